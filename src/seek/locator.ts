import type { SeekableSource } from "../base/source.js";
import type { Work } from "../base/work.js";
import type { StartPoint } from "../formats/types.js";
import { BgzipIndex, hopBgzf, isBgzipIndex } from "./bgzf.js";
import { CheckedIndex, type LineStartPoint, NO_ENTRIES, type Totals } from "./checked-index.js";
import { BadIndex, type StoredIndex } from "./index-format.js";
import type { TableEntry } from "./tar-table.js";

export const NOT_FOR_THIS_SOURCE = "it serves only a whole gzip file that can be read at any position";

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
  *totals(): Work<Totals | undefined> {
    return (yield* this.#checkedIndex())?.totals;
  }

  /** Undefined is the start of the file. */
  *startPointBefore(outputOffset: number): Work<StartPoint | undefined> {
    const index = yield* this.#open();
    const startPoint = yield* this.#unlessBad(index?.startPointBefore(outputOffset));
    if (this.stored) return startPoint;
    const isAhead = this.#lastHop !== undefined && this.#lastHop.outputOffset <= outputOffset;
    this.#lastHop = yield* hopBgzf(this.source, outputOffset, isAhead ? this.#lastHop : undefined);
    return this.#lastHop;
  }

  /** Undefined without an index that has lines. */
  *startPointBeforeLine(lineNumber: number): Work<LineStartPoint | undefined> {
    return yield* this.#unlessBad((yield* this.#checkedIndex())?.startPointBeforeLine(lineNumber));
  }

  /** Undefined is the start of the file. */
  *startPointBeforeMember(number: number): Work<StartPoint | undefined> {
    const startPoint = yield* this.#unlessBad((yield* this.#checkedIndex())?.startPointBeforeMember(number));
    return startPoint && { ...startPoint, isPassedOver: true };
  }

  /** Undefined where the whole tar is to be decoded. */
  *tarEntries(isWanted: (entry: TableEntry) => boolean): Work<TableEntry[] | undefined> {
    const index = yield* this.#open();
    if (index instanceof BgzipIndex) this.onIndexIgnored?.(NO_ENTRIES);
    return index instanceof CheckedIndex ? yield* this.#unlessBad(index.tarEntries(isWanted)) : undefined;
  }

  *#checkedIndex(): Work<CheckedIndex | undefined> {
    const index = yield* this.#open();
    return index instanceof CheckedIndex ? index : undefined;
  }

  *#open(): Work<CheckedIndex | BgzipIndex | undefined> {
    if (this.stored) this.#index ??= yield* this.#unlessBad(openIndex(this.source, this.stored));
    return this.#index;
  }

  /** An index that fails once is dropped. */
  *#unlessBad<Answer>(question: Work<Answer> | undefined): Work<Answer | undefined> {
    try {
      return question && (yield* question);
    } catch (error) {
      if (!(error instanceof BadIndex)) throw error;
      this.stored = this.#index = undefined;
      this.onIndexIgnored?.(error.message);
      return undefined;
    }
  }
}

function* openIndex(source: SeekableSource, stored: StoredIndex): Work<CheckedIndex | BgzipIndex> {
  const index = new (isBgzipIndex(stored.bytes) ? BgzipIndex : CheckedIndex)(source, stored);
  yield* index.check();
  return index;
}
