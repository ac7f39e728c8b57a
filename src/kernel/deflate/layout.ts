// Every table has a constant address, so that a lookup needs no base register.

import { CHECKSUM_END } from "../checksum/abi";
import { CHUNK_BYTES, INPUT, MAX_OUTPUT_BYTES, MEMORY_BYTES, OUTPUT } from "./abi";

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
export const SEEN_BYTES: u32 = REVERSED_BYTES + 256;
export const SEGMENT_COUNTS: u32 = SEEN_BYTES + 256;
export const MERGED_COUNTS: u32 = SEGMENT_COUNTS + COUNTS_BYTES;
export const BLOCK_COUNTS: u32 = MERGED_COUNTS + COUNTS_BYTES;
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

if (TALLIES + 4 * 64 > CHAIN_HEADS || TOKENS_END > <u32>INPUT || OUTPUT + MAX_OUTPUT_BYTES + 8 > MEMORY_BYTES) {
  ERROR("the kernel's tables overlap");
}
