// What -t has found out: a verdict for each file, which --json prints, and their counts.

import { kindOfName } from "../archive/suffixes.js";
import type { ErrorCode } from "../base/errors.js";
import { isFormat } from "../engine/kind.js";
import { uptimeMs } from "../io/descriptor.js";
import type { Input } from "./files/input.js";
import { withoutSuffix } from "./files/names.js";
import type { Output } from "./files/output.js";
import type { Settings } from "./options/settings.js";
import { printableJson, sizeText } from "./terminal/printable.js";
import type { Cause, Report, Severity } from "./terminal/report.js";
import { isTerminal } from "./terminal/terminal.js";

/** From the best to the worst. A file gets the worst that any of its problems earns. */
const STATUSES = ["ok", "warning", "skipped", "unreadable", "damaged"] as const;
type Status = (typeof STATUSES)[number];

/** These end a check without saying anything against the data. */
const CANNOT_CHECK: readonly string[] = [
  "UNSUPPORTED",
  "WRONG_PASSWORD",
  "DICTIONARY_NEEDED",
  "WRONG_DICTIONARY",
  "NO_SUCH_MEMBER",
  "OUTPUT_LIMIT",
  "TOO_MANY_ENTRIES",
  "METADATA_LIMIT",
  "NO_MEMORY",
] satisfies ErrorCode[];

/** Of a file that was read to its end. */
export interface Totals {
  size: number;
  memberCount: number | null;
  /** For an archive that was checked by its entries. */
  entryCount?: number;
  /** Whether all its data has a checksum. */
  hasChecksums: boolean;
  /** For a stream, which has no size of its own. */
  readBytes: number;
}

/** Whether a name says that its file is compressed or an archive, also after rotation, as in `dump.gz.1`. */
export function hasKnownSuffix(path: string, ownSuffix: string | undefined): boolean {
  return [path, path.replace(/\.\d+$/, "")].some((name) => kindOfName(name) ?? withoutSuffix(name, ownSuffix));
}

export class Audit {
  /** Of the current file. The mode that checks it sets these two. */
  format: string | undefined;
  totals: Totals | undefined;
  #problem: { status: Status; message: string; cause: Cause } | undefined;
  #name = "";
  readonly #counts = new Map<Status, number>();
  readonly #startMs = uptimeMs();
  #checkedBytes = 0;

  constructor(
    private readonly settings: Settings,
    private readonly stdout: Output,
  ) {}

  begin(name: string): void {
    this.#name = name;
    this.format = this.totals = this.#problem = undefined;
  }

  /** Is told of every message, also of those that are not printed. */
  hear(severity: Severity, message: string, cause: Cause = {}): void {
    const status = this.#statusOf(severity, cause);
    const isWorse = STATUSES.indexOf(status) > STATUSES.indexOf(this.#problem?.status ?? "ok");
    if (isWorse) this.#problem = { status, message, cause };
  }

  /** `input` is undefined for a file that this thread has not opened. */
  end(input: Input | undefined): void {
    const { totals, settings } = this;
    const { status: worst = "ok", message = null, cause = {} } = this.#problem ?? {};
    // A file that was not read to its end has not been checked, even if nothing was found in it.
    const status = totals || STATUSES.indexOf(worst) > STATUSES.indexOf("skipped") ? worst : "skipped";
    const compressedSize = input?.stats.isFile() ? input.stats.size : totals?.readBytes;
    this.#counts.set(status, (this.#counts.get(status) ?? 0) + 1);
    if (status !== "skipped") this.#checkedBytes += compressedSize ?? 0;
    if (!settings.json) return;
    const isSound = status === "ok" || status === "warning";
    const line = printableJson({
      file: input?.name ?? this.#name,
      status,
      code: cause.code ?? null,
      message,
      member: cause.member || null,
      offset: cause.offset ?? null,
      entry: cause.entry ?? null,
      format: this.format ?? (cause.code === "UNKNOWN_FORMAT" && isFormat(cause.detail) ? cause.detail : null),
      compressedSize: compressedSize ?? null,
      size: isSound ? (totals?.size ?? null) : null,
      memberCount: totals?.memberCount ?? null,
      entryCount: totals?.entryCount ?? null,
      verified: isSound && totals?.hasChecksums === true && settings.decoding.verify !== false,
    });
    this.stdout.write(Buffer.from(`${line}\n`));
    this.stdout.flush();
  }

  finish(report: Report): void {
    const { recursive, files } = this.settings;
    const counts = STATUSES.flatMap((status) =>
      this.#counts.has(status) ? [[status, this.#counts.get(status) ?? 0] as const] : [],
    );
    if (recursive && report.exitStatus !== 1 && counts.every(([status]) => status === "skipped"))
      report.note(files.length === 1 ? (files[0] as string) : "-r", "found nothing to check");
    // A log gets no such line, since scripts filter what -tv prints.
    if (counts.reduce((total, [, count]) => total + count, 0) < 2 || !isTerminal(2)) return;
    const seconds = (uptimeMs() - this.#startMs) / 1000;
    const time = `${seconds.toFixed(seconds < 10 ? 1 : 0)} s`;
    report.summary(
      `${counts.map(([status, count]) => `${count} ${status}`).join(", ")}; ${sizeText(this.#checkedBytes)} in ${time}`,
    );
  }

  #statusOf(severity: Severity, { code, detail, offset, isOfName }: Cause): Status {
    if (code === undefined) return severity === "error" ? "unreadable" : severity === "note" ? "ok" : "warning";
    if (CANNOT_CHECK.includes(code)) return "skipped";
    if (code === "UNKNOWN_FORMAT") {
      const mustBeCompressed = this.#name === "stdin" || hasKnownSuffix(this.#name, this.settings.suffix);
      return mustBeCompressed && !isFormat(detail) ? "damaged" : "skipped";
    }
    if (severity !== "error" || isOfName) return "warning";
    // Only a fault of the data has a place in it.
    return offset === undefined ? "unreadable" : "damaged";
  }
}
