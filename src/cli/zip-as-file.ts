// The command's rules for a zip without -x, where it stands for one file, as it does for gunzip.

import { DecompressError } from "../base/errors.js";
import { type Input, replacesInputs } from "./files/input.js";
import type { Settings } from "./options/settings.js";
import { DataProblem } from "./problem.js";
import type { Run } from "./run.js";

export function warnOfFurtherFiles({ report }: Run, { name }: Input, consequence = ""): void {
  report.warning(
    name,
    `has more than one entry -- rest ignored${consequence}; unpack all with -x, or pick with --member`,
  );
}

/** gunzip -r never opens a `.zip`, so scripts do not expect one to fail. */
export function isUnknownToGunzip({ recursive, suffix }: Settings, { path = "" }: Input): boolean {
  return recursive && /\.zip$/i.test(path) && suffix?.toLowerCase() !== ".zip";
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
