// Finds where a dynamic block may start, without knowing what came before.

import { lowBits, peek } from "./bits";
import { isDynamicHeader } from "./header";
import { KRAFT_SUMS } from "./layout";

/** Positions tested at once: each needs 13 of the 57 bits that one peek gives. */
const STRIDE_BITS: u32 = 44;
const COMPLETE_KRAFT_SUM: u32 = 128;

let hasKraftSums = false;

/** The first position in a range where a dynamic header's type, counts and precode are valid, or -1. */
export function findDynamicCandidate(startBit: u32, endBit: u32): i32 {
  if (!hasKraftSums) buildKraftSums();
  for (let first = startBit; first < endBit; first += STRIDE_BITS) {
    for (let starts = plausibleStarts(peek(first)); starts !== 0; starts &= starts - 1) {
      const bit = first + <u32>ctz(starts);
      if (hasCompletePrecode(bit) && bit < endBit) return bit;
    }
  }
  return -1;
}

/** The first position in a range where a whole dynamic header is valid, or -1. */
export function findDynamicHeader(startBit: u32, endBit: u32): i32 {
  let bit = findDynamicCandidate(startBit, endBit);
  while (bit >= 0 && !isDynamicHeader(bit)) bit = findDynamicCandidate(bit + 1, endBit);
  return bit;
}

/** A bit for each position where the block type is 2 and neither count of codes is 30 or 31. */
function plausibleStarts(bits: u64): u64 {
  const fourOnes = bits & (bits >> 1) & (bits >> 2) & (bits >> 3);
  return ~(bits >> 1) & (bits >> 2) & ~(fourOnes >> 4) & ~(fourOnes >> 9) & (((<u64>1) << STRIDE_BITS) - 1);
}

function hasCompletePrecode(bit: u32): bool {
  const count = lowBits(peek(bit + 13), 4) + 4;
  const lengths = peek(bit + 17) & (((<u64>1) << (3 * count)) - 1);
  const firstTwelve = kraftSum(lengths) + kraftSum(lengths >> 12) + kraftSum(lengths >> 24);
  return firstTwelve + kraftSum(lengths >> 36) + kraftSum(lengths >> 48) === COMPLETE_KRAFT_SUM;
}

/** The share of the code space, in 128ths, that four 3-bit code lengths take. */
function kraftSum(lengths: u64): u32 {
  return load<u16>(2 * lowBits(lengths, 12), KRAFT_SUMS);
}

function buildKraftSums(): void {
  for (let lengths: u32 = 1; lengths < 4096; lengths++) {
    const share = lengths & 7 ? COMPLETE_KRAFT_SUM >> (lengths & 7) : 0;
    store<u16>(2 * lengths, share + kraftSum(lengths >> 3), KRAFT_SUMS);
  }
  hasKraftSums = true;
}
