// The command's rules for a zip without -x, where it stands for one file, as it does for gunzip.

import { hasAt, numberAt } from "../base/bytes.js";
import { DecompressError } from "../base/errors.js";
import { IS_ENCRYPTED, ZIP_ENTRY } from "../formats/zip-marks.js";
import { type Input, replacesInputs } from "./files/input.js";
import { archiveKindOf } from "./files/names.js";
import type { Settings } from "./options/settings.js";
import { DataProblem } from "./problem.js";
import type { Run } from "./run.js";

/** An entry's header up to the end of its compressed size. */
const PEEKED_BYTES = 22;

export function warnOfFurtherFiles({ report }: Run, { name }: Input, consequence = ""): void {
  report.warning(
    name,
    `has more than one entry -- rest ignored${consequence}; unpack all with -x, or pick with --member`,
  );
}

/** gunzip -r never opens a `.zip`, so scripts do not expect one to fail. */
export function isUnknownToGunzip({ recursive, suffix }: Settings, { path }: Input): boolean {
  return recursive && archiveKindOf(path) === "zip" && suffix?.toLowerCase() !== ".zip";
}

/** Passes over such a zip if it cannot be decoded. -t and -l are there to find damage, so they report that. */
export function passesOver({ settings, report }: Run, input: Input, error: unknown): boolean {
  const fault = error instanceof DataProblem ? error.fault : error;
  if (!(fault instanceof DecompressError) || !isUnknownToGunzip(settings, input)) return false;
  const isCheck = settings.mode === "test" || settings.mode === "list";
  const isReplacing = settings.mode === "decompress" && replacesInputs(settings);
  const isPassed = isCheck ? fault.code === "UNSUPPORTED" : isReplacing && fault.code !== "OUTPUT_LIMIT";
  if (isPassed && (isCheck || settings.verbosity === "verbose"))
    report.note(input.name, `passed over: ${fault.message}`);
  return isPassed;
}

/** Judges a zip on a pipe by its first header. A folder or an empty file there is never encrypted, and so says nothing. */
export function mayBeEncryptedZip(input: Input): boolean {
  const header = input.peek(PEEKED_BYTES);
  if (!hasAt(header, 0, ZIP_ENTRY)) return false;
  const [flags, method, payloadSize] = [numberAt(header, 6, 2), numberAt(header, 8, 2), numberAt(header, 18, 4)];
  return (flags & IS_ENCRYPTED) !== 0 || (method === 0 && payloadSize === 0);
}
