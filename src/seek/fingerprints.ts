// The parts of a seal that are computed from the compressed file, for writing and checking alike.

import { allocate, type Bytes, concat, NO_BYTES } from "../base/bytes.js";
import { copyInto, type SeekableSource } from "../base/source.js";
import type { Work } from "../base/work.js";
import { crc32 } from "../codec/checksums.js";
import { decodeIndex, type IndexPoint, unlessBad } from "./index-format.js";

const END_BYTES = 4096;
const PIECE_BYTES = 128 * 1024;

/** In a file of one member, the last bytes hold the checksum of all its content. */
export function* endsCrc(source: SeekableSource): Work<number> {
  const headCrc = yield* rangeCrc(source, 0, END_BYTES);
  return yield* rangeCrc(source, Math.max(0, source.size - END_BYTES), source.size, headCrc);
}

/** Whether the bytes from a point to the next have the point's CRC. The first point's CRC also covers the file's header. */
export function* isUnchangedAfter(source: SeekableSource, points: IndexPoint[], pointIndex: number): Work<boolean> {
  const { bitOffset, crc } = points[pointIndex] as IndexPoint;
  const start = pointIndex === 0 ? 0 : Math.floor(bitOffset / 8);
  const end = Math.floor((points[pointIndex + 1]?.bitOffset ?? 8 * source.size) / 8);
  return (yield* rangeCrc(source, start, end)) === crc;
}

/** All calls share it, since each sums a piece in the step in which it reads that piece. */
let buffer: Bytes | undefined;

export function* rangeCrc(source: SeekableSource, start: number, end: number, previous = 0): Work<number> {
  buffer ??= allocate(PIECE_BYTES);
  let crc = previous;
  for (let position = start, count = 1; position < end && count > 0; position += count) {
    yield source.load?.(position, end - position);
    count = source.read(buffer.subarray(0, end - position), position);
    crc = crc32(buffer.subarray(0, count), crc);
  }
  return crc;
}

export function wholeCtimeMs(source: SeekableSource): number {
  return Math.floor(source.ctimeMs ?? 0);
}

/** If a file has grown since an index sealed it: the part that was there then. The caller must still check its bytes. */
export function sealedPrefix(source: SeekableSource, index: Uint8Array): SeekableSource | undefined {
  const size = unlessBad(() => decodeIndex(index))?.seal?.fileSize;
  if (size === undefined || size >= source.size) return undefined;
  return {
    size,
    read: (buffer, position) => (position < size ? source.read(buffer.subarray(0, size - position), position) : 0),
  };
}

/** Keeps what a seal needs of a file that can be read only once: its two ends, and the bytes that have no CRC yet. */
export class RecordedStream implements SeekableSource {
  size = 0;
  #head: Bytes = NO_BYTES;
  #buffer: Bytes = NO_BYTES;
  /** The file's latest bytes, as a view of the buffer's start. */
  #recent: Bytes = NO_BYTES;
  #readOffset = 0;

  add(bytes: Uint8Array): void {
    if (this.size < END_BYTES) this.#head = concat([this.#head, bytes.subarray(0, END_BYTES)]);
    const kept = this.#recent.subarray(-(this.size - this.#readOffset + END_BYTES));
    const recentBytes = kept.length + bytes.length;
    if (recentBytes > this.#buffer.length) this.#buffer = allocate(2 * recentBytes);
    this.#buffer.set(kept);
    this.#buffer.set(bytes, kept.length);
    this.#recent = this.#buffer.subarray(0, recentBytes);
    this.size += bytes.length;
  }

  read(buffer: Uint8Array, position: number): number {
    const recentOffset = this.size - this.#recent.length;
    if (position < recentOffset) return copyInto(buffer, this.#head, position);
    const count = copyInto(buffer, this.#recent, position - recentOffset);
    this.#readOffset = Math.max(this.#readOffset, position + count);
    return count;
  }
}
