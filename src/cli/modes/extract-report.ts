// What -x says about one archive.

import { kindOfName } from "../../archive/suffixes.js";
import { DecompressError, isDamage, type Kind } from "../../base/errors.js";
import { isSeekable } from "../../base/source.js";
import { shortened } from "../../base/text.js";
import { EntryRefusal } from "../../disk/entry-path.js";
import { descriptionOf, isCompressed } from "../../engine/kind.js";
import { reasonOf } from "../../io/errors.js";
import { isDirectoryFault } from "../../unpack/open.js";
import type { Unpacker, UnpackNotice } from "../../unpack/unpacker.js";
import { ZipUnpacker } from "../../unpack/zip.js";
import { adviceOn, OTHER_COMPRESSORS, withAdvice } from "../advice.js";
import { type Audit, hasKnownSuffix } from "../audit.js";
import { blameSpooling, type Input } from "../files/input.js";
import { garbageMessage, leftoversInFile } from "../leftovers.js";
import { blame, DataProblem, Problem } from "../problem.js";
import type { Run } from "../run.js";
import type { Severity } from "../terminal/report.js";
import { causeOf } from "../terminal/report.js";

const SEVERITIES: Record<UnpackNotice["kind"], Severity> = {
  damage: "error",
  furtherEntries: "warning",
  garbage: "warning",
  note: "note",
};

/** Its fields tell how far the work has come, which decides the advice. */
export class ExtractionReport {
  /** Undefined until the archive is open. */
  unpacker: Unpacker | undefined;
  kind: Kind | undefined;
  hasFailed = false;
  /** Of the entry that is being checked. */
  openEntryName: string | undefined;

  constructor(
    private readonly run: Run,
    private readonly input: Input,
  ) {}

  onlyZeros(): void {
    const { run, input } = this;
    const isOtherByName = hasKnownSuffix(input.name, run.settings.suffix) && kindOfName(input.path) !== "tar";
    if (isOtherByName) {
      (run.audit as Audit).format = undefined;
      throw new Problem("error", "holds only zeros", undefined, { code: "UNKNOWN_FORMAT" });
    }
    run.report.note(input.name, "holds only zeros, as a tar without entries does", { code: "EMPTY_INPUT" });
  }

  notice({ kind, message, code, offset = 0 }: UnpackNotice): void {
    const { run, input } = this;
    const { source } = input;
    const followsMember = kind === "garbage" && isCompressed(this.kind, {}) && isSeekable(source);
    const leftovers = followsMember && leftoversInFile(offset, source, this.kind as Kind, run.decoding);
    const advice =
      kind === "furtherEntries" && !(this.unpacker instanceof ZipUnpacker) ? "tar -i reads them" : undefined;
    const text = leftovers ? garbageMessage(offset, leftovers) : withAdvice(message, advice);
    run.report.say(SEVERITIES[kind], input.name, text, { code, offset: offset || undefined });
  }

  entryFailure(name: string, error: unknown): void {
    const { report, settings } = this.run;
    const { code, remedy, attribute } = error as Partial<Record<"code" | "remedy" | "attribute", string>>;
    const cause = causeOf(error, name);
    Object.assign(cause, { detail: cause.detail ?? remedy ?? attribute, isOfName: error instanceof EntryRefusal });
    const say = (severity: Severity, complaint: string) =>
      report.aboutEntry(severity, this.input.name, `${shortened(name)}: ${complaint}`, cause);
    this.openEntryName = undefined;
    const reason = reasonOf(error);
    this.hasFailed = true;
    if (error instanceof DecompressError) say("error", new DataProblem(error, "zip").message);
    else if (attribute === "owner") say("error", `${reason}; run as root, or leave out --same-owner`);
    else if (!(error instanceof EntryRefusal)) say("error", reason);
    else if (code === "EXISTS") say("refusal", remedy && !settings.isTarCommand ? `${reason} without -f` : reason);
    else if (code === "SPECIAL_FILE") say("warning", `skipped, since ${reason}`);
    else say("error", `skipped, since ${reason}${remedy ? "; --trust-links allows it" : ""}`);
  }

  /** Adds what the user can do about an error that has ended the archive. */
  explained(error: unknown): unknown {
    const { archiveAction, recovers } = this.run.settings;
    if (error instanceof Problem) return error;
    if (!(error instanceof DecompressError)) {
      if (!this.unpacker) return blameSpooling(error);
      return (error as NodeJS.ErrnoException).syscall === "read"
        ? error
        : blame(this.run.settings.folder ?? ".", error);
    }
    const cause = causeOf(error, this.openEntryName);
    const saying = (message: string) => new Problem("error", message, undefined, cause);
    const advise = (advice: string) => saying(`${error.finding}; ${advice}`);
    // A decoder that has taken no input has refused the format that the user gave.
    const isWrongFormat = this.run.decoding.format !== undefined && !this.unpacker?.progress.inputBytes;
    if (error.code === "UNKNOWN_FORMAT") {
      // Sound gzip data is no damaged archive, unless its name promises one.
      if (isCompressed(this.kind, {})) cause.detail = kindOfName(this.input.path) ? undefined : this.kind;
      if (this.run.audit) this.run.audit.format = undefined;
      if (!isWrongFormat) return saying(this.#whatToRunInstead(error));
    }
    if (error.code === "NO_SUCH_MEMBER") return advise("-xl lists them");
    if (!this.unpacker && isDirectoryFault(error)) {
      if (this.run.audit) this.run.audit.format = "zip";
      return advise("-x --recover unpacks the entries that are whole");
    }
    if (!this.unpacker || archiveAction !== "unpack" || !isDamage(error))
      return saying(new DataProblem(error, this.kind === "gzip" ? "gzip" : "zip").message);
    return advise(
      recovers
        ? "nothing could be recovered"
        : "nothing was unpacked, but --recover keeps the entries before the damage",
    );
  }

  /** For an input that holds no archive. */
  #whatToRunInstead({ detail }: DecompressError): string {
    const { settings, decoding } = this.run;
    if (isCompressed(this.kind, decoding))
      return `holds no tar archive; to decompress it, ${settings.isTarCommand ? "use tszcat" : "leave out -x"}`;
    if (OTHER_COMPRESSORS.includes(detail)) return `this looks like ${detail} data; pipe it through ${detail} -dc`;
    const guess = detail && `: this looks like ${withAdvice(descriptionOf(detail as Kind), adviceOn(detail))}`;
    const mayBeEntry = settings.files.indexOf(this.input.operand.name) > 0;
    return `not a zip or tar archive${guess ?? ""}${mayBeEntry ? "; to pick entries, use --member" : ""}`;
  }
}
