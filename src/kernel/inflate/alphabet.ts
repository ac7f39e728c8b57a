// What deflate's symbols stand for (RFC 1951, 3.2.5).

import { MAX_MATCH_BYTES } from "./abi";
import { SYMBOL_MEANINGS } from "./layout";

export const END_OF_BLOCK: u32 = 256;
export const SYMBOL_COUNT: u32 = 286;

const FIRST_LENGTH: u32 = 257;
const LAST_LENGTH: u32 = SYMBOL_COUNT - 1;
const DISTANCE_MEANINGS: usize = SYMBOL_MEANINGS + 4 * (SYMBOL_COUNT + 1);

/** Deflate64 has two more distance symbols, and gives the last length symbol 16 extra bits. */
let isDeflate64 = false;

/** Tells whether that is a change. */
export function chooseAlphabet(deflate64: bool): bool {
  const isChange = deflate64 !== isDeflate64;
  isDeflate64 = deflate64;
  return isChange;
}

export function distanceCount(): u32 {
  return isDeflate64 ? 32 : 30;
}

/** Deflate64's meaning of the last length symbol follows deflate's. */
function meaningOf(symbol: u32): usize {
  return 4 * (symbol + (<u32>isDeflate64 & <u32>(symbol === LAST_LENGTH)));
}

export function lengthBase(symbol: u32): u32 {
  return load<u16>(meaningOf(symbol), SYMBOL_MEANINGS);
}

export function lengthExtraBits(symbol: u32): u32 {
  return load<u16>(meaningOf(symbol), SYMBOL_MEANINGS + 2);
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
  store<u32>(4 * LAST_LENGTH, MAX_MATCH_BYTES, SYMBOL_MEANINGS);
  store<u32>(4 * (LAST_LENGTH + 1), 3 | (16 << 16), SYMBOL_MEANINGS);
  describe(DISTANCE_MEANINGS, 32, 2, 1);
}
