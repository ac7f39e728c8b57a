// Cuts input where its content says, so that an edit changes only the chunks around it.

import { GOLDEN_RATIO } from "./links";

const MIN_CHUNK_BYTES: u32 = 32 * 1024;
/** A byte has left the hash after this many more. */
const HASHED_BYTES: u32 = 64;
/** One place in 65,536 has a hash below this. */
const CUT_BELOW: u64 = 1 << 48;

/** The length of the first chunk, or `length` if it does not end in this range. A run of one byte has no cuts. */
export function findSyncPoint(start: u32, length: u32): u32 {
  let hash: u64 = 0;
  for (let at = MIN_CHUNK_BYTES - HASHED_BYTES; at < length; at++) {
    hash = (hash << 1) + (<u64>load<u8>(start + at) + 1) * GOLDEN_RATIO;
    if (hash < CUT_BELOW) {
      if (at >= MIN_CHUNK_BYTES) return at + 1;
    }
  }
  return length;
}
