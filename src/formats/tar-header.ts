// The layout of a tar header (POSIX's ustar, with GNU's and star's additions), for the reader and the writer.

import { hasAt } from "../base/bytes.js";

export const BLOCK_BYTES = 512;

export type Field = readonly [offset: number, length: number];

/** These two tell a tar from other data, which a bundle that only decodes needs without all the rest. */
const CHECKSUM: Field = [148, 8];
const MAGIC: Field = [257, 8];

export const FIELDS = {
  name: [0, 100],
  mode: [100, 8],
  uid: [108, 8],
  gid: [116, 8],
  size: [124, 12],
  mtime: [136, 12],
  checksum: CHECKSUM,
  type: [156, 1],
  linkTarget: [157, 100],
  /** The magic word and the version after it. */
  magic: MAGIC,
  userName: [265, 32],
  groupName: [297, 32],
  deviceMajor: [329, 8],
  deviceMinor: [337, 8],
  prefix: [345, 155],
} as const satisfies Record<string, Field>;

export const USTAR_MAGIC = "ustar\x0000";

/** The sum of a header's bytes, in which the checksum's own count as spaces. */
export function headerSum(header: Uint8Array | Int8Array): number {
  const [offset, length] = CHECKSUM;
  let sum = length * 0x20;
  for (let at = 0; at < offset; at++) sum += header[at] as number;
  for (let at = offset + length; at < BLOCK_BYTES; at++) sum += header[at] as number;
  return sum;
}

/** How many zeros fill up the last block of an entry's data. */
export function paddingBytes(dataBytes: number): number {
  return (BLOCK_BYTES - (dataBytes % BLOCK_BYTES)) % BLOCK_BYTES;
}

/** A field's bytes up to its first zero. */
export function textAt(header: Uint8Array, [offset, length]: Field): Uint8Array {
  let end = offset;
  while (end < offset + length && header[end] !== 0) end++;
  return header.subarray(offset, end);
}

/** Octal digits, or after a first byte with its top bit set, a big-endian number in two's complement. NaN if it is neither. */
export function numberIn(header: Uint8Array, [offset, length]: Field): number {
  const first = header[offset] as number;
  const end = offset + length;
  let at = offset;
  let value = 0;
  if (first & 0x80) {
    const sign = first & 0x40 ? 0xff : 0;
    for (value = (first ^ sign) & 0x3f; ++at < end; ) value = 256 * value + ((header[at] as number) ^ sign);
    return sign ? -value - 1 : value;
  }
  while (at < end && header[at] === 0x20) at++;
  for (; at < end && (header[at] as number) >> 3 === 0x30 >> 3; at++) value = 8 * value + ((header[at] as number) & 7);
  return at === end || header[at] === 0 || header[at] === 0x20 ? value : Number.NaN;
}

/** A number in a pax record or a sparse map. NaN unless the bytes are one or more decimal digits. */
export function decimalIn(bytes: Uint8Array, start = 0, end = bytes.length): number {
  let value = start < end ? 0 : Number.NaN;
  for (let at = start; at < end; at++) {
    const digit = (bytes[at] as number) - 0x30;
    value = digit >= 0 && digit <= 9 ? 10 * value + digit : Number.NaN;
  }
  return value;
}

/** The oldest format has no magic, so only the checksum tells. Some old writers summed signed bytes. */
export function isHeader(block: Uint8Array): boolean {
  if (block.length < BLOCK_BYTES) return false;
  const stored = numberIn(block, CHECKSUM);
  // This spares summing the start of every compressed input, whose bytes there are seldom such a number.
  if (!(stored > 0 && stored <= 0xff * BLOCK_BYTES)) return false;
  return (
    stored === headerSum(block) || stored === headerSum(new Int8Array(block.buffer, block.byteOffset, BLOCK_BYTES))
  );
}

/** Also true of GNU's own format, which has a space after the word where ustar has a zero. */
export function hasUstarMagic(block: Uint8Array): boolean {
  return hasAt(block, MAGIC[0], [0x75, 0x73, 0x74, 0x61, 0x72]);
}
