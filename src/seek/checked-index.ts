import { hasAt } from "../base/bytes.js";
import { DecompressError } from "../base/errors.js";
import type { SeekableSource } from "../base/source.js";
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

/** A place to start decoding from, with the number of newlines in the output before it. */
export interface LineStartPoint {
  startPoint: StartPoint | undefined;
  newlineCount: number;
}

/** The size of the whole output, and its lines if the index has counted them. */
export type Totals = Pick<GzipIndex, "outputSize" | "lineCount">;

/** An index that checks each point against the file before it gives it out. Throws `BadIndex`. */
export class CheckedIndex {
  readonly #index: GzipIndex;
  readonly #checkedPoints = new Set<number>();

  constructor(
    private readonly source: SeekableSource,
    stored: StoredIndex,
  ) {
    this.#index = decodeIndex(stored.bytes);
    const { seal, points } = this.#index;
    if (seal) {
      if (seal.fileSize !== source.size || seal.endsCrc !== endsCrc(source)) throw new BadIndex(MISMATCH);
    } else if ((points.at(-1) as IndexPoint).bitOffset >= 8 * source.size) {
      throw new BadIndex(MISMATCH);
    } else {
      // An index that was made while compressing has no windows.
      const hasWindows = points.some(({ packedWindow }) => packedWindow.length > 0);
      requireNotOlder(stored, source, () => !hasWindows && this.#replayTo(points.length));
    }
  }

  /** Undefined without a seal, since only decoding could then prove them. */
  get totals(): Totals | undefined {
    return this.#index.seal && this.#index;
  }

  /** The last point at or before an offset of the output. Undefined if that is the start of the file. */
  startPointBefore(outputOffset: number): StartPoint | undefined {
    return this.#checkedStartPoint(this.#index.points.findLastIndex((point) => point.outputOffset <= outputOffset));
  }

  /** The last point that is surely not inside or after a line. Undefined in an index without lines. */
  startPointBeforeLine(lineNumber: number): LineStartPoint | undefined {
    const { points, lineCount } = this.#index;
    if (lineCount === undefined) return undefined;
    const pointIndex = Math.max(
      0,
      points.findLastIndex(({ newlineCount }) => newlineCount + 1 < lineNumber),
    );
    return {
      startPoint: this.#checkedStartPoint(pointIndex),
      newlineCount: pointIndex && (points[pointIndex] as IndexPoint).newlineCount,
    };
  }

  #checkedStartPoint(pointIndex: number): StartPoint | undefined {
    const { seal, points } = this.#index;
    if (seal) {
      // A point is right only if all bytes before it are unchanged. They need not be read if the file's ctime is the same.
      const isUntouched = this.source.ctimeMs !== undefined && seal.ctimeMs === wholeCtimeMs(this.source);
      for (let at = isUntouched ? pointIndex : 0; at <= pointIndex; at++)
        this.#checkOnce(at, () => isUnchangedAfter(this.source, points, at));
    } else {
      this.#checkOnce(Math.max(pointIndex, 1), (target) => this.#replayTo(target));
    }
    return startPointAt(points, pointIndex);
  }

  #checkOnce(pointIndex: number, matches: (pointIndex: number) => boolean): void {
    if (!this.#checkedPoints.has(pointIndex) && !matches(pointIndex)) throw new BadIndex(MISMATCH);
    this.#checkedPoints.add(pointIndex);
  }

  /** Without a seal, the proof of a point, or of the end, is that decoding from the point before arrives there. */
  #replayTo(pointIndex: number): boolean {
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
        const event = decoder.nextFrom(this.source);
        if (event.type === "done") break;
        if (event.type === "data") newlineCount += countNewlines(event.bytes);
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
