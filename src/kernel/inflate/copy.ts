// Match copies. All of them may write up to BLIND_COPY_BYTES more than they were asked to.

import { SHUFFLES } from "./layout";

export const VECTOR_BYTES: u32 = 16;
export const BLIND_COPY_BYTES: u32 = 2 * VECTOR_BYTES;

/** Right for any source at least a vector behind the target. */
export function copyBlind(target: usize, source: usize): void {
  v128.store(target, v128.load(source));
  v128.store(target, v128.load(source, VECTOR_BYTES), VECTOR_BYTES);
}

export function copyMatch(target: usize, distanceBytes: u32, lengthBytes: u32): void {
  if (distanceBytes < VECTOR_BYTES) repeatPattern(target, distanceBytes, lengthBytes);
  else copyFar(target, distanceBytes, lengthBytes);
}

export function copyFar(target: usize, distanceBytes: u32, lengthBytes: u32): void {
  const end = target + lengthBytes;
  do {
    copyBlind(target, target - distanceBytes);
    target += BLIND_COPY_BYTES;
  } while (target < end);
}

/** For a source less than a vector behind: fills a vector with the pattern, and steps by whole patterns. */
export function repeatPattern(target: usize, distanceBytes: u32, lengthBytes: u32): void {
  const end = target + lengthBytes;
  const shuffle = SHUFFLES + VECTOR_BYTES * distanceBytes;
  const pattern = i8x16.swizzle(v128.load(target - distanceBytes), v128.load(shuffle));
  const stepBytes = <u32>load<u8>(distanceBytes, SHUFFLES);
  do {
    v128.store(target, pattern);
    v128.store(target + stepBytes, pattern);
    target += 2 * stepBytes;
  } while (target < end);
}

/** Row d of SHUFFLES repeats the lanes below d. Row 0 has, for each d, the whole patterns' bytes in a vector. */
export function initializeShuffles(): void {
  for (let distance: u32 = 1; distance < VECTOR_BYTES; distance++) {
    store<u8>(distance, VECTOR_BYTES - (VECTOR_BYTES % distance), SHUFFLES);
    for (let lane: u32 = 0; lane < VECTOR_BYTES; lane++) {
      store<u8>(VECTOR_BYTES * distance + lane, lane % distance, SHUFFLES);
    }
  }
}
