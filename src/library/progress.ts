import type { Work } from "../base/work.js";

const INTERVAL_MS = 100;

/** How far a call has come. */
export interface Progress {
  inputBytes: number;
  /** Undefined for a stream. */
  totalInputBytes: number | undefined;
  outputBytes: number;
  /** The name of the archive's entry that is being worked on. */
  name: string | undefined;
}

export interface ProgressOptions {
  /** Is called at the start, then at most ten times a second, and once more when all is done. */
  onProgress?: ((progress: Progress) => void) | undefined;
}

/** @internal The same work, with reports between its steps. An error of `onProgress` ends the work, and is thrown. */
export function reporting<Result>(
  work: Work<Result>,
  progressOf: (isDone: boolean) => Progress,
  onProgress: ProgressOptions["onProgress"],
): Work<Result> {
  function* withReports(report: (progress: Progress) => void): Work<Result> {
    let step = work.next();
    try {
      for (let lastMs = 0; !step.done; ) {
        // The clock may be set back meanwhile.
        if (Math.abs(Date.now() - lastMs) >= INTERVAL_MS) {
          report(progressOf(false));
          lastMs = Date.now();
        }
        try {
          yield step.value;
        } catch (error) {
          step = work.throw(error);
          continue;
        }
        step = work.next();
      }
    } finally {
      work.return(undefined as Result);
    }
    report(progressOf(true));
    return step.value;
  }
  return onProgress ? withReports(onProgress) : work;
}
