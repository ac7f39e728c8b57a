// A token is a literal or a match, in a u32 that the block writer codes without asking which:
//
//   bits 0 to 8     a literal, or LENGTH_TO_VALUE plus a match's length
//   bits 9 to 13    the distance symbol, or NO_DISTANCE
//   bits 16 to 31   the value of the distance's extra bits

import { DISTANCE_COUNT, distanceExtraBits, distanceSymbol, lengthSymbol, MIN_MATCH_BYTES } from "./alphabet";
import { FIRST_DISTANCE, SEGMENT_COUNTS } from "./layout";

export const TOKEN_BYTES: u32 = 4;
export const LENGTH_TO_VALUE: u32 = 256 - MIN_MATCH_BYTES;
export const NO_DISTANCE: u32 = DISTANCE_COUNT;

/** Where the next token goes. Hot loops keep it in a local, and move it when they end. */
export let tokensEnd: u32 = 0;

export function moveTokensEnd(address: u32): void {
  tokensEnd = address;
}

function count(symbol: u32): void {
  store<u32>(4 * symbol, load<u32>(4 * symbol, SEGMENT_COUNTS) + 1, SEGMENT_COUNTS);
}

/** Stores a token and counts its symbol. Returns the address for the next. */
export function addLiteral(token: u32, byte: u32): u32 {
  count(byte);
  store<u32>(token, byte | (NO_DISTANCE << 9));
  return token + TOKEN_BYTES;
}

export function addMatch(token: u32, length: u32, distance: u32): u32 {
  const symbol = distanceSymbol(distance);
  const extra = (distance - 1) & ((1 << distanceExtraBits(distance)) - 1);
  count(lengthSymbol(length));
  count(FIRST_DISTANCE + symbol);
  store<u32>(token, (LENGTH_TO_VALUE + length) | (symbol << 9) | (extra << 16));
  return token + TOKEN_BYTES;
}

export function valueOfToken(token: u32): u32 {
  return token & 511;
}

export function distanceSymbolOfToken(token: u32): u32 {
  return (token >> 9) & 31;
}

export function distanceExtraOfToken(token: u32): u32 {
  return token >> 16;
}
