import { requireContent, requireInteger } from "../base/arguments.js";
import type { Binary } from "../base/bytes.js";
import { KERNEL_BYTES } from "../kernel/inflate/abi.js";
import { acquireKernel, type ChecksumExports, type ChecksumKind, kernelHolding, releaseKernel } from "./kernel.js";

const PIECE_BYTES = 128 * 1024;
/** @internal */
export const CRC_POLYNOMIAL = 0xedb88320;
/** As a polynomial whose top bit is the constant term. */
const X_TO_THE_8 = 1 << 23;
const ADLER_MODULUS = 65521;

/** The CRC-32 of gzip and zip. Pass an earlier result as `previous` to continue it. Strings count as UTF-8. */
export function crc32(data: Binary | string, previous = 0): number {
  return checksum("crc32", data, previous);
}

/** The Adler-32 of zlib. Pass an earlier result as `previous` to continue it. Strings count as UTF-8. */
export function adler32(data: Binary | string, previous = 1): number {
  return checksum("adler32", data, previous);
}

/** @internal */
export function countNewlines(bytes: Uint8Array): number {
  return reduce(bytes, 0, (exports, count, address, length) => count + exports.countNewlines(address, length));
}

function checksum(kind: ChecksumKind, data: Binary | string, previous: number): number {
  const bytes = requireContent("data", data);
  requireInteger("previous", previous, 0, 2 ** 32 - 1);
  return reduce(bytes, previous, (exports, value, address, length) => exports[kind](value, address, length) >>> 0);
}

/** Bytes that are not in a kernel's memory are copied to one, piece by piece. */
function reduce(
  bytes: Uint8Array,
  initial: number,
  step: (exports: ChecksumExports, value: number, address: number, length: number) => number,
): number {
  const owner = kernelHolding(bytes);
  if (owner) return step(owner.exports, initial, bytes.byteOffset, bytes.length);
  const kernel = acquireKernel(PIECE_BYTES);
  let value = initial;
  for (let done = 0; done < bytes.length; done += PIECE_BYTES) {
    const piece = bytes.subarray(done, done + PIECE_BYTES);
    kernel.bytes.set(piece, KERNEL_BYTES);
    value = step(kernel.exports, value, KERNEL_BYTES, piece.length);
  }
  releaseKernel(kernel);
  return value;
}

/** The CRC-32 of two pieces of data joined, from the CRC-32 of each and the length of the second. */
export function crc32Combine(first: number, second: number, secondLength: number): number {
  requireInteger("first", first, 0, 2 ** 32 - 1);
  requireInteger("second", second, 0, 2 ** 32 - 1);
  requireInteger("secondLength", secondLength, 0, Number.MAX_SAFE_INTEGER);
  // The first CRC is multiplied by x^8 for each byte of the second piece, which repeated squaring does in few steps.
  let [shifted, factor] = [first, X_TO_THE_8];
  for (let rest = secondLength; rest > 0 && shifted !== 0; rest = Math.floor(rest / 2)) {
    if (rest % 2 === 1) shifted = multiplyPolynomials(shifted, factor);
    factor = multiplyPolynomials(factor, factor);
  }
  return (shifted ^ second) >>> 0;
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
export function combinerFor(kind: ChecksumKind | undefined): typeof crc32Combine {
  return kind === "adler32" ? adler32Combine : crc32Combine;
}
