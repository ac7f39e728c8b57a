// Decides where blocks end: before a segment whose symbols are so unlike the block's that a new code pays.

import { countUsedSymbols, entropyBits } from "./entropy";
import { BLOCK_COUNTS, COUNTS_BYTES, FIRST_DISTANCE, FIRST_PRECODE, SEGMENT_COUNTS, SPARE_COUNTS } from "./layout";

// About what a dynamic block's header takes: some bits in any case, and more for each symbol that has a code.
const HEADER_BITS: f32 = 170;
const HEADER_SYMBOL_BITS: f32 = 2.4;

export function startBlock(): void {
  memory.fill(BLOCK_COUNTS, 0, COUNTS_BYTES);
}

export function startSegment(): void {
  memory.fill(SEGMENT_COUNTS, 0, COUNTS_BYTES);
}

export function addSegmentToBlock(): void {
  sumCountsInto(BLOCK_COUNTS);
}

export function isSegmentBetterApart(): bool {
  sumCountsInto(SPARE_COUNTS);
  const headerBits = HEADER_BITS + HEADER_SYMBOL_BITS * countUsedSymbols(SEGMENT_COUNTS, FIRST_PRECODE);
  return estimateBits(BLOCK_COUNTS) + estimateBits(SEGMENT_COUNTS) + headerBits < estimateBits(SPARE_COUNTS);
}

function sumCountsInto(target: u32): void {
  for (let at: u32 = 0; at < COUNTS_BYTES; at += sizeof<v128>()) {
    v128.store(target + at, i32x4.add(v128.load(at, BLOCK_COUNTS), v128.load(at, SEGMENT_COUNTS)));
  }
}

function estimateBits(counts: u32): f32 {
  return entropyBits(counts, FIRST_DISTANCE) + entropyBits(counts + 4 * FIRST_DISTANCE, FIRST_PRECODE - FIRST_DISTANCE);
}
