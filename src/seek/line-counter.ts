import { countNewlines } from "../codec/checksums.js";

export const NEWLINE = 10;

/** Passes a number of newlines in bytes that come piece by piece. */
export class LineCounter {
  constructor(public leftCount: number) {}

  /** Returns how many bytes it passes: those through the last wanted newline, or all if that newline is yet to come. */
  pass(bytes: Uint8Array): number {
    if (this.leftCount === Number.POSITIVE_INFINITY) return bytes.length;
    const count = this.leftCount > 0 ? countNewlines(bytes) : 0;
    if (count < this.leftCount) {
      this.leftCount -= count;
      return bytes.length;
    }
    let end = 0;
    for (; this.leftCount > 0; this.leftCount--) end = bytes.indexOf(NEWLINE, end) + 1;
    return end;
  }
}

/** Counts the lines in bytes that come piece by piece. */
export class LineTally {
  constructor(
    public newlineCount = 0,
    /** Whether bytes have come after the last newline. */
    public isLineOpen = false,
  ) {}

  /** The lines that have begun. */
  get lineCount(): number {
    return this.newlineCount + Number(this.isLineOpen);
  }

  /** For a piece that is not empty. */
  add(bytes: Uint8Array, newlineCount = countNewlines(bytes)): void {
    this.newlineCount += newlineCount;
    this.isLineOpen = bytes.at(-1) !== NEWLINE;
  }
}
