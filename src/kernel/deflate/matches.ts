// Finds the best match for one place. A match is a u32 that is greater the longer, and then the nearer, it is.

import { HISTORY_BYTES, INPUT } from "./abi";
import { MAX_MATCH_BYTES } from "./alphabet";
import { enoughBytes } from "./levels";
import { longLink, shortLink } from "./links";

const VECTOR_BYTES: u32 = 16;

function matchOf(length: u32, distance: u32): u32 {
  return (length << 16) | (distance ^ 0xffff);
}

export function lengthOf(match: u32): u32 {
  return match >> 16;
}

export function distanceOf(match: u32): u32 {
  return ~match & 0xffff;
}

/** Up to 16. */
function equalBytes(first: v128, second: v128): u32 {
  return ctz(~i8x16.bitmask(i8x16.eq(first, second)));
}

function fullLength(place: u32, earlier: u32, maxLength: u32): u32 {
  let length = VECTOR_BYTES;
  while (length < maxLength) {
    const more = equalBytes(v128.load(place + length), v128.load(earlier + length));
    if (more < VECTOR_BYTES) return min(length + more, maxLength);
    length += VECTOR_BYTES;
  }
  return maxLength;
}

export function findShortMatch(place: u32): u32 {
  const distance = shortLink(place);
  const isInReach = distance - 1 < min<u32>(place - INPUT, HISTORY_BYTES);
  const length = <u32>ctz(load<u64>(place) ^ load<u64>(place - distance)) >> 3;
  return matchOf(length, distance) & -(<u32>isInReach);
}

/** Returns `best` unless one of the first `depth` places on the chain beats it. */
export function findLongMatch(place: u32, inputEnd: u32, depth: u32, best: u32): u32 {
  const oldest = max<u32>(place - HISTORY_BYTES, INPUT);
  const maxLength = min<u32>(inputEnd - place, MAX_MATCH_BYTES);
  const front = v128.load(place);
  for (let earlier = place - longLink(place); earlier >= oldest; earlier -= longLink(earlier)) {
    const length = equalBytes(front, v128.load(earlier));
    if (length < min(VECTOR_BYTES, maxLength)) {
      best = max(best, matchOf(length, place - earlier));
    } else {
      const tail = max(lengthOf(best), 3) - 3;
      if (load<u32>(place + tail) === load<u32>(earlier + tail)) {
        best = max(best, matchOf(fullLength(place, earlier, maxLength), place - earlier));
        if (lengthOf(best) >= min(enoughBytes, maxLength)) break;
      }
    }
    if (--depth === 0) break;
  }
  return best;
}
