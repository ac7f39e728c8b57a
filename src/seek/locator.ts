import type { SeekableSource } from "../base/source.js";
import type { StartPoint } from "../formats/types.js";
import { BgzipIndex, hopBgzf, isBgzipIndex } from "./bgzf.js";
import { CheckedIndex, type LineStartPoint, type Totals } from "./checked-index.js";
import { BadIndex, type StoredIndex } from "./index-format.js";

/** Finds the place nearest before an offset or a line of the output from which a file can be decoded. */
export class Locator {
  #index: CheckedIndex | BgzipIndex | undefined;
  #lastHop: StartPoint | undefined;

  constructor(
    private readonly source: SeekableSource,
    private stored: StoredIndex | undefined,
    private readonly onIndexIgnored?: (reason: string) => void,
  ) {}

  /** Undefined unless an index vouches for them. */
  get totals(): Totals | undefined {
    return this.#ask((index) => (index instanceof CheckedIndex ? index.totals : undefined));
  }

  /** Undefined is the start of the file. */
  startPointBefore(outputOffset: number): StartPoint | undefined {
    const startPoint = this.#ask((index) => index.startPointBefore(outputOffset));
    if (this.stored) return startPoint;
    const isAhead = this.#lastHop !== undefined && this.#lastHop.outputOffset <= outputOffset;
    this.#lastHop = hopBgzf(this.source, outputOffset, isAhead ? this.#lastHop : undefined);
    return this.#lastHop;
  }

  /** Undefined without an index that has lines. */
  startPointBeforeLine(lineNumber: number): LineStartPoint | undefined {
    return this.#ask((index) => (index instanceof CheckedIndex ? index.startPointBeforeLine(lineNumber) : undefined));
  }

  /** An index that fails once is dropped. */
  #ask<Answer>(question: (index: CheckedIndex | BgzipIndex) => Answer): Answer | undefined {
    if (!this.stored) return undefined;
    try {
      this.#index ??= new (isBgzipIndex(this.stored.bytes) ? BgzipIndex : CheckedIndex)(this.source, this.stored);
      return question(this.#index);
    } catch (error) {
      if (!(error instanceof BadIndex)) throw error;
      this.stored = this.#index = undefined;
      this.onIndexIgnored?.(error.message);
      return undefined;
    }
  }
}
