// Finds matches for one place. A match is a u32 that is greater the longer, and then the nearer, it is.

import { HISTORY_BYTES, INPUT } from "./abi";
import { MAX_MATCH_BYTES } from "./alphabet";
import { enoughBytes } from "./levels";
import { chainLink } from "./links";

/** A place is linked and searched only if this many bytes start there, so that junk past the input has no say. */
export const VECTOR_BYTES: u32 = 16;
const NO_MATCH: u32 = 0;

function matchOf(length: u32, distance: u32): u32 {
  return (length << 16) - distance + 0xffff;
}

export function lengthOf(match: u32): u32 {
  return match >> 16;
}

export function distanceOf(match: u32): u32 {
  return ~match & 0xffff;
}

/** Up to 16. */
function countEqual(first: v128, second: v128): u32 {
  return ctz(~i8x16.bitmask(i8x16.eq(first, second)));
}

/** How many bytes match, given that the first `length` do. */
export function extendMatch(place: u32, earlier: u32, length: u32, maxLength: u32): u32 {
  for (; length < maxLength; length += VECTOR_BYTES) {
    const more = countEqual(v128.load(place + length), v128.load(earlier + length));
    if (more < VECTOR_BYTES) return min(length + more, maxLength);
  }
  return maxLength;
}

/** Up to eight bytes of the match at any distance below 65,536, without a branch. */
export function glance(place: u32, distance: u32): u32 {
  const isInReach = distance - 1 < min<u32>(place - INPUT, HISTORY_BYTES);
  const length = <u32>ctz(load<u64>(place) ^ load<u64>(place - distance)) >> 3;
  return select(matchOf(length, distance), NO_MATCH, isInReach);
}

/** Returns `best` unless one of `depth` candidates beats it. They come from the chain of `place + offset`. */
export function searchChain(place: u32, offset: u32, inputEnd: u32, depth: u32, best: u32): u32 {
  const oldest = max<u32>(place - HISTORY_BYTES, INPUT);
  const front = v128.load(place);
  let earlier = place - chainLink(place + offset);
  while (earlier >= oldest) {
    const length = countEqual(front, v128.load(earlier));
    if (length < VECTOR_BYTES) {
      best = max(best, matchOf(length, place - earlier));
    } else {
      const maxLength = min(inputEnd - place, MAX_MATCH_BYTES);
      if (lengthOf(best) >= maxLength) break;
      if (mayBeLonger(place, earlier, best)) {
        best = max(best, matchOf(extendMatch(place, earlier, length, maxLength), place - earlier));
        if (lengthOf(best) >= enoughBytes) break;
      }
    }
    if (--depth === 0) break;
    earlier -= chainLink(earlier + offset);
  }
  return best;
}

/** A longer match has the four bytes that end just after `best`. */
function mayBeLonger(place: u32, earlier: u32, best: u32): bool {
  const tail = max(lengthOf(best), 3) - 3;
  return load<u32>(place + tail) === load<u32>(earlier + tail);
}
