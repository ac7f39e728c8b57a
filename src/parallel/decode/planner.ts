import type { IndexPoint } from "../../seek/index-format.js";
import type { Job } from "./job.js";
import { SLOT_OUTPUT_BYTES } from "./slot.js";

export const MAX_JOB_BYTES = 4 * 1024 * 1024;
const MIN_JOB_BYTES = 32 * 1024;
/** A job needs the input up to the end of its last block. */
const BLOCK_ALLOWANCE_BYTES = 128 * 1024;
const MAX_SKIPPED_JOBS = 16;

type Extent = Pick<Job, "startOffset" | "endOffset" | "point">;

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
  #points: readonly IndexPoint[] | undefined;

  /** `loadPoints` gives the points of the input's index. */
  constructor(private readonly loadPoints?: () => readonly IndexPoint[]) {}

  /** The next job from `leastOffset` on, if the input up to `readLimit` has one. */
  next(jobBytes: number, leastOffset: number, readLimit: number, isAllKnown: boolean): Extent | undefined {
    const wantedOffset = Math.max(this.plannedOffset + Math.floor(this.#skippedJobs) * jobBytes, leastOffset);
    const point = wantedOffset > 0 ? this.#pointNear(wantedOffset, wantedOffset, wantedOffset + jobBytes) : undefined;
    const startOffset = point ? offsetOf(point) : wantedOffset;
    const endPoint = this.#pointNear(startOffset + jobBytes, startOffset + jobBytes / 4, startOffset + 2 * jobBytes);
    let endOffset = endPoint ? offsetOf(endPoint) : startOffset + jobBytes;

    if (!isAllKnown && endOffset + BLOCK_ALLOWANCE_BYTES > readLimit) return undefined;
    if (isAllKnown && endOffset + jobBytes / 2 > readLimit) endOffset = readLimit;
    this.plannedOffset = Math.max(startOffset, endOffset);
    if (startOffset >= endOffset) return undefined;
    // The window is copied, since sending a view to a worker would clone the whole index.
    return { startOffset, endOffset, point: point && { ...point, packedWindow: new Uint8Array(point.packedWindow) } };
  }

  /** After jobs that were of no use, as in stored data, the planner leaves ever longer gaps between jobs. */
  learn(wasUseful: boolean): void {
    this.#skippedJobs = wasUseful ? 0 : Math.min(2 * this.#skippedJobs + 0.25, MAX_SKIPPED_JOBS);
    // An index of another file would make every job fail.
    if (this.#skippedJobs > 1) this.#points = [];
  }

  #pointNear(offset: number, leastOffset: number, mostOffset: number): IndexPoint | undefined {
    this.#points ??= this.loadPoints?.() ?? [];
    const points = this.#points;
    let [low, high] = [0, points.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (offsetOf(points[middle] as IndexPoint) < offset) low = middle + 1;
      else high = middle;
    }
    return points
      .slice(Math.max(0, low - 1), low + 1)
      .filter((point) => offsetOf(point) >= leastOffset && offsetOf(point) <= mostOffset)
      .sort((first, second) => Math.abs(offsetOf(first) - offset) - Math.abs(offsetOf(second) - offset))[0];
  }
}

function offsetOf({ bitOffset }: IndexPoint): number {
  return Math.floor(bitOffset / 8);
}
