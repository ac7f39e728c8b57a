import { type DecompressError, type ErrorCode, isDamage } from "../base/errors.js";
import type { MemberHeader } from "../formats/types.js";
import { NEEDS_PASSWORD } from "../formats/zip-marks.js";
import { reasonOf } from "../io/errors.js";
import type { Severity } from "./terminal/report.js";

/** What ends the work on one input. */
export class Problem extends Error {
  constructor(
    readonly severity: Severity,
    message: string,
    /** The file it is about, if that is not the input. */
    readonly subject?: string,
  ) {
    super(message);
  }
}

/** Names the file that a failed system call was about. A closed pipe stays what it is: the end of the run. */
export function blame(subject: string, error: unknown): unknown {
  const { syscall, code } = error as NodeJS.ErrnoException;
  return syscall && code !== "EPIPE" ? Object.assign(new Problem("error", reasonOf(error), subject), { code }) : error;
}

/** Does something to a file, and names that file in a system call's error. */
export function blaming<Result>(subject: string, action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    throw blame(subject, error);
  }
}

const ADVICE: Partial<Record<ErrorCode, string>> = {
  OUTPUT_LIMIT: "raise --max-output to allow more",
  DICTIONARY_NEEDED: "give it with --dictionary",
};
const PASSWORD_ADVICE = "give it with -P or --password-file";
const DIRECTORY_ADVICE = "decrypting needs the zip's directory, so use -x, or -x --recover if the zip is cut";

/** A fault of the data, with what the command offers against it. */
export class DataProblem extends Problem {
  constructor(
    readonly fault: DecompressError,
    format: MemberHeader["format"],
    hasPassword = false,
  ) {
    const isRecoverable = format === "gzip" && isDamage(fault);
    const passwordAdvice = hasPassword ? DIRECTORY_ADVICE : PASSWORD_ADVICE;
    const advice =
      (fault.message.startsWith(NEEDS_PASSWORD) ? passwordAdvice : ADVICE[fault.code]) ??
      (isRecoverable ? "--recover may rescue data" : undefined);
    super("error", advice ? `${fault.message}; ${advice}` : fault.message);
  }
}
