// The checksum of two pieces of data joined, from the checksum of each and the length of the second.

import { requireInteger } from "../base/arguments.js";
import type { ChecksumKind } from "./kernel.js";

const CRC_POLYNOMIAL = 0xedb88320;
const ADLER_MODULUS = 65521;
/** x^8, which appending a byte multiplies by. The top bit is the constant term. */
const BYTE_FACTOR = 1 << 23;
const factors: number[][] = [];

/** The CRC-32 of two pieces of data joined, from the CRC-32 of each and the length of the second. */
export function crc32Combine(first: number, second: number, secondLength: number): number {
  requireInteger("first", first, 0, 2 ** 32 - 1);
  requireInteger("second", second, 0, 2 ** 32 - 1);
  requireInteger("secondLength", secondLength, 0, Number.MAX_SAFE_INTEGER);
  let shifted = first;
  for (let place = 0, rest = secondLength; rest > 0 && shifted !== 0; place++, rest = Math.floor(rest / 256)) {
    if (rest % 256 > 0) shifted = multiplyPolynomials(shifted, factorFor(place, rest % 256));
  }
  return (shifted ^ second) >>> 0;
}

/** What appending `digit * 256 ** place` bytes multiplies by. */
function factorFor(place: number, digit: number): number {
  factors[place] ??= [0, place === 0 ? BYTE_FACTOR : factorFor(place - 1, 256)];
  const row = factors[place];
  while (row.length <= digit) row.push(multiplyPolynomials(row.at(-1) as number, row[1] as number));
  return row[digit] as number;
}

function multiplyPolynomials(left: number, right: number): number {
  let product = 0;
  for (let terms = left | 0, factor = right | 0; terms !== 0; terms <<= 1) {
    product ^= factor & (terms >> 31);
    factor = (factor >>> 1) ^ (CRC_POLYNOMIAL & -(factor & 1));
  }
  return product;
}

/** Each byte of the second piece adds the first's sum, less its initial 1, to the sum of sums. */
function adler32Combine(first: number, second: number, secondLength: number): number {
  const firstSum = (first & 0xffff) + ADLER_MODULUS - 1;
  const sumOfSums = ((first >>> 16) + (second >>> 16) + secondLength * firstSum) % ADLER_MODULUS;
  return sumOfSums * 0x10000 + ((firstSum + (second & 0xffff)) % ADLER_MODULUS);
}

/** @internal */
export function initialChecksum(kind: ChecksumKind | undefined): number {
  return kind === "adler32" ? 1 : 0;
}

/** @internal */
export function combineChecksums(
  kind: ChecksumKind | undefined,
  first: number,
  second: number,
  secondLength: number,
): number {
  return (kind === "adler32" ? adler32Combine : crc32Combine)(first, second, secondLength);
}
