// Turns input into tokens.

import { entropyBits } from "./entropy";
import { BYTE_COUNTS } from "./layout";
import { enoughBytes, lazyDepth, searchDepth } from "./levels";
import { HASHED_BYTES, linkUpTo } from "./links";
import { distanceOf, findLongMatch, findShortMatch, lengthOf } from "./matches";
import { addLiteral, addMatch } from "./tokens";

/** Where the next token goes. */
export let tokensEnd: u32 = 0;

export function moveTokensEnd(address: u32): void {
  tokensEnd = address;
}

function literalCost(start: u32, end: u32): u32 {
  memory.fill(BYTE_COUNTS, 0, 4 * 256);
  let samples = 0;
  for (let at = start; at < end; at += 7, samples++) {
    const count = 4 * <u32>load<u8>(at);
    store<u32>(count, load<u32>(count, BYTE_COUNTS) + 1, BYTE_COUNTS);
  }
  return <u32>min<f32>(max<f32>((8 * entropyBits(BYTE_COUNTS, 256)) / <f32>samples, 16), 64);
}

function worth(match: u32): i32 {
  return 8 * lengthOf(match) + 2 * clz(distanceOf(match));
}

/** Parses from `start` to `end`, or further if a match goes on. Returns where it stopped. */
export function parseSegment(start: u32, end: u32, inputEnd: u32): u32 {
  const searchEnd = min(end, inputEnd - (HASHED_BYTES - 1));
  linkUpTo(searchEnd);
  const cost = literalCost(start, end);
  let token = tokensEnd;
  let place = start;
  while (place < searchEnd) {
    let match = inline.always(findLongMatch(place, inputEnd, searchDepth, findShortMatch(place)));
    if (lengthOf(match) < 3 || lengthOf(match) * cost + 8 * clz(distanceOf(match)) < 300) {
      token = addLiteral(token, load<u8>(place++));
      continue;
    }
    if (lazyDepth !== 0) {
      while (lengthOf(match) < enoughBytes) {
        if (place + 1 >= searchEnd) break;
        const next = inline.always(findLongMatch(place + 1, inputEnd, lazyDepth, (lengthOf(match) - 1) << 16));
        if (worth(next) <= worth(match) + 4) break;
        token = addLiteral(token, load<u8>(place++));
        match = next;
      }
    }
    token = addMatch(token, lengthOf(match), distanceOf(match));
    place += lengthOf(match);
  }
  for (; place < end; place++) token = addLiteral(token, load<u8>(place));
  tokensEnd = token;
  return place;
}
