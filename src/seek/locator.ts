import type { SeekableSource } from "../base/source.js";
import type { EntryPoint } from "../formats/setup.js";
import { hopBgzf } from "./bgzf-hops.js";
import { CheckedIndex, type StoredIndex } from "./checked-index.js";
import { BadIndex } from "./index-format.js";

/** Finds the place nearest before an offset of the output from which a file can be decoded. */
export class Locator {
  #stored: StoredIndex | undefined;
  #index: CheckedIndex | undefined;
  #lastHop: EntryPoint | undefined;

  constructor(
    private readonly source: SeekableSource,
    stored: StoredIndex | undefined,
    private readonly onIndexIgnored?: (reason: string) => void,
  ) {
    this.#stored = stored;
  }

  entryBeforeLine(_: number): { entry: EntryPoint; newlineCount: number } | undefined {
    return undefined;
  }

  /** Undefined is the start of the file. */
  entryBefore(outputOffset: number): EntryPoint | undefined {
    if (this.#stored) {
      try {
        this.#index ??= new CheckedIndex(this.source, this.#stored);
        return this.#index.entryBefore(outputOffset);
      } catch (error) {
        if (!(error instanceof BadIndex)) throw error;
        this.#stored = this.#index = undefined;
        this.onIndexIgnored?.(error.message);
      }
    }
    const isAhead = this.#lastHop !== undefined && this.#lastHop.outputOffset <= outputOffset;
    this.#lastHop = hopBgzf(this.source, outputOffset, isAhead ? this.#lastHop : undefined);
    return this.#lastHop;
  }
}
