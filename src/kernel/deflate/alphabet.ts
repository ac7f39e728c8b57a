// Which symbols stand for a match (RFC 1951, 3.2.5), and the fixed code for them (3.2.6).

import { EXTRA_BITS, FIRST_DISTANCE, FIRST_PRECODE, FIXED_LENGTHS, LENGTH_SYMBOLS } from "./layout";

export const MIN_MATCH_BYTES: u32 = 3;
export const MAX_MATCH_BYTES: u32 = 258;
export const END_OF_BLOCK: u32 = 256;
export const FIRST_LENGTH: u32 = 257;
export const DISTANCE_COUNT: u32 = 30;
const LONGEST_LENGTH: u32 = 285;

export function lengthSymbol(length: u32): u32 {
  return FIRST_LENGTH + <u32>load<u8>(length, LENGTH_SYMBOLS - MIN_MATCH_BYTES);
}

export function distanceExtraBits(distance: u32): u32 {
  return 30 - clz((distance - 1) | 2);
}

/** Counted from the first distance symbol. */
export function distanceSymbol(distance: u32): u32 {
  const bits = distanceExtraBits(distance);
  return 2 * bits + ((distance - 1) >> bits);
}

export function extraBits(symbol: u32): u32 {
  return load<u8>(symbol, EXTRA_BITS);
}

export function initializeAlphabet(): void {
  memory.fill(EXTRA_BITS, 0, FIRST_PRECODE);
  for (let excess: u32 = 0; excess < MAX_MATCH_BYTES - MIN_MATCH_BYTES; excess++) {
    const bits = 29 - clz(excess | 4);
    const index = 4 * bits + (excess >> bits);
    store<u8>(excess, index, LENGTH_SYMBOLS);
    store<u8>(FIRST_LENGTH + index, bits, EXTRA_BITS);
  }
  store<u8>(MAX_MATCH_BYTES - MIN_MATCH_BYTES, LONGEST_LENGTH - FIRST_LENGTH, LENGTH_SYMBOLS);
  for (let index: u32 = 2; index < DISTANCE_COUNT; index++) {
    store<u8>(FIRST_DISTANCE + index, index / 2 - 1, EXTRA_BITS);
  }

  memory.fill(FIXED_LENGTHS, 8, FIRST_DISTANCE);
  memory.fill(FIXED_LENGTHS + 144, 9, 256 - 144);
  memory.fill(FIXED_LENGTHS + 256, 7, 280 - 256);
  memory.fill(FIXED_LENGTHS + FIRST_DISTANCE, 5, DISTANCE_COUNT);
  memory.fill(FIXED_LENGTHS + FIRST_DISTANCE + DISTANCE_COUNT, 0, 2);
}
