// Finds the cheapest tokens for a block at SYMBOL_PRICES, from the matches that are listed for each place.
//
// Going backwards, each place gets its best step: the token whose price, with that of the way on from where it ends, is
// the least. A step is a u32 with that sum above the low 14 bits of the token, so the least step is the best, and four
// lengths of a match are tried at once. The sums overflow, but those of nearby places differ by little, so they are
// compared after the next place's is taken off.

import { END_OF_BLOCK, extraBits, lengthSymbol, MIN_MATCH_BYTES } from "./alphabet";
import { FIRST_DISTANCE, LIST_STARTS, PATH, SYMBOL_STEPS } from "./layout";
import { BIT, symbolPrice } from "./prices";
import {
  distanceSymbolOfToken,
  LENGTH_TO_VALUE,
  literalToken,
  NO_DISTANCE,
  TOKEN_BYTES,
  VALUE_BITS,
  VALUE_MASK,
  valueOfToken,
} from "./tokens";

const TOKEN_BITS: u32 = VALUE_BITS + 5;
const PRICE_MASK: u32 = ~0 << TOKEN_BITS;
/** Makes every difference between two sums positive. */
const HALF_WAY: u32 = 1 << 31;
// SYMBOL_STEPS has the part of a step that each token value gives, and then the part that each distance symbol gives.
const DISTANCE_STEPS: u32 = SYMBOL_STEPS + 4 * (VALUE_MASK + 1);
const SHORTEST_VALUE: u32 = LENGTH_TO_VALUE + MIN_MATCH_BYTES;

/** Stores the tokens from `tokens` on, and returns their end. */
export function findCheapestPath(start: u32, end: u32, tokens: u32): u32 {
  prepareSteps();
  chooseSteps(start, end);
  return followSteps(end - start, tokens);
}

function prepareSteps(): void {
  for (let byte: u32 = 0; byte < END_OF_BLOCK; byte++)
    store<u32>(4 * byte, stepOf(byte) | literalToken(byte), SYMBOL_STEPS);
  for (let value = SHORTEST_VALUE; value <= VALUE_MASK; value++) {
    store<u32>(4 * value, stepOf(lengthSymbol(value - LENGTH_TO_VALUE)) | value, SYMBOL_STEPS);
  }
  for (let index: u32 = 0; index < NO_DISTANCE; index++) {
    store<u32>(4 * index, stepOf(FIRST_DISTANCE + index) | (index << VALUE_BITS), DISTANCE_STEPS);
  }
}

function stepOf(symbol: u32): u32 {
  return (symbolPrice(symbol) + BIT * extraBits(symbol)) << TOKEN_BITS;
}

function chooseSteps(start: u32, end: u32): void {
  let nextSum: u32 = 0;
  store<u32>(4 * (end - start), nextSum, PATH);
  for (let offset = end - start; offset-- > 0; ) {
    const base = HALF_WAY - nextSum;
    const literalStep = HALF_WAY + load<u32>(4 * <u32>load<u8>(start + offset), SYMBOL_STEPS);
    let best = i32x4.splat(u32.MAX_VALUE);
    let value = SHORTEST_VALUE;
    const listEnd = load<u32>(4 * offset, LIST_STARTS + 4);
    for (let list = load<u32>(4 * offset, LIST_STARTS); list < listEnd; list += TOKEN_BYTES) {
      const token = load<u32>(list);
      const distanceSteps = i32x4.splat(base + load<u32>(4 * distanceSymbolOfToken(token), DISTANCE_STEPS));
      const lastValue = valueOfToken(token);
      do {
        const sums = v128.and(v128.load(4 * (offset + value), PATH - 4 * LENGTH_TO_VALUE), i32x4.splat(PRICE_MASK));
        const steps = i32x4.add(i32x4.add(sums, distanceSteps), v128.load(4 * value, SYMBOL_STEPS));
        const isTooLong = i32x4.gt_s(i32x4(0, 1, 2, 3), i32x4.splat(lastValue - value));
        best = i32x4.min_u(best, v128.or(steps, isTooLong));
        value += 4;
      } while (value <= lastValue);
      value = lastValue + 1;
    }
    const step = min(literalStep, leastLane(best)) - base;
    store<u32>(4 * offset, step, PATH);
    nextSum = step & PRICE_MASK;
  }
}

function leastLane(lanes: v128): u32 {
  const pairs = i32x4.min_u(lanes, i32x4.shuffle(lanes, lanes, 2, 3, 0, 1));
  return i32x4.extract_lane(i32x4.min_u(pairs, i32x4.shuffle(pairs, pairs, 1, 0, 3, 2)), 0);
}

function followSteps(byteCount: u32, tokens: u32): u32 {
  for (let offset: u32 = 0; offset < byteCount; tokens += TOKEN_BYTES) {
    const step = load<u32>(4 * offset, PATH) & ~PRICE_MASK;
    if (distanceSymbolOfToken(step) === NO_DISTANCE) {
      store<u32>(tokens, step);
      offset++;
    } else {
      // The listed match has the extra bits of the distance.
      let list = load<u32>(4 * offset, LIST_STARTS);
      while (distanceSymbolOfToken(load<u32>(list)) !== distanceSymbolOfToken(step)) list += TOKEN_BYTES;
      store<u32>(tokens, (load<u32>(list) & PRICE_MASK) | step);
      offset += valueOfToken(step) - LENGTH_TO_VALUE;
    }
  }
  return tokens;
}
