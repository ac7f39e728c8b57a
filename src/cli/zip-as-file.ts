// The command's rules for a zip without -x, where it stands for one file, as it does for gunzip.

import { hasAt, numberAt } from "../base/bytes.js";
import { DecompressError } from "../base/errors.js";
import { shortened } from "../base/text.js";
import type { MemberHeader } from "../formats/types.js";
import { IS_ENCRYPTED, ZIP_ENTRY } from "../formats/zip-marks.js";
import { folderOf } from "../io/paths.js";
import { type Input, replacesInputs } from "./files/input.js";
import { isUnknownToGunzip } from "./files/names.js";
import { DataProblem, Problem } from "./problem.js";
import type { Pump } from "./pump.js";
import type { Run } from "./run.js";

/** An entry's header up to the end of its compressed size. */
const PEEKED_BYTES = 22;
const SPANNING_MARKER_BYTES = 4;

/** What decompressing must mind if its input is a zip. `header` is that of the entry that it writes, if there is one. */
export class ZipAsFile {
  /** The zip stays, since gunzip -r leaves zips alone and scripts rely on that. */
  readonly isSpared: boolean;
  readonly #isInPlace: boolean;
  readonly #hasFile: boolean;

  constructor(
    private readonly run: Run,
    private readonly input: Input,
    private readonly pump: Pump,
    private readonly header: MemberHeader | undefined,
  ) {
    const { directory, selection } = pump.members;
    this.#isInPlace = replacesInputs(run.settings) && input.path !== undefined;
    this.isSpared = this.#isInPlace && run.settings.recursive;
    this.#hasFile = header !== undefined && (!selection.isAll || directory?.hasFiles !== false);
  }

  /** Under -r, a zip gives nothing unless it has exactly one file. Without a directory, a second shows only after the first. */
  get isLeftAlone(): boolean {
    const { directory, selection, hasFurtherFile } = this.pump.members;
    if (!this.isSpared || !selection.isAll) return false;
    let fileCount = 0;
    for (const { isContent } of directory ?? []) if (isContent && ++fileCount > 1) return true;
    return !this.#hasFile || hasFurtherFile;
  }

  /** What removing the zip would lose, once its one file is written. */
  get unwrittenData(): string | undefined {
    const { members, passedOverBytes } = this.pump;
    if (members.directory?.offsets.every((offset) => offset > SPANNING_MARKER_BYTES))
      return "other data in front of the zip";
    return passedOverBytes > 0 ? "links or Finder's attributes too, which -x unpacks" : undefined;
  }

  /** Throws, before any output is created, if there is nothing that can be decoded. */
  requireFile(): void {
    const { header } = this;
    if (this.#isInPlace && !this.#hasFile) throw new Problem("warning", "holds no file -- ignored");
    const refusal = header && this.pump.members.whyUnsupported(header);
    if (!header || !refusal) return;
    const fault = new DecompressError("UNSUPPORTED", refusal.reason, header.offset, header.number, refusal.detail);
    throw new DataProblem(fault, "zip", this.run.settings.hasPassword);
  }

  report(path: string, wouldRemove: boolean): void {
    const { run, input, pump, unwrittenData } = this;
    const name = this.#isInPlace && !input.operand.isFound && !run.settings.restoresName && this.header?.name;
    // As in gunzip, the output is named after the zip, which seldom is the name that the user expects.
    if (name && name !== "-" && folderOf(path) + name !== path)
      run.report.note(
        input.name,
        `its entry ${shortened(name)} was written to ${path}; -x unpacks a zip under its own names`,
      );
    if (!pump.isDone) warnOfFurtherFiles(run, input, wouldRemove ? ", and the input kept" : "");
    else if (wouldRemove && unwrittenData) run.report.note(input.name, `kept, since it has ${unwrittenData}`);
  }
}

export function warnOfFurtherFiles({ report }: Run, { name }: Input, consequence = ""): void {
  report.warning(
    name,
    `has more than one entry -- rest ignored${consequence}; unpack all with -x, or pick with --member`,
  );
}

/** Passes over a zip that gunzip would not know, if it cannot be decoded. -t and -l are there to find damage, so they report that. */
export function passesOver({ settings, report }: Run, input: Input, error: unknown): boolean {
  const fault = error instanceof DataProblem ? error.fault : error;
  if (!(fault instanceof DecompressError) || !isUnknownToGunzip(settings, input.path)) return false;
  const isCheck = settings.mode === "test" || settings.mode === "list";
  const isReplacing = settings.mode === "decompress" && replacesInputs(settings);
  const isPassed = isCheck ? fault.code === "UNSUPPORTED" : isReplacing && fault.code !== "OUTPUT_LIMIT";
  if (isPassed && (isCheck || settings.verbosity === "verbose"))
    report.note(input.name, `passed over: ${fault.finding}`, fault);
  return isPassed;
}

/** Judges a zip on a pipe by its first header. A folder or an empty file there is never encrypted, and so says nothing. */
export function mayBeEncryptedZip(input: Input): boolean {
  const header = input.peek(PEEKED_BYTES);
  if (!hasAt(header, 0, ZIP_ENTRY)) return false;
  const [flags, method, payloadSize] = [numberAt(header, 6, 2), numberAt(header, 8, 2), numberAt(header, 18, 4)];
  return (flags & IS_ENCRYPTED) !== 0 || (method === 0 && payloadSize === 0);
}
