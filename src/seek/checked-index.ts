import { concat, copyOf, hasAt } from "../base/bytes.js";
import { DecompressError } from "../base/errors.js";
import { bytesSource, type SeekableSource } from "../base/source.js";
import { Decoder } from "../formats/decoder.js";
import type { BlockWatcher } from "../formats/position.js";
import type { EntryPoint } from "../formats/setup.js";
import { WINDOW_BYTES } from "../kernel/inflate/abi.js";
import { endsCrc, spanCrc, wholeCtimeMs } from "./fingerprints.js";
import { BadIndex, decodeIndex, type GzipIndex, type IndexPoint, type Seal } from "./index-format.js";

const MISMATCH = "it was made for another file, or the file has changed";

export interface StoredIndex {
  bytes: Uint8Array;
  mtimeMs?: number;
}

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
    } else if (stored.mtimeMs !== undefined && stored.mtimeMs < (source.mtimeMs ?? 0)) {
      throw new BadIndex("it is older than the file");
    }
  }

  /** The last point at or before an offset of the output. Undefined if that is the start of the file. */
  entryBefore(outputOffset: number): EntryPoint | undefined {
    const { points, seal } = this.#index;
    const pointIndex = points.findLastIndex((point) => point.outputOffset <= outputOffset);
    if (seal) this.#checkSpans(seal, pointIndex);
    else this.#checkOnce(Math.max(pointIndex, 1), (target) => this.#replayTo(target));
    return this.#entryAt(pointIndex);
  }

  #entryAt(pointIndex: number): EntryPoint | undefined {
    if (pointIndex === 0) return undefined;
    const { bitOffset, outputOffset, packedWindow } = this.#index.points[pointIndex] as IndexPoint;
    const member = this.#index.seal?.spans[pointIndex]?.member ?? 0;
    return { bitOffset, outputOffset, member, block: { format: "gzip", window: unpackWindow(packedWindow) } };
  }

  #checkOnce(pointIndex: number, matches: (pointIndex: number) => boolean): void {
    if (!this.#checkedPoints.has(pointIndex) && !matches(pointIndex)) throw new BadIndex(MISMATCH);
    this.#checkedPoints.add(pointIndex);
  }

  /** A point depends on all bytes before it. Only an unchanged ctime spares reading them. */
  #checkSpans(seal: Seal, pointIndex: number): void {
    const isUntouched = this.source.ctimeMs !== undefined && seal.ctimeMs === wholeCtimeMs(this.source);
    for (let span = isUntouched ? pointIndex : 0; span <= pointIndex; span++) {
      this.#checkOnce(span, () => spanCrc(this.source, this.#index.points, span) === seal.spans[span]?.crc);
    }
  }

  /** Without a seal, the proof of a point is that decoding from the one before it arrives there exactly. */
  #replayTo(pointIndex: number): boolean {
    const target = this.#index.points[pointIndex];
    let verdict: boolean | undefined;
    const watcher: BlockWatcher = {
      pauseBitOffset: () => target?.bitOffset ?? Number.POSITIVE_INFINITY,
      atBlock: ({ bitOffset, outputOffset, window }) => {
        verdict ??=
          bitOffset === target?.bitOffset &&
          outputOffset === target.outputOffset &&
          endsWithWindow(unpackWindow(target.packedWindow), window);
        return undefined;
      },
    };
    const decoder = Decoder.with({ trailingGarbage: "ignore" }, { entry: this.#entryAt(pointIndex - 1), watcher });
    try {
      while (verdict === undefined && decoder.nextFrom(this.source).type !== "done");
      return verdict ?? (!target && decoder.position.outputOffset === this.#index.outputSize);
    } catch (error) {
      if (error instanceof DecompressError) return false;
      throw error;
    } finally {
      decoder.close();
    }
  }
}

function endsWithWindow(stored: Uint8Array, window: Uint8Array): boolean {
  return stored.length >= window.length && hasAt(stored, stored.length - window.length, window);
}

function unpackWindow(packed: Uint8Array): Uint8Array {
  if (packed.length === 0) return packed;
  const decoder = new Decoder({ format: "zlib", maxOutput: WINDOW_BYTES });
  const source = bytesSource(packed);
  const pieces: Uint8Array[] = [];
  try {
    for (let event = decoder.nextFrom(source); event.type !== "done"; event = decoder.nextFrom(source)) {
      if (event.type === "data") pieces.push(copyOf(event.bytes));
    }
  } catch (error) {
    throw error instanceof DecompressError ? new BadIndex("it is damaged") : error;
  }
  return concat(pieces);
}
