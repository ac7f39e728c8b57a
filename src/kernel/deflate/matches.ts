// Finds matches for one place, and ranks them. An offer is a match in an i64 that is greater the better it is:
//
//   bits 0 to 15    the distance, inverted, so that the nearer of two equals wins
//   bits 16 to 24   the length
//   bits 28 to 31   the skip: how many literals come before the match starts
//   bits 32 to 63   its worth, as a price: REACH_WORTH for each byte up to its end, less what it and the literals cost

import { HISTORY_BYTES, INPUT } from "./abi";
import { lengthSymbol, MAX_MATCH_BYTES, MIN_MATCH_BYTES } from "./alphabet";
import { LENGTH_OFFERS } from "./layout";
import { enoughBytes } from "./levels";
import { chainLink } from "./links";
import { BIT, symbolPrice } from "./prices";

export const NO_OFFER: i64 = 0;
export const MAX_SKIP_BYTES: u32 = 3;
const VECTOR_BYTES: u32 = 16;
/** About what a byte costs that is left to the next tokens. */
const REACH_WORTH: i32 = 4 * BIT;
/** Lifts every match above the offers that are too short to be one. */
const MATCH_WORTH: i32 = 128 * BIT;

/** Sets the part of an offer that its length gives, at the present prices. */
export function prepareOffers(): void {
  for (let length: u32 = 0; length < MIN_MATCH_BYTES; length++) store<i64>(8 * length, 0xffff, LENGTH_OFFERS);
  for (let length = MIN_MATCH_BYTES; length <= MAX_MATCH_BYTES; length++) {
    const worth = MATCH_WORTH + REACH_WORTH * length - symbolPrice(lengthSymbol(length));
    store<i64>(8 * length, ((<i64>worth) << 32) | (length << 16) | 0xffff, LENGTH_OFFERS);
  }
}

export function offerOf(length: u32, distance: u32): i64 {
  return load<i64>(8 * length, LENGTH_OFFERS) + <i64>clz(distance) * ((<i64>BIT) << 32) - <i64>distance;
}

/** What each skipped byte adds to an offer. */
export function skipTerm(price: i32): i64 {
  return ((<i64>(REACH_WORTH - price)) << 32) + (1 << 28);
}

export function lengthOf(offer: i64): u32 {
  return (<u32>offer >> 16) & 511;
}

export function skipOf(offer: i64): u32 {
  return <u32>offer >> 28;
}

export function distanceOf(offer: i64): u32 {
  return ~(<u32>offer) & 0xffff;
}

/** A bit for each byte that differs, and all the bits above those 16. */
function differences(first: v128, second: v128): u32 {
  return ~i8x16.bitmask(i8x16.eq(first, second));
}

/** How many bytes match, given that the first `length` do. */
export function extendMatch(place: u32, earlier: u32, length: u32, maxLength: u32): u32 {
  for (; length < maxLength; length += VECTOR_BYTES) {
    const more = ctz(differences(v128.load(place + length), v128.load(earlier + length)));
    if (more < VECTOR_BYTES) return min(length + more, maxLength);
  }
  return maxLength;
}

/** How many of eight bytes match at any distance below 65,536, without a branch. */
export function glance(place: u32, distance: u32): u32 {
  const isInReach = distance - 1 < min<u32>(place - INPUT, HISTORY_BYTES);
  const length = <u32>ctz(load<u64>(place) ^ load<u64>(place - distance)) >> 3;
  return select(length, 0, isInReach);
}

/**
 * Returns `best` unless one of `depth` candidates beats it. They come from the chain of `place + offset`, and may
 * start up to `maxSkip` bytes late. A short offer may reach past the input.
 */
export function searchChain(
  place: u32,
  offset: u32,
  maxSkip: u32,
  perSkip: i64,
  inputEnd: u32,
  depth: u32,
  best: i64,
): i64 {
  const oldest = max<u32>(place - HISTORY_BYTES, INPUT);
  const skippable = (1 << maxSkip) - 1;
  const front = v128.load(place);
  let earlier = place - chainLink(place + offset);
  while (earlier >= oldest) {
    const differing = differences(front, v128.load(earlier));
    const skip: u32 = maxSkip === 0 ? 0 : 32 - clz(differing & skippable);
    const reach = ctz(differing & ~skippable);
    if (reach < VECTOR_BYTES) {
      best = max(best, offerOf(reach - skip, place - earlier) + <i64>skip * perSkip);
    } else if (mayReachAsFar(place, earlier, best)) {
      const maxReach = min(inputEnd - place, skip + MAX_MATCH_BYTES);
      const fullReach = extendMatch(place, earlier, reach, maxReach);
      best = max(best, offerOf(fullReach - skip, place - earlier) + <i64>skip * perSkip);
      if (fullReach >= min(enoughBytes, maxReach)) break;
    }
    if (--depth === 0) break;
    earlier -= chainLink(earlier + offset);
  }
  return best;
}

/** A match that reaches further has the four bytes that end just after `best`. */
function mayReachAsFar(place: u32, earlier: u32, best: i64): bool {
  const tail = max(skipOf(best) + lengthOf(best) + 1, VECTOR_BYTES) - 4;
  return load<u32>(place + tail) === load<u32>(earlier + tail);
}
