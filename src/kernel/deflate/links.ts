// Links each place in the input to earlier ones that may start with the same bytes.
//
// A segment is linked whole before it is searched: these loops have no branch to guess, and a search
// never waits for a hash table. Chains hash five or six bytes, which keeps them short. For the matches
// that they miss, a place has hints: the last place with the same hash of four bytes, and of three.

import {
  CHAIN_HEADS,
  CHAIN_LINKS,
  HINT_HEADS_BYTES,
  HINT_TABLE_BYTES,
  HINTS,
  MAX_HASH_BITS,
  SEGMENT_BYTES,
} from "./layout";

/** Multiplying by this spreads every bit over those above it. */
export const GOLDEN_RATIO: u64 = ((<u64>0x9e3779b9) << 32) | 0x7f4a7c15;
const MIN_HASH_BITS: u32 = 8;
const TOO_FAR: u32 = 0xffff;

/** For the chains; hints have one bit fewer. */
let hashBits: u32 = 0;

/** Tables are sized to the input, so that a small one is quick to start. */
export function hashBitsFor(inputBytes: u32): u32 {
  return min(max(33 - clz(inputBytes), MIN_HASH_BITS), MAX_HASH_BITS);
}

/** Forgets all places. */
export function startLinks(inputBytes: u32): void {
  hashBits = hashBitsFor(inputBytes);
  memory.fill(CHAIN_HEADS, 0, 4 << hashBits);
  memory.fill(hintTable(3), 0, 1 << hashBits);
  memory.fill(hintTable(4), 0, 1 << hashBits);
}

/** Multiplying by this pushes out all but the first `hashedBytes` of eight. */
export function factorFor(hashedBytes: u32): u64 {
  return GOLDEN_RATIO << (64 - 8 * hashedBytes);
}

/** Links at least one place. */
export function linkChains(place: u32, end: u32, hashedBytes: u32): void {
  const factor = factorFor(hashedBytes);
  const shift = <u64>(64 - hashBits);
  do {
    const head = 4 * <u32>((load<u64>(place) * factor) >> shift);
    store<u16>(chainSlot(place), min(place - load<u32>(head, CHAIN_HEADS), TOO_FAR), CHAIN_LINKS);
    store<u32>(head, place, CHAIN_HEADS);
  } while (++place < end);
}

/** How far back the next place on the chain is. */
export function chainLink(place: u32): u32 {
  return load<u16>(chainSlot(place), CHAIN_LINKS);
}

/** Links are kept for the last 65,536 places. */
function chainSlot(place: u32): u32 {
  return 2 * (place & 0xffff);
}

export function linkHints(place: u32, end: u32, hashedBytes: u32): void {
  const factor = factorFor(hashedBytes);
  const shift = <u64>(64 - (hashBits - 1));
  const table = hintTable(hashedBytes);
  do {
    const head = table + 2 * <u32>((load<u64>(place) * factor) >> shift);
    store<u16>(table + hintSlot(place), place - load<u16>(head), HINT_HEADS_BYTES);
    store<u16>(head, place);
  } while (++place < end);
}

/** A distance modulo 65,536, so it may be 0 or lead anywhere. */
export function hint(place: u32, hashedBytes: u32): u32 {
  return load<u16>(hintTable(hashedBytes) + hintSlot(place), HINT_HEADS_BYTES);
}

/** The heads, and then the hints of one segment. */
function hintTable(hashedBytes: u32): u32 {
  return HINTS + HINT_TABLE_BYTES * (hashedBytes - 3);
}

function hintSlot(place: u32): u32 {
  return 2 * (place % SEGMENT_BYTES);
}
