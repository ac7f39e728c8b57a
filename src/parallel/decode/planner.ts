import type { Job } from "./job.js";
import { SLOT_OUTPUT_BYTES } from "./slot.js";

export const MAX_JOB_BYTES = 4 * 1024 * 1024;
const MIN_JOB_BYTES = 32 * 1024;
/** A job needs the input up to the end of its last block. */
const BLOCK_ALLOWANCE_BYTES = 128 * 1024;
const MAX_SKIPPED_JOBS = 16;

type Extent = Pick<Job, "startOffset" | "endOffset">;

/** The size of a job's input that suits this many workers, given how many bytes of slot a byte of input needs. */
export function fittingJobBytes(expansion: number, workerCount: number): number {
  // The main thread decodes whatever overflows a slot. With few workers that is its fair share; with many it would hold them up.
  const slotsFull = 0.5 + 1.5 / workerCount;
  return Math.floor(Math.min(Math.max((slotsFull * SLOT_OUTPUT_BYTES) / expansion, MIN_JOB_BYTES), MAX_JOB_BYTES));
}

/** Cuts one input into jobs. */
export class Planner {
  /** Everything before this has been given out or passed over. */
  plannedOffset = 0;
  #skippedJobs = 0;

  /** The next job from `leastOffset` on, if the input up to `readLimit` has one. */
  next(jobBytes: number, leastOffset: number, readLimit: number, isAllKnown: boolean): Extent | undefined {
    const startOffset = Math.max(this.plannedOffset + Math.floor(this.#skippedJobs) * jobBytes, leastOffset);
    let endOffset = startOffset + jobBytes;
    if (!isAllKnown && endOffset + BLOCK_ALLOWANCE_BYTES > readLimit) return undefined;
    if (isAllKnown && endOffset + jobBytes / 2 > readLimit) endOffset = readLimit;
    this.plannedOffset = Math.max(startOffset, endOffset);
    return startOffset < endOffset ? { startOffset, endOffset } : undefined;
  }

  /** After jobs that were of no use, as in stored data, the planner leaves ever longer gaps between jobs. */
  learn(wasUseful: boolean): void {
    this.#skippedJobs = wasUseful ? 0 : Math.min(2 * this.#skippedJobs + 0.25, MAX_SKIPPED_JOBS);
  }
}
