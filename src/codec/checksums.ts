import { requireContent, requireInteger } from "../base/arguments.js";
import type { Binary } from "../base/bytes.js";
import { KERNEL_BYTES } from "../kernel/inflate/abi.js";
import { acquireKernel, type ChecksumExports, type ChecksumKind, kernelHolding, releaseKernel } from "./kernel.js";

const PIECE_BYTES = 128 * 1024;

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
