import { allocate, type Bytes, concat, NO_BYTES } from "../base/bytes.js";
import type { SeekableSource } from "../base/source.js";
import { runSync } from "../base/work.js";
import { crc32Combine } from "../codec/checksums.js";
import { Encoder } from "../engine/encoder.js";
import type { BlockWatcher } from "../formats/decoder-state.js";
import type { StartPoint } from "../formats/types.js";
import { WINDOW_BYTES } from "../kernel/inflate/abi.js";
import { endsCrc, isUnchangedAfter, rangeCrc, sealedPrefix, wholeCtimeMs } from "./fingerprints.js";
import { decodeIndex, encodeIndex, type IndexPoint, startPointAt, unlessBad } from "./index-format.js";
import { LineTally } from "./line-counter.js";
import { DEFAULT_SPACING_BYTES } from "./spacing.js";
import { TarTableBuilder } from "./tar-table-builder.js";

/** By default a point waits until the file has grown by this many times the last point's size. */
const FILE_BYTES_PER_INDEX_BYTE = 150;
/** A tarball's points leave room for the table of its entries, so that both stay under 1% of the file. */
const TARBALL_BYTES_PER_INDEX_BYTE = 250;
const POINT_FIELD_BYTES = 44;
const WINDOW_LEVEL = 1;
const TABLE_LEVEL = 6;

/** A block's start, as a decoder or an encoder sees it. */
interface BlockStart {
  bitOffset: number;
  outputOffset: number;
  window: Uint8Array;
  number: number;
}

/** Collects the points of an index in one pass over a file. It must be told of every block and all output. */
export class IndexBuilder implements BlockWatcher {
  #points: IndexPoint[] = [];
  /** The CRC of the file from the last point, or from its start, up to `#sealedOffset`. */
  #crc = 0;
  #sealedOffset = 0;
  #nextOutputOffset = 0;
  #nextBitOffset = 0;
  /** The lines of the output up to `#countedOffset`. */
  #lines = new LineTally();
  #countedOffset = 0;
  #tarTable: TarTableBuilder | undefined = new TarTableBuilder();

  /** `spacingBytes` is the output between points. */
  constructor(
    private readonly source: SeekableSource,
    private readonly spacingBytes: number | undefined,
  ) {}

  /** Takes over an index of ours if the file has only grown since, and tells where decoding must then start. */
  extend(earlier: Uint8Array): StartPoint | undefined {
    const points = pointsOfPrefix(earlier, this.source);
    const startPoint = points && unlessBad(() => startPointAt(points, points.length - 1));
    if (!points || !startPoint) return undefined;
    const last = points.at(-1) as IndexPoint;
    this.#points = points;
    this.recordNoEntries();
    this.#sealedOffset = Math.floor(last.bitOffset / 8);
    this.#lines = new LineTally(last.newlineCount);
    this.#countedOffset = last.outputOffset;
    this.#waitAfter(last);
    return startPoint;
  }

  /** A reader that jumps to a tarball's entry relies on the whole file having been found sound. */
  recordNoEntries(): void {
    this.#tarTable = undefined;
  }

  pauseBitOffset(): number {
    return this.#nextBitOffset;
  }

  atBlock(block: BlockStart): undefined {
    const { bitOffset, outputOffset } = block;
    if (outputOffset < this.#nextOutputOffset || bitOffset < this.#nextBitOffset) return;
    if (this.#points.length > 0) this.#sealLastPoint(Math.floor(bitOffset / 8));
    const { newlineCount } = this.#lines;
    const packedWindow = packWindow(block.window);
    const point = { outputOffset, bitOffset, packedWindow, newlineCount, member: block.number, crc: 0 };
    this.#points.push(point);
    this.#waitAfter(point);
  }

  /** Whether no block that starts before these offsets can become a point. */
  needsNoBlockBefore(bitOffset: number, outputOffset: number): boolean {
    return outputOffset < this.#nextOutputOffset || bitOffset <= this.#nextBitOffset;
  }

  /** Counts output that has no point inside. Output that was counted already, as by the threads, is ignored. */
  addOutput(bytes: Uint8Array, endOffset: number, newlineCount?: number): void {
    if (endOffset <= this.#countedOffset) return;
    this.#lines.add(bytes, newlineCount);
    this.#tarTable?.add(bytes);
    this.#countedOffset = endOffset;
  }

  /** Spares reading a piece of the file whose CRC is known. */
  addInputCrc(startOffset: number, endOffset: number, crc: number): void {
    this.sealUpTo(startOffset);
    this.#crc = crc32Combine(this.#crc, crc, endOffset - startOffset);
    this.#sealedOffset = endOffset;
  }

  /** Computes the CRC up to this offset, so that a pipe's earlier bytes can be dropped. No later point may lie before it. */
  sealUpTo(offset: number): void {
    this.#crc = runSync(rangeCrc(this.source, this.#sealedOffset, offset, this.#crc));
    this.#sealedOffset = offset;
  }

  finish(outputSize: number, ctimeMs = wholeCtimeMs(this.source)): Bytes {
    const { source } = this;
    this.#sealLastPoint(source.size);
    const table = this.#tarTable?.finish();
    const seal = {
      fileSize: source.size,
      ctimeMs,
      endsCrc: runSync(endsCrc(source)),
      tarTable: table && packed(table, TABLE_LEVEL),
    };
    return encodeIndex(this.#points, outputSize, this.#lines.lineCount, seal);
  }

  #sealLastPoint(endOffset: number): void {
    this.sealUpTo(endOffset);
    (this.#points.at(-1) as IndexPoint).crc = this.#crc;
    this.#crc = 0;
  }

  #waitAfter({ outputOffset, bitOffset, packedWindow }: IndexPoint): void {
    this.#nextOutputOffset = outputOffset + (this.spacingBytes ?? DEFAULT_SPACING_BYTES);
    if (this.spacingBytes !== undefined) return;
    const factor = this.#tarTable?.hasEntries ? TARBALL_BYTES_PER_INDEX_BYTE : FILE_BYTES_PER_INDEX_BYTE;
    this.#nextBitOffset = bitOffset + 8 * factor * (packedWindow.length + POINT_FIELD_BYTES);
  }
}

/** The points but for those at the very end of the output, if an index has lines and seals the start of a longer file. */
function pointsOfPrefix(index: Uint8Array, source: SeekableSource): IndexPoint[] | undefined {
  const prefix = sealedPrefix(source, index);
  if (!prefix) return undefined;
  const { points, outputSize, lineCount } = decodeIndex(index);
  if (lineCount === undefined || !points.every((_, at) => runSync(isUnchangedAfter(prefix, points, at))))
    return undefined;
  return points.filter((point, at) => at === 0 || point.outputOffset < outputSize);
}

/** gztool expects a window to be whole, so a short one gets zeros in front. */
function packWindow(window: Uint8Array): Bytes {
  return window.length === 0 ? NO_BYTES : packed([allocate(WINDOW_BYTES - window.length), window], WINDOW_LEVEL);
}

function packed(parts: Uint8Array[], level: number): Bytes {
  const encoder = new Encoder({ format: "zlib", level });
  const pieces: Bytes[] = [];
  for (const part of parts) encoder.push(part);
  encoder.end();
  for (let event = encoder.next(); event.type === "data"; event = encoder.next()) pieces.push(event.bytes);
  return concat(pieces);
}
