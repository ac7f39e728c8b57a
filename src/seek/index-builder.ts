import { allocate, type Bytes, NO_BYTES } from "../base/bytes.js";
import type { SeekableSource } from "../base/source.js";
import { countNewlines, crc32Combine } from "../codec/checksums.js";
import { Encoder } from "../engine/encoder.js";
import type { BlockWatcher } from "../formats/decoder-state.js";
import type { StartPoint } from "../formats/types.js";
import { WINDOW_BYTES } from "../kernel/inflate/abi.js";
import { endsCrc, rangeCrc, sealedPrefix, spanCrc, wholeCtimeMs } from "./fingerprints.js";
import {
  decodeIndex,
  encodeIndex,
  type GzipIndex,
  type IndexPoint,
  type Seal,
  startPointAt,
  unlessBad,
} from "./index-format.js";
import { NEWLINE } from "./line-counter.js";
import { DEFAULT_SPAN_BYTES } from "./spacing.js";

/** By default a point waits until the file has grown by this many times the last point's size. */
const FILE_BYTES_PER_INDEX_BYTE = 150;
const POINT_FIELD_BYTES = 44;

/** A block's start, as a decoder or an encoder sees it. */
interface BlockStart {
  bitOffset: number;
  outputOffset: number;
  window: Uint8Array;
  number: number;
}

/** A point, and what is known of the file from there to the next. */
interface Stretch {
  point: IndexPoint;
  member: number;
  crc: number;
  newlineCount: number;
}

/** Collects the points of an index in one pass over a file. It must be told of every block and all output. */
export class IndexBuilder implements BlockWatcher {
  #stretches: Stretch[] = [];
  /** The CRC of the file from the last point, or from its start, up to `#sealedOffset`. */
  #crc = 0;
  #sealedOffset = 0;
  #nextOutputOffset = 0;
  #nextBitOffset = 0;
  #last = { endOffset: 0, byte: NEWLINE };

  /** `spanBytes` is the output between points. */
  constructor(
    private readonly source: SeekableSource,
    private readonly spanBytes: number | undefined,
  ) {}

  /** Takes over an index of ours if the file has only grown since, and tells where decoding must then start. */
  extend(earlier: Uint8Array): StartPoint | undefined {
    const index = indexOfPrefix(earlier, this.source);
    const startPoint = index && unlessBad(() => startPointAt(index, index.points.length - 1));
    if (!index || !startPoint) return undefined;
    this.#stretches = index.points.map((point, at) => ({
      point,
      ...((index.seal as Seal).spans[at] as Seal["spans"][number]),
      newlineCount: (index.points[at + 1] ?? point).newlineCount - point.newlineCount,
    }));
    this.#sealedOffset = Math.floor(startPoint.bitOffset / 8);
    this.#last = { endOffset: startPoint.outputOffset, byte: NEWLINE };
    this.#waitAfter(index.points.at(-1) as IndexPoint);
    return startPoint;
  }

  pauseBitOffset(): number {
    return this.#nextBitOffset;
  }

  atBlock(block: BlockStart): undefined {
    const { bitOffset, outputOffset } = block;
    if (outputOffset < this.#nextOutputOffset || bitOffset < this.#nextBitOffset) return;
    if (this.#stretches.length > 0) this.#closeStretch(Math.floor(bitOffset / 8));
    const point = { outputOffset, bitOffset, packedWindow: packWindow(block.window), newlineCount: 0 };
    this.#stretches.push({ point, member: block.number, crc: 0, newlineCount: 0 });
    this.#waitAfter(point);
  }

  /** Whether no block that starts before these offsets can become a point. */
  needsNoBlockBefore(bitOffset: number, outputOffset: number): boolean {
    return outputOffset < this.#nextOutputOffset || bitOffset <= this.#nextBitOffset;
  }

  /** Counts output that has no point inside. Output that was counted already, as by the threads, is ignored. */
  addOutput(bytes: Uint8Array, endOffset: number, newlineCount?: number): void {
    if (endOffset <= this.#last.endOffset) return;
    (this.#stretches.at(-1) as Stretch).newlineCount += newlineCount ?? countNewlines(bytes);
    this.#last = { endOffset, byte: bytes[bytes.length - 1] as number };
  }

  /** Spares reading a piece of the file whose CRC is known. */
  addInputCrc(startOffset: number, endOffset: number, crc: number): void {
    this.sealUpTo(startOffset);
    this.#crc = crc32Combine(this.#crc, crc, endOffset - startOffset);
    this.#sealedOffset = endOffset;
  }

  /** Computes the CRC up to this offset, so that a pipe's earlier bytes can be dropped. No later point may lie before it. */
  sealUpTo(offset: number): void {
    this.#crc = rangeCrc(this.source, this.#sealedOffset, offset, this.#crc);
    this.#sealedOffset = offset;
  }

  finish(outputSize: number, ctimeMs = wholeCtimeMs(this.source)): Bytes {
    const { source } = this;
    this.#closeStretch(source.size);
    let newlineCount = 0;
    for (const stretch of this.#stretches) {
      stretch.point.newlineCount = newlineCount;
      newlineCount += stretch.newlineCount;
    }
    const points = this.#stretches.map(({ point }) => point);
    const seal = { fileSize: source.size, ctimeMs, endsCrc: endsCrc(source), spans: this.#stretches };
    return encodeIndex(points, outputSize, newlineCount + (this.#last.byte === NEWLINE ? 0 : 1), seal);
  }

  #closeStretch(endOffset: number): void {
    this.sealUpTo(endOffset);
    (this.#stretches.at(-1) as Stretch).crc = this.#crc;
    this.#crc = 0;
  }

  #waitAfter({ outputOffset, bitOffset, packedWindow }: IndexPoint): void {
    this.#nextOutputOffset = outputOffset + (this.spanBytes ?? DEFAULT_SPAN_BYTES);
    if (this.spanBytes !== undefined) return;
    this.#nextBitOffset = bitOffset + 8 * FILE_BYTES_PER_INDEX_BYTE * (packedWindow.length + POINT_FIELD_BYTES);
  }
}

/** The index without the points at the very end of the output, if it has lines and seals the start of a longer file. */
function indexOfPrefix(bytes: Uint8Array, source: SeekableSource): GzipIndex | undefined {
  const [index, prefix] = [unlessBad(() => decodeIndex(bytes)), sealedPrefix(source, bytes)];
  if (!prefix || index?.lineCount === undefined) return undefined;
  const { seal, points, outputSize } = index;
  if (!seal?.spans.every(({ crc }, at) => spanCrc(prefix, points, at) === crc)) return undefined;
  return { ...index, points: points.filter((point, at) => at === 0 || point.outputOffset < outputSize) };
}

/** gztool expects a window to be whole, so a short one gets zeros in front. */
function packWindow(window: Uint8Array): Bytes {
  if (window.length === 0) return NO_BYTES;
  const encoder = new Encoder({ format: "zlib", level: 1 });
  encoder.push(allocate(WINDOW_BYTES - window.length));
  encoder.push(window);
  encoder.end();
  const event = encoder.next();
  return event.type === "data" ? event.bytes : NO_BYTES;
}
