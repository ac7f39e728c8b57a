// Turns input into tokens: chooses at each place between a literal and the matches on offer.
//
// A match is taken only if it costs less than its literals. Where bytes have few values, as in DNA or in tables of
// numbers, most short matches do not. The parser then looks for a better match, which must have the byte after this
// one's end. The chain of the bytes up to there is the shortest that holds it, and holds those that start a little
// later too. So one search stands for those that other lazy parsers make at each of the next places.
//
// Two other ideas give larger output: a separate price for each literal, and a lower value for the bytes of long matches.
// Linking the hash chains and the short-match table in one loop is no faster. Deeper searches after long matches cost far
// more time than they save bytes.

import { INPUT } from "./abi";
import { FIRST_LENGTH, MAX_MATCH_BYTES, MIN_MATCH_BYTES } from "./alphabet";
import { totalOf } from "./entropy";
import { BLOCK_COUNTS, FIRST_DISTANCE, FIRST_PRECODE } from "./layout";
import { betterDepth, chainedBytes, searchDepth, wantsQuads } from "./levels";
import { chainLink, hint, linkChains, linkHints, startLinks } from "./links";
import {
  distanceOf,
  extendMatch,
  glance,
  lengthOf,
  MAX_SKIP_BYTES,
  NO_OFFER,
  offerOf,
  prepareOffers,
  searchChain,
  skipOf,
  skipTerm,
} from "./matches";
import { BIT, literalPrice, matchPrice, priceLiteralsOfBlock, priceLiteralsOfBytes, priceMatches } from "./prices";
import { addLiteral, addMatch, moveTokensEnd, tokensEnd } from "./tokens";

/** What a match must save. It has to say that it is a match, and it may hide a better one. */
const MIN_SAVING: i32 = 2 * BIT;
/** The least that a skipped byte is taken to cost. Were it less than a byte's worth, skipping would never end. */
const MIN_SKIP_PRICE: i32 = (11 * BIT) / 2;
/** What literals must save to take the place of a match. */
const MIN_SKIP_SAVING: i32 = 3 * BIT;
/** A match that is this much longer is taken at any price, since the next search might miss it. */
const FAR_LONGER_BYTES: u32 = 64;
/** Three literals at this price cost more than most matches. Text stays below it. */
const DEAR_LITERAL_PRICE: i32 = (27 * BIT) / 4;
/** Matches of three bytes are worth looking for while they are one in this many. */
const MATCHES_PER_TRIPLE: f32 = 16;
/** Where nothing matches, the stride between searches grows by a byte after this many. */
const MISSES_PER_STRIDE: u32 = 64;

let inputEnd: u32 = 0;
let linkedEnd: u32 = 0;

export function startParsing(end: u32): void {
  inputEnd = end;
  linkedEnd = INPUT;
  startLinks(end - INPUT);
}

/** Parses from `start` to `end`, or further if a match goes on. Returns where it stopped. */
export function parseSegment(start: u32, end: u32, isFirst: bool): u32 {
  const searchEnd = min(end, inputEnd - MIN_MATCH_BYTES + 1);
  let place = start;
  if (start < searchEnd) {
    if (isFirst) priceLiteralsOfBytes(start, end);
    else priceLiteralsOfBlock();
    priceMatches();
    prepareOffers();

    const wantsTriples = isFirst || mayTriplesPay();
    linkChains(linkedEnd, searchEnd, chainedBytes);
    if (wantsQuads) linkHints(linkedEnd, searchEnd, 4);
    if (wantsTriples) linkHints(linkedEnd, searchEnd, 3);
    linkedEnd = searchEnd;
    place = parseLinked(start, searchEnd, wantsTriples);
  }
  for (; place < end; place++) moveTokensEnd(addLiteral(tokensEnd, load<u8>(place)));
  return place;
}

function mayTriplesPay(): bool {
  const triples = <f32>load<u32>(4 * FIRST_LENGTH, BLOCK_COUNTS);
  const matches = totalOf(BLOCK_COUNTS + 4 * FIRST_DISTANCE, FIRST_PRECODE - FIRST_DISTANCE);
  return literalPrice >= DEAR_LITERAL_PRICE || triples * MATCHES_PER_TRIPLE > matches;
}

function parseLinked(place: u32, end: u32, wantsTriples: bool): u32 {
  let token = tokensEnd;
  let misses: u32 = 0;
  do {
    // Only the nearest candidates decide whether to search, which makes a literal cost a single branch.
    let longest = glance(place, chainLink(place));
    if (wantsQuads) longest = max(longest, glance(place, hint(place, 4)));
    if (wantsTriples) longest = max(longest, glance(place, hint(place, 3)));
    if (longest < MIN_MATCH_BYTES) {
      const next = min(place + 1 + misses++ / MISSES_PER_STRIDE, end);
      do token = addLiteral(token, load<u8>(place));
      while (++place < next);
      continue;
    }
    misses = 0;

    let offer = inline.always(searchChain(place, 0, 0, 0, inputEnd, searchDepth, bestHint(place, wantsTriples)));
    if (savingOf(offer, lengthOf(offer)) <= MIN_SAVING) {
      token = addLiteral(token, load<u8>(place++));
      continue;
    }
    if (betterDepth > 0) {
      while (lengthOf(offer) < MAX_MATCH_BYTES) {
        if (place + MAX_SKIP_BYTES >= end) break;
        const better = inline.always(searchBetter(place, end, wantsTriples, offer));
        if (better === offer) break;
        if (!isWorthSkipping(offer, better)) break;
        for (const start = place + skipOf(better); place < start; place++) token = addLiteral(token, load<u8>(place));
        offer = offerOf(lengthOf(better), distanceOf(better));
      }
    }

    const length = min(lengthOf(offer), inputEnd - place);
    const distance = distanceOf(offer);
    token = addMatch(token, length, distance);
    place += length;

    if (length === MAX_MATCH_BYTES) {
      for (; repeatsInFull(place, distance); place += MAX_MATCH_BYTES) {
        token = addMatch(token, MAX_MATCH_BYTES, distance);
        // The end of a run holds all that it has to offer, so the rest needs no links.
        linkedEnd = max(linkedEnd, place - MAX_MATCH_BYTES);
      }
    }
  } while (place < end);
  moveTokensEnd(token);
  return place;
}

function bestHint(place: u32, wantsTriples: bool): i64 {
  let best = NO_OFFER;
  if (wantsQuads) best = offerOf(glance(place, hint(place, 4)), hint(place, 4));
  if (wantsTriples) best = max(best, offerOf(glance(place, hint(place, 3)), hint(place, 3)));
  return best;
}

/** How much less the offer costs than so many literals. */
function savingOf(offer: i64, literalCount: u32): i32 {
  return <i32>literalCount * literalPrice - matchPrice(lengthOf(offer), distanceOf(offer));
}

/** Returns `offer` if there is none better. The places up to `end` are linked. */
function searchBetter(place: u32, end: u32, wantsTriples: bool, offer: i64): i64 {
  const perSkip = skipTerm(max(literalPrice, MIN_SKIP_PRICE));
  // The hints cover the next place, so the chain is at least that of the one after.
  const offset = min(max(lengthOf(offer) + 1, chainedBytes + 2) - chainedBytes, end - 1 - place);
  const best = max(offer, bestHint(place + 1, wantsTriples) + perSkip);
  return inline.always(searchChain(place, offset, MAX_SKIP_BYTES, perSkip, inputEnd, betterDepth, best));
}

/** The rest of the better match is still there after the first. So skipping only spares the first, and must cost less. */
function isWorthSkipping(first: i64, better: i64): bool {
  return -savingOf(first, skipOf(better)) >= MIN_SKIP_SAVING || lengthOf(better) >= lengthOf(first) + FAR_LONGER_BYTES;
}

/** Whether a run of a short pattern goes on for another longest match. */
function repeatsInFull(place: u32, distance: u32): bool {
  if (distance > MAX_MATCH_BYTES) return false;
  return extendMatch(place, place - distance, 0, min(inputEnd - place, MAX_MATCH_BYTES)) === MAX_MATCH_BYTES;
}
