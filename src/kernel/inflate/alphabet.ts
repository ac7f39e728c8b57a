// What deflate's symbols stand for (RFC 1951, 3.2.5).

import { MAX_MATCH_BYTES } from "./abi";
import { SYMBOL_MEANINGS } from "./layout";

export const END_OF_BLOCK: u32 = 256;
export const SYMBOL_COUNT: u32 = 286;
export const DISTANCE_COUNT: u32 = 30;

const FIRST_LENGTH: u32 = 257;
const DISTANCE_MEANINGS: usize = SYMBOL_MEANINGS + 4 * SYMBOL_COUNT;

export function lengthBase(symbol: u32): u32 {
  return load<u16>(4 * symbol, SYMBOL_MEANINGS);
}

export function lengthExtraBits(symbol: u32): u32 {
  return load<u16>(4 * symbol, SYMBOL_MEANINGS + 2);
}

export function distanceBase(symbol: u32): u32 {
  return load<u16>(4 * symbol, DISTANCE_MEANINGS);
}

export function distanceExtraBits(symbol: u32): u32 {
  return load<u16>(4 * symbol, DISTANCE_MEANINGS + 2);
}

/** Both alphabets start with two groups of exact values; each further group has one more extra bit. */
function describe(meanings: usize, count: i32, groupSize: i32, firstValue: i32): void {
  let base = firstValue;
  for (let index = 0; index < count; index++) {
    const extraBits = max(index / groupSize - 1, 0);
    store<u32>(meanings + 4 * index, base | (extraBits << 16));
    base += 1 << extraBits;
  }
}

export function initializeAlphabet(): void {
  describe(SYMBOL_MEANINGS + 4 * FIRST_LENGTH, SYMBOL_COUNT - FIRST_LENGTH, 4, 3);
  store<u32>(4 * (SYMBOL_COUNT - 1), MAX_MATCH_BYTES, SYMBOL_MEANINGS);
  describe(DISTANCE_MEANINGS, DISTANCE_COUNT, 2, 1);
}
