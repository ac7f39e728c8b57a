// A token is a literal or a match, in a u32 that the block writer codes without asking which:
//
//   bits 0 to 8     a literal, or LENGTH_TO_VALUE plus a match's length
//   bits 9 to 13    the distance symbol, or NO_DISTANCE
//   bits 16 to 31   the value of the distance's extra bits

import { DISTANCE_COUNT, distanceExtraBits, distanceSymbol, lengthSymbol, MIN_MATCH_BYTES } from "./alphabet";
import { FIRST_DISTANCE, SEGMENT_COUNTS } from "./layout";

export const TOKEN_BYTES: u32 = 4;
export const VALUE_BITS: u32 = 9;
export const VALUE_MASK: u32 = (1 << VALUE_BITS) - 1;
export const LENGTH_TO_VALUE: u32 = 256 - MIN_MATCH_BYTES;
export const NO_DISTANCE: u32 = DISTANCE_COUNT;

/** Where the next token goes. Hot loops keep it in a local, and move it when they end. */
export let tokensEnd: u32 = 0;

export function moveTokensEnd(address: u32): void {
  tokensEnd = address;
}

export function countSymbol(counts: u32, symbol: u32): void {
  store<u32>(counts + 4 * symbol, load<u32>(counts + 4 * symbol) + 1);
}

/** Stores a token and counts its symbol. Returns the address for the next. */
export function addLiteral(token: u32, byte: u32): u32 {
  countSymbol(SEGMENT_COUNTS, byte);
  store<u32>(token, literalToken(byte));
  return token + TOKEN_BYTES;
}

export function addMatch(token: u32, length: u32, distance: u32): u32 {
  countSymbol(SEGMENT_COUNTS, lengthSymbol(length));
  countSymbol(SEGMENT_COUNTS, FIRST_DISTANCE + distanceSymbol(distance));
  store<u32>(token, matchToken(length, distance));
  return token + TOKEN_BYTES;
}

export function literalToken(byte: u32): u32 {
  return byte | (NO_DISTANCE << VALUE_BITS);
}

export function matchToken(length: u32, distance: u32): u32 {
  const extra = (distance - 1) & ((1 << distanceExtraBits(distance)) - 1);
  return (LENGTH_TO_VALUE + length) | (distanceSymbol(distance) << VALUE_BITS) | (extra << 16);
}

export function valueOfToken(token: u32): u32 {
  return token & VALUE_MASK;
}

export function distanceSymbolOfToken(token: u32): u32 {
  return (token >> VALUE_BITS) & 31;
}

export function distanceExtraOfToken(token: u32): u32 {
  return token >> 16;
}
