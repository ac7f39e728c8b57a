// Every table has a constant address, so that a lookup needs no base register.

import { CHECKSUM_END } from "../checksum/abi";
import { CHUNK_BYTES, HISTORY_BYTES, INPUT, MAX_OUTPUT_BYTES, MEMORY_BYTES, OPTIMAL_MEMORY_BYTES, OUTPUT } from "./abi";

/** Input is linked, parsed and given to a block in segments of this size. */
export const SEGMENT_BYTES: u32 = 4096;
/** A segment that ends in a run goes on for as long as the run does. */
const MAX_SEGMENT_TOKENS: u32 = SEGMENT_BYTES + CHUNK_BYTES / 256;
export const MAX_BLOCK_TOKENS: u32 = 56 * 1024;
export const MAX_HASH_BITS: u32 = 16;
export const HINT_HEADS_BYTES: u32 = 2 << (MAX_HASH_BITS - 1);
export const HINT_TABLE_BYTES: u32 = HINT_HEADS_BYTES + 2 * SEGMENT_BYTES;

// Counts, code lengths and codes list all three alphabets in a row, each from a multiple of 16.
export const FIRST_DISTANCE: u32 = 288;
export const FIRST_PRECODE: u32 = FIRST_DISTANCE + 32;
const ALL_SYMBOLS: u32 = FIRST_PRECODE + 32;
/** A u32 for each literal, length and distance symbol. */
export const COUNTS_BYTES: u32 = 4 * FIRST_PRECODE;

export const LENGTH_SYMBOLS: u32 = CHECKSUM_END;
export const EXTRA_BITS: u32 = LENGTH_SYMBOLS + 256;
export const FIXED_LENGTHS: u32 = EXTRA_BITS + ALL_SYMBOLS;
export const REVERSED_BYTES: u32 = FIXED_LENGTHS + ALL_SYMBOLS;
export const LENGTH_OFFERS: u32 = REVERSED_BYTES + 256;
export const SYMBOL_PRICES: u32 = LENGTH_OFFERS + 8 * 260;
export const SEGMENT_COUNTS: u32 = SYMBOL_PRICES + COUNTS_BYTES;
/** For whoever needs counts for a moment. */
export const SPARE_COUNTS: u32 = SEGMENT_COUNTS + COUNTS_BYTES;
export const BLOCK_COUNTS: u32 = SPARE_COUNTS + COUNTS_BYTES;
export const CODE_LENGTHS: u32 = BLOCK_COUNTS + 4 * ALL_SYMBOLS;
export const CODES: u32 = CODE_LENGTHS + ALL_SYMBOLS;
export const TOKEN_CODES: u32 = CODES + 4 * ALL_SYMBOLS;
export const HEADER_LENGTHS: u32 = TOKEN_CODES + 8 * (512 + 32);
export const HEADER_ITEMS: u32 = HEADER_LENGTHS + ALL_SYMBOLS;
export const LEAVES: u32 = HEADER_ITEMS + 2 * ALL_SYMBOLS;
export const NODES: u32 = LEAVES + 4 * ALL_SYMBOLS;
export const PARENTS: u32 = NODES + 4 * ALL_SYMBOLS;
export const TALLIES: u32 = PARENTS + 4 * ALL_SYMBOLS;

export const CHAIN_HEADS: u32 = 65536;
export const CHAIN_LINKS: u32 = CHAIN_HEADS + (4 << MAX_HASH_BITS);
export const HINTS: u32 = CHAIN_LINKS + 2 * 65536;
export const TOKENS: u32 = HINTS + 2 * HINT_TABLE_BYTES;
// A block may pass its limit by a segment, and the next segment is parsed before the block is written.
const TOKENS_END: u32 = TOKENS + 4 * (MAX_BLOCK_TOKENS + 2 * MAX_SEGMENT_TOKENS);

// The tables of the optimal levels. A block may be as long as a chunk, and a place has a u32 in most of them.
const PLACES_BYTES: u32 = 4 * CHUNK_BYTES + 64;
export const SYMBOL_STEPS: u32 = MEMORY_BYTES;
export const TREE_ROOTS: u32 = SYMBOL_STEPS + 4 * (512 + 32);
export const TRIPLE_HEADS: u32 = TREE_ROOTS + (4 << MAX_HASH_BITS);
export const TREE_NODES: u32 = TRIPLE_HEADS + (4 << MAX_HASH_BITS);
export const PATH: u32 = TREE_NODES + 8 * HISTORY_BYTES;
export const PATH_TOKENS: u32 = PATH + PLACES_BYTES;
export const OTHER_PATH_TOKENS: u32 = PATH_TOKENS + PLACES_BYTES;
export const LIST_STARTS: u32 = OTHER_PATH_TOKENS + PLACES_BYTES;
export const LISTS: u32 = LIST_STARTS + PLACES_BYTES;
export const LISTS_END: u32 = OPTIMAL_MEMORY_BYTES;

if (
  TALLIES + 4 * 64 > CHAIN_HEADS ||
  TOKENS_END > <u32>INPUT ||
  OUTPUT + MAX_OUTPUT_BYTES + 8 > MEMORY_BYTES ||
  LISTS + 2 * PLACES_BYTES > LISTS_END
) {
  ERROR("the kernel's tables overlap");
}
