// Parses a block again for levels 10 to 12, once the lazy parser has set its bounds. The method is libdeflate's.
//
// The cheapest path depends on the symbols' prices, and these depend on the path. So each pass takes its prices from
// the one before. That only finds the best path nearby, which is why there are three stages: one starts from the lazy
// parser's tokens, one from the fixed code, which favours short matches, and the last fits the best path to its own
// Huffman code. The smallest block of all the passes is written.

import { lengthSymbol } from "./alphabet";
import { fixedBlockBits, planDynamicBits, writeBlock } from "./block";
import {
  BLOCK_COUNTS,
  CODE_LENGTHS,
  FIRST_DISTANCE,
  FIRST_PRECODE,
  FIXED_LENGTHS,
  OTHER_PATH_TOKENS,
  PATH_TOKENS,
  SYMBOL_PRICES,
  TOKENS,
} from "./layout";
import { stagePasses, triesFixedCode } from "./levels";
import { findCheapestPath } from "./path";
import { BIT, priceSymbols } from "./prices";
import { startBlock } from "./splitter";
import { countSymbol, distanceSymbolOfToken, LENGTH_TO_VALUE, NO_DISTANCE, TOKEN_BYTES, valueOfToken } from "./tokens";
import { listMatches } from "./trees";

/** The price of a symbol that has no code. */
const UNUSED_SYMBOL_BITS: u32 = 12;
const UNSEEN_COUNT: f32 = 0.25;
/** A pass that saves less than one bit in this many ends its stage. */
const BITS_PER_GAIN: u32 = 4096;

// The tokens of the smallest block so far, and its size.
let bestStart: u32 = 0;
let bestEnd: u32 = 0;
let bestBits: u32 = 0;
let latestBits: u32 = 0;

/** The lazy parser's tokens start at TOKENS. */
export function writeOptimalBlock(start: u32, end: u32, lazyTokensEnd: u32, isFinal: bool): void {
  bestBits = u32.MAX_VALUE;
  consider(TOKENS, lazyTokensEnd);
  listMatches(start, end);

  runStage(start, end, stagePasses, false);
  if (triesFixedCode) {
    priceByCodeLengths(FIXED_LENGTHS);
    tryPath(start, end);
    runStage(start, end, stagePasses, false);
  }
  consider(bestStart, bestEnd);
  runStage(start, end, 2 * stagePasses, true);
  countTokens(bestStart, bestEnd);
  writeBlock(start, end, bestStart, bestEnd, isFinal);
}

/** Prices from counts move with every change of the path, while code lengths are what is paid in the end. */
function runStage(start: u32, end: u32, maxPasses: u32, usesCodeLengths: bool): void {
  for (let pass: u32 = 0; pass < maxPasses; pass++) {
    if (usesCodeLengths) {
      priceByCodeLengths(CODE_LENGTHS);
    } else {
      priceSymbols(0, FIRST_DISTANCE, UNSEEN_COUNT, 1);
      priceSymbols(FIRST_DISTANCE, FIRST_PRECODE, UNSEEN_COUNT, 1);
    }
    const bitsBefore = latestBits;
    tryPath(start, end);
    if (latestBits + latestBits / BITS_PER_GAIN >= bitsBefore) break;
  }
}

function tryPath(start: u32, end: u32): void {
  const tokensStart = bestStart === PATH_TOKENS ? OTHER_PATH_TOKENS : PATH_TOKENS;
  consider(tokensStart, findCheapestPath(start, end, tokensStart));
}

/** Sets BLOCK_COUNTS, CODE_LENGTHS and `latestBits` for the tokens, and keeps them if they are the best so far. */
function consider(tokensStart: u32, tokensEnd: u32): void {
  countTokens(tokensStart, tokensEnd);
  latestBits = min(planDynamicBits(), fixedBlockBits());
  if (latestBits >= bestBits) return;
  bestStart = tokensStart;
  bestEnd = tokensEnd;
  bestBits = latestBits;
}

function priceByCodeLengths(lengths: u32): void {
  for (let symbol: u32 = 0; symbol < FIRST_PRECODE; symbol++) {
    const length = <u32>load<u8>(lengths + symbol);
    store<u32>(4 * symbol, BIT * (length === 0 ? UNUSED_SYMBOL_BITS : length), SYMBOL_PRICES);
  }
}

function countTokens(start: u32, end: u32): void {
  startBlock();
  for (let at = start; at < end; at += TOKEN_BYTES) {
    const token = load<u32>(at);
    if (distanceSymbolOfToken(token) === NO_DISTANCE) {
      countSymbol(BLOCK_COUNTS, valueOfToken(token));
    } else {
      countSymbol(BLOCK_COUNTS, lengthSymbol(valueOfToken(token) - LENGTH_TO_VALUE));
      countSymbol(BLOCK_COUNTS, FIRST_DISTANCE + distanceSymbolOfToken(token));
    }
  }
}
