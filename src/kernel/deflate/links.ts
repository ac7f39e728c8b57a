// Links each place in the input to earlier ones that may start with the same bytes.
//
// A segment is linked whole before it is searched: this loop has no branch to guess, and a search
// then never waits for a hash table.

import { INPUT } from "./abi";
import { LONG_HEADS, LONG_LINKS, MAX_HASH_BITS, SHORT_HEADS, SHORT_LINKS } from "./layout";

/** A place can be linked only if this many bytes of input start there. */
export const HASHED_BYTES: u32 = 8;
const MIN_HASH_BITS: u32 = 8;
const TOO_FAR: u32 = 0xffff;
const GOLDEN_RATIO: u64 = ((<u64>0x9e3779b9) << 32) | 0x7f4a7c15;

let hashBits: u32 = 0;
let linkedEnd: u32 = INPUT;

/** Forgets all places. The tables are sized to the input, so that a small one is quick to start. */
export function startLinks(inputBytes: u32): void {
  hashBits = min(max(33 - clz(inputBytes), MIN_HASH_BITS), MAX_HASH_BITS);
  memory.fill(LONG_HEADS, 0, 4 << hashBits);
  memory.fill(SHORT_HEADS, 0, 2 << hashBits);
  linkedEnd = INPUT;
}

/** Links are kept for the last 65,536 places. */
function slotOf(place: u32): u32 {
  return 2 * (place & 0xffff);
}

export function linkUpTo(end: u32): void {
  const shift = <u64>(64 - hashBits);
  const longFactor = GOLDEN_RATIO << (64 - 8 * 5);
  const shortFactor = GOLDEN_RATIO << (64 - 8 * 3);
  let place = linkedEnd;
  for (; place < end; place++) {
    const bytes = load<u64>(place);
    const longHead = 4 * <u32>((bytes * longFactor) >> shift);
    const shortHead = 2 * <u32>((bytes * shortFactor) >> shift);
    store<u16>(slotOf(place), min<u32>(place - load<u32>(longHead, LONG_HEADS), TOO_FAR), LONG_LINKS);
    store<u32>(longHead, place, LONG_HEADS);
    store<u16>(slotOf(place), place - load<u16>(shortHead, SHORT_HEADS), SHORT_LINKS);
    store<u16>(shortHead, place, SHORT_HEADS);
  }
  linkedEnd = place;
}

/** How far back the last place with the same long hash is. */
export function longLink(place: u32): u32 {
  return load<u16>(slotOf(place), LONG_LINKS);
}

/** The same for the short hash, but modulo 65,536: it may be 0, or lead anywhere. */
export function shortLink(place: u32): u32 {
  return load<u16>(slotOf(place), SHORT_LINKS);
}
