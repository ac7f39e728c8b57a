// The parts of a seal that are computed from the compressed file, for writing and checking alike.

import { allocate, type Bytes } from "../base/bytes.js";
import { readAt, readInto, type SeekableSource } from "../base/source.js";
import { crc32 } from "../codec/checksums.js";
import { type IndexPoint, tryDecodeIndex } from "./index-format.js";

export const END_BYTES = 4096;
const PIECE_BYTES = 128 * 1024;

/** In a file of one member, the last bytes hold the checksum of all its content. */
export function endsCrc(source: SeekableSource): number {
  const head = readAt(source, 0, END_BYTES);
  return crc32(readAt(source, Math.max(0, source.size - END_BYTES), END_BYTES), crc32(head));
}

/** Of the bytes from a point to the next. The spans cover the whole file, from its first byte to its last. */
export function spanCrc(source: SeekableSource, points: IndexPoint[], index: number): number {
  const start = index === 0 ? 0 : Math.floor((points[index] as IndexPoint).bitOffset / 8);
  const end = Math.floor((points[index + 1]?.bitOffset ?? 8 * source.size) / 8);
  return rangeCrc(source, start, end);
}

let buffer: Bytes | undefined;

export function rangeCrc(source: SeekableSource, start: number, end: number, previous = 0): number {
  buffer ??= allocate(PIECE_BYTES);
  let crc = previous;
  for (let position = start; position < end; position += PIECE_BYTES) {
    crc = crc32(readInto(source, buffer.subarray(0, end - position), position), crc);
  }
  return crc;
}

export function wholeCtimeMs(source: SeekableSource): number {
  return Math.floor(source.ctimeMs ?? 0);
}

/** The start of a file that is longer than the one an index has sealed. Its bytes are still to be checked. */
export function sealedPrefix(source: SeekableSource, index: Uint8Array): SeekableSource | undefined {
  const size = tryDecodeIndex(index)?.seal?.fileSize;
  if (size === undefined || size >= source.size) return undefined;
  return {
    size,
    read: (buffer, position) => (position < size ? source.read(buffer.subarray(0, size - position), position) : 0),
  };
}
