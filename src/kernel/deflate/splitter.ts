// Decides where blocks end: before a segment whose symbols are so unlike the block's that a new code pays.

import { entropyBits } from "./entropy";
import { BLOCK_COUNTS, COUNTS_BYTES, FIRST_DISTANCE, FIRST_PRECODE, MERGED_COUNTS, SEGMENT_COUNTS } from "./layout";

/** About what a dynamic block's header takes. */
const NEW_BLOCK_BITS: f32 = 500;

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
  sumCountsInto(MERGED_COUNTS);
  return estimateBits(BLOCK_COUNTS) + estimateBits(SEGMENT_COUNTS) + NEW_BLOCK_BITS < estimateBits(MERGED_COUNTS);
}

function sumCountsInto(target: u32): void {
  for (let at: u32 = 0; at < COUNTS_BYTES; at += sizeof<v128>()) {
    v128.store(target + at, i32x4.add(v128.load(at, BLOCK_COUNTS), v128.load(at, SEGMENT_COUNTS)));
  }
}

function estimateBits(counts: u32): f32 {
  return entropyBits(counts, FIRST_DISTANCE) + entropyBits(counts + 4 * FIRST_DISTANCE, FIRST_PRECODE - FIRST_DISTANCE);
}
