// Turns input into tokens: chooses at each place between a literal and the matches on offer.

import { INPUT } from "./abi";
import { MAX_MATCH_BYTES, MIN_MATCH_BYTES } from "./alphabet";
import { SEEN_BYTES } from "./layout";
import { chainedBytes, enoughBytes, lookAhead, searchDepth, wantsQuads } from "./levels";
import { chainLink, hint, linkChains, linkHints, startLinks } from "./links";
import { distanceOf, extendMatch, glance, lengthOf, searchChain, VECTOR_BYTES } from "./matches";
import { addLiteral, addMatch, moveTokensEnd, tokensEnd } from "./tokens";

/** With fewer byte values than this in the input, three literals cost less than a match. */
const MIN_TRIPLE_VARIETY: u32 = 80;
/** Odd, so that it meets every field of most records. */
const SAMPLE_STEP_BYTES: u32 = 7;
/** What a later match must gain for each literal that it puts first. */
const DELAY_BITS: u32 = 2;
/** Where nothing matches, the steps between searches grow by a byte after this many. */
const MISSES_PER_SKIP: u32 = 64;

let inputEnd: u32 = 0;
let linkedEnd: u32 = 0;

export function startParsing(end: u32): void {
  inputEnd = end;
  linkedEnd = INPUT;
  startLinks(end - INPUT);
}

/** Parses from `start` to `end`, or further if a match goes on. Returns where it stopped. */
export function parseSegment(start: u32, end: u32): u32 {
  const searchEnd = min(end, inputEnd - VECTOR_BYTES + 1);
  let place = start;
  if (start < searchEnd) {
    const wantsTriples = countByteValues(start, end) >= MIN_TRIPLE_VARIETY;
    linkChains(linkedEnd, searchEnd, chainedBytes);
    if (wantsQuads) linkHints(linkedEnd, searchEnd, 4);
    if (wantsTriples) linkHints(linkedEnd, searchEnd, 3);
    linkedEnd = searchEnd;
    place = parseLinked(start, searchEnd, wantsTriples);
  }
  for (; place < end; place++) moveTokensEnd(addLiteral(tokensEnd, load<u8>(place)));
  return place;
}

/** How many different bytes a sample of the range has. */
function countByteValues(start: u32, end: u32): u32 {
  memory.fill(SEEN_BYTES, 0, 256);
  for (let at = start; at < end; at += SAMPLE_STEP_BYTES) store<u8>(load<u8>(at), 0xff, SEEN_BYTES);
  let count: u32 = 0;
  for (let byte: u32 = 0; byte < 256; byte += VECTOR_BYTES) count += popcnt(i8x16.bitmask(v128.load(byte, SEEN_BYTES)));
  return count;
}

function parseLinked(place: u32, end: u32, wantsTriples: bool): u32 {
  let token = tokensEnd;
  let misses: u32 = 0;
  do {
    // Only the nearest candidates decide whether to search, which makes a literal cost a single branch.
    let match = glance(place, chainLink(place));
    if (wantsQuads) match = max(match, glance(place, hint(place, 4)));
    if (wantsTriples) match = max(match, glance(place, hint(place, 3)));
    if (lengthOf(match) < MIN_MATCH_BYTES) {
      const next = min(place + 1 + misses++ / MISSES_PER_SKIP, end);
      do token = addLiteral(token, load<u8>(place));
      while (++place < next);
      continue;
    }
    misses = 0;

    match = inline.always(searchChain(place, 0, inputEnd, searchDepth, match));
    for (let ahead: u32 = 1; ahead <= lookAhead; ahead++) {
      if (lengthOf(match) >= enoughBytes) break;
      if (place + ahead >= end) break;
      // A longer match also has the bytes where this one would end, and their chain is the shortest.
      const offset = min(max(lengthOf(match) + 1, chainedBytes) - chainedBytes, end - 1 - (place + ahead));
      const later = inline.always(searchChain(place + ahead, offset, inputEnd, searchDepth / 2, match));
      if (worthOf(later) > worthOf(match) + DELAY_BITS * ahead) {
        for (; ahead > 0; ahead--) token = addLiteral(token, load<u8>(place++));
        match = later;
      }
    }
    token = addMatch(token, lengthOf(match), distanceOf(match));
    place += lengthOf(match);

    if (lengthOf(match) === MAX_MATCH_BYTES) {
      for (; repeatsInFull(place, distanceOf(match)); place += MAX_MATCH_BYTES) {
        token = addMatch(token, MAX_MATCH_BYTES, distanceOf(match));
        // The end of a run holds all that it has to offer, so the rest needs no links.
        linkedEnd = max(linkedEnd, place - MAX_MATCH_BYTES);
      }
    }
  } while (place < end);
  moveTokensEnd(token);
  return place;
}

/** About the bits that a match saves: four for each byte, less one for each doubling of the distance. */
function worthOf(match: u32): u32 {
  return 4 * lengthOf(match) + clz(distanceOf(match));
}

/** Whether a run of a short pattern goes on for another longest match. */
function repeatsInFull(place: u32, distance: u32): bool {
  if (distance > MAX_MATCH_BYTES) return false;
  return extendMatch(place, place - distance, 0, min(inputEnd - place, MAX_MATCH_BYTES)) === MAX_MATCH_BYTES;
}
