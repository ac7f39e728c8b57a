import type { SeekableSource } from "../base/source.js";
import type { StartPoint } from "../formats/types.js";
import { BgzipIndex, hopBgzf, isBgzipIndex } from "./bgzf.js";
import { CheckedIndex, type LineStartPoint } from "./checked-index.js";
import { BadIndex, type StoredIndex } from "./index-format.js";

interface Index {
  readonly outputSize?: number | undefined;
  readonly lineCount?: number | undefined;
  startPointBefore(outputOffset: number): StartPoint | undefined;
  startPointBeforeLine?(lineNumber: number): LineStartPoint | undefined;
}

/** Finds the place nearest before an offset or a line of the output from which a file can be decoded. */
export class Locator {
  #stored: StoredIndex | undefined;
  #index: Index | undefined;
  #lastHop: StartPoint | undefined;

  constructor(
    private readonly source: SeekableSource,
    stored: StoredIndex | undefined,
    private readonly onIndexIgnored?: (reason: string) => void,
  ) {
    this.#stored = stored;
  }

  /** Undefined unless an index vouches for it. */
  get outputSize(): number | undefined {
    return this.#ask((index) => index.outputSize);
  }

  /** Undefined unless an index vouches for it. A last line without a newline counts. */
  get lineCount(): number | undefined {
    return this.#ask((index) => index.lineCount);
  }

  /** Undefined is the start of the file. */
  startPointBefore(outputOffset: number): StartPoint | undefined {
    const startPoint = this.#ask((index) => index.startPointBefore(outputOffset));
    if (this.#stored) return startPoint;
    const isAhead = this.#lastHop !== undefined && this.#lastHop.outputOffset <= outputOffset;
    this.#lastHop = hopBgzf(this.source, outputOffset, isAhead ? this.#lastHop : undefined);
    return this.#lastHop;
  }

  /** Undefined without an index that has lines. */
  startPointBeforeLine(lineNumber: number): LineStartPoint | undefined {
    return this.#ask((index) => index.startPointBeforeLine?.(lineNumber));
  }

  /** An index that fails once is dropped. */
  #ask<Answer>(question: (index: Index) => Answer): Answer | undefined {
    if (!this.#stored) return undefined;
    try {
      this.#index ??= new (isBgzipIndex(this.#stored.bytes) ? BgzipIndex : CheckedIndex)(this.source, this.#stored);
      return question(this.#index);
    } catch (error) {
      if (!(error instanceof BadIndex)) throw error;
      this.#stored = this.#index = undefined;
      this.onIndexIgnored?.(error.message);
      return undefined;
    }
  }
}
