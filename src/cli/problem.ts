import type { DecompressError } from "../base/errors.js";
import type { MemberHeader } from "../formats/types.js";
import { reasonOf } from "../io/errors.js";
import { adviceAgainst, withAdvice } from "./advice.js";
import type { Severity } from "./terminal/report.js";

/** What ends the work on one input. */
export class Problem extends Error {
  constructor(
    readonly severity: Severity,
    message: string,
    /** The file it is about, if that is not the input. */
    readonly subject?: string,
    /** The error that it puts into words, if there is one. */
    override readonly cause?: unknown,
  ) {
    super(message);
  }
}

/** Names the file that a failed system call was about. A closed pipe stays what it is: the end of the run. */
export function blame(subject: string, error: unknown): unknown {
  const { syscall, code } = error as NodeJS.ErrnoException;
  return syscall && code !== "EPIPE"
    ? Object.assign(new Problem("error", reasonOf(error), subject, error), { code })
    : error;
}

/** Does something to a file, and names that file in a system call's error. */
export function blaming<Result>(subject: string, action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    throw blame(subject, error);
  }
}

/** A fault of the data, with what the command offers against it. */
export class DataProblem extends Problem {
  constructor(
    readonly fault: DecompressError,
    format: MemberHeader["format"],
    hasPassword = false,
    advice = adviceAgainst(fault, format === "gzip", hasPassword),
  ) {
    super("error", withAdvice(fault.finding, advice), undefined, fault);
  }
}
