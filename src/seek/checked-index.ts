import { hasAt } from "../base/bytes.js";
import { DecompressError } from "../base/errors.js";
import type { SeekableSource } from "../base/source.js";
import type { Work } from "../base/work.js";
import { countNewlines } from "../codec/checksums.js";
import { Decoder } from "../engine/decoder.js";
import type { BlockWatcher } from "../formats/decoder-state.js";
import type { StartPoint } from "../formats/types.js";
import { endsCrc, isUnchangedAfter, wholeCtimeMs } from "./fingerprints.js";
import {
  BadIndex,
  decodeIndex,
  type GzipIndex,
  type IndexPoint,
  MISMATCH,
  requireNotOlder,
  type StoredIndex,
  startPointAt,
  unpackWindow,
} from "./index-format.js";
import { entriesIn, type TableEntry } from "./tar-table.js";

export const NO_ENTRIES = "it lists no entries of a tarball";
/** The byte in which a span ends counts to the next span's CRC, and its bits can stand for this much output. */
const LAST_BYTE_OUTPUT_BYTES = 1024;

/** A place to start decoding from, with the number of newlines in the output before it. */
export interface LineStartPoint {
  startPoint: StartPoint | undefined;
  newlineCount: number;
}

/** The size of the whole output, and its lines if the index has counted them. */
export type Totals = Pick<GzipIndex, "outputSize" | "lineCount">;

/** An index that checks each point against the file before it gives it out. Call `check` first. Throws `BadIndex`. */
export class CheckedIndex {
  readonly #index: GzipIndex;
  readonly #checkedPoints = new Set<number>();

  constructor(
    private readonly source: SeekableSource,
    private readonly stored: StoredIndex,
  ) {
    this.#index = decodeIndex(stored.bytes);
  }

  /** Checks what holds for the file as a whole. */
  *check(): Work {
    const { source } = this;
    const { seal, points } = this.#index;
    const fits = seal
      ? seal.fileSize === source.size && seal.endsCrc === (yield* endsCrc(source))
      : (points.at(-1) as IndexPoint).bitOffset < 8 * source.size;
    if (!fits) throw new BadIndex(MISMATCH);
    if (!seal) yield* requireNotOlder(this.stored, source, this.#fitsEnd());
  }

  /** Undefined without a seal, since only decoding could then prove them. */
  get totals(): Totals | undefined {
    return this.#index.seal && this.#index;
  }

  /** The last point at or before an offset of the output. Undefined if that is the start of the file. */
  startPointBefore(outputOffset: number): Work<StartPoint | undefined> {
    return this.#checkedStartPoint(this.#pointIndexBefore(outputOffset));
  }

  /** The last point that is surely not inside or after a line. Undefined in an index without lines. */
  *startPointBeforeLine(lineNumber: number): Work<LineStartPoint | undefined> {
    const { points, lineCount } = this.#index;
    if (lineCount === undefined) return undefined;
    const pointIndex = Math.max(
      0,
      points.findLastIndex(({ newlineCount }) => newlineCount + 1 < lineNumber),
    );
    return {
      startPoint: yield* this.#checkedStartPoint(pointIndex),
      newlineCount: pointIndex && (points[pointIndex] as IndexPoint).newlineCount,
    };
  }

  /** The last point in an earlier member. Undefined without a seal, which holds the members' numbers. */
  *startPointBeforeMember(number: number): Work<StartPoint | undefined> {
    const pointIndex = this.#index.points.findLastIndex(({ member }) => member > 0 && member < number);
    return pointIndex > 0 ? yield* this.#checkedStartPoint(pointIndex) : undefined;
  }

  /**
   * The wanted entries of a tarball. No gzip checksum will cover their data, so all the spans in which they lie are
   * checked against the seal instead. Undefined if they are most of the tar, which is then decoded sooner than both.
   */
  *tarEntries(isWanted: (entry: TableEntry) => boolean): Work<TableEntry[] | undefined> {
    const { seal, outputSize } = this.#index;
    if (!seal?.tarTable) throw new BadIndex(NO_ENTRIES);
    const entries = entriesIn(seal.tarTable, outputSize, isWanted);
    const wantedBytes = entries.reduce((total, { startOffset, endOffset }) => total + endOffset - startOffset, 0);
    if (wantedBytes > outputSize / 2) return undefined;
    for (const { startOffset, endOffset } of entries)
      yield* this.#checkSpans(
        this.#pointIndexBefore(startOffset),
        this.#pointIndexBefore(endOffset + LAST_BYTE_OUTPUT_BYTES),
      );
    return entries;
  }

  #pointIndexBefore(outputOffset: number): number {
    return this.#index.points.findLastIndex((point) => point.outputOffset <= outputOffset);
  }

  *#checkedStartPoint(pointIndex: number): Work<StartPoint | undefined> {
    const { seal, points } = this.#index;
    if (seal) yield* this.#checkSpans(pointIndex, pointIndex);
    else yield* this.#checkOnce(Math.max(pointIndex, 1), (target) => this.#replayTo(target));
    return startPointAt(points, pointIndex);
  }

  /**
   * A point is right only if all bytes before it are unchanged. Those are not read if a file's ctime is still the same,
   * or if they would have to be fetched from a source that is no file, which would undo the gain of the jump.
   */
  *#checkSpans(firstIndex: number, lastIndex: number): Work {
    const { source } = this;
    const { seal, points } = this.#index;
    const trustsEarlier = source.ctimeMs === undefined ? source.load : seal?.ctimeMs === wholeCtimeMs(source);
    for (let at = trustsEarlier ? firstIndex : 0; at <= lastIndex; at++)
      if (!this.#checkedPoints.has(at)) yield* this.#checkOnce(at, () => isUnchangedAfter(source, points, at));
  }

  *#checkOnce(pointIndex: number, matches: (pointIndex: number) => Work<boolean>): Work {
    if (!this.#checkedPoints.has(pointIndex) && !(yield* matches(pointIndex))) throw new BadIndex(MISMATCH);
    this.#checkedPoints.add(pointIndex);
  }

  /** Only an index that was made while compressing may be a little older than its file, and that kind has no windows. */
  *#fitsEnd(): Work<boolean> {
    const { points } = this.#index;
    return points.every(({ packedWindow }) => packedWindow.length === 0) && (yield* this.#replayTo(points.length));
  }

  /** Without a seal, the proof of a point, or of the end, is that decoding from the point before arrives there. */
  *#replayTo(pointIndex: number): Work<boolean> {
    const { points, lineCount, outputSize } = this.#index;
    const target = points[pointIndex];
    let newlineCount = points[pointIndex - 1]?.newlineCount ?? 0;
    let verdict: boolean | undefined;
    const watcher: BlockWatcher = {
      pauseBitOffset: () => target?.bitOffset ?? Number.POSITIVE_INFINITY,
      atBlock: ({ bitOffset, outputOffset, window }) => {
        verdict ??=
          bitOffset === target?.bitOffset &&
          outputOffset === target.outputOffset &&
          (lineCount === undefined || newlineCount === target.newlineCount) &&
          fitsWindow(unpackWindow(target.packedWindow), window);
        return undefined;
      },
    };
    const startPoint = startPointAt(points, pointIndex - 1);
    const decoder = Decoder.with({ trailingGarbage: "ignore" }, { startPoint, watcher });
    try {
      while (verdict === undefined) {
        const event = decoder.next();
        if (event.type === "done") break;
        if (event.type === "data") newlineCount += countNewlines(event.bytes);
        yield event.type === "needInput" ? this.source.load?.(decoder.position.readOffset) : undefined;
        if (event.type === "needInput") decoder.readFrom(this.source);
      }
      return verdict ?? (!target && decoder.position.outputOffset === outputSize);
    } catch (error) {
      if (error instanceof DecompressError) return false;
      throw error;
    } finally {
      decoder.close();
    }
  }
}

/** A point after a full flush needs no window. If it did, decoding from it would fail, and give no wrong byte. */
function fitsWindow(stored: Uint8Array, window: Uint8Array): boolean {
  return (
    stored.length === 0 || (stored.length >= window.length && hasAt(stored, stored.length - window.length, window))
  );
}
