// What all of recovery's searches share: what they report, how they read, and how much work they may do.

const FIRST_PIECE_BYTES = 512;
const LARGEST_PIECE_BYTES = 64 * 1024;
/** Work is counted in steps. One is about what it takes to decode a byte of ordinary input. */
const STEPS_AT_START = 40_000_000;
const STEPS_PER_INPUT_BYTE = 8;

/** What recovery has to tell, in order. Offsets count bytes of the input unless their name says output. */
export type Finding =
  /** Valid until the next finding is asked for. */
  | { type: "data"; bytes: Uint8Array; unknownBytes: number }
  /** Only says that work goes on. */
  | { type: "progress"; offset: number }
  /** The output from `suspectOutputOffset` to the next gap may be wrong. */
  | { type: "fault"; message: string; suspectOutputOffset: number }
  /** That many bytes of the output passed a checksum. */
  | { type: "verified"; count: number }
  | { type: "skipped"; startOffset: number; endOffset: number };

export type Search<Result = void> = Generator<Finding, Result, void>;

/** Cuts a part of the input into growing pieces, so that a search that ends soon has read little. */
export function* piecesOf(startOffset: number, endOffset: number): Generator<{ start: number; end: number }> {
  for (let start = startOffset; start < endOffset; ) {
    const end = Math.min(start + pieceBytesAfter(start - startOffset), endOffset);
    yield { start, end };
    start = end;
  }
}

export function pieceBytesAfter(passedBytes: number): number {
  return Math.min(FIRST_PIECE_BYTES + passedBytes, LARGEST_PIECE_BYTES);
}

/**
 * Keeps work in proportion to the input that has been passed. Input can be made to look like a fresh start at every
 * few bytes, and each false start could read on to the end. Accidental damage uses only a small part of a budget.
 */
export class Budget {
  #spentSteps = 0;

  spend(steps: number): void {
    this.#spentSteps += steps;
  }

  /** Each byte of input allows some steps. The work so far has used those up to this offset, so no earlier start may be tried. */
  get firstAffordableOffset(): number {
    return Math.ceil((this.#spentSteps - STEPS_AT_START) / STEPS_PER_INPUT_BYTE);
  }
}
