// Every table has a constant address, so that a lookup needs no base register.

import { CHECKSUM_END } from "../checksum/abi";
import { INPUT, MAX_OUTPUT_BYTES, MEMORY_BYTES, OUTPUT } from "./abi";

/** Input is linked, parsed and given to a block in segments of this size. */
export const SEGMENT_BYTES: u32 = 4096;
export const MAX_BLOCK_TOKENS: u32 = 56 * 1024;
export const MAX_HASH_BITS: u32 = 15;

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
export const BYTE_COUNTS: u32 = REVERSED_BYTES + 256;
export const SEGMENT_COUNTS: u32 = BYTE_COUNTS + 4 * 256;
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

export const LONG_HEADS: u32 = 65536;
export const SHORT_HEADS: u32 = LONG_HEADS + (4 << MAX_HASH_BITS);
export const LONG_LINKS: u32 = SHORT_HEADS + (2 << MAX_HASH_BITS);
export const SHORT_LINKS: u32 = LONG_LINKS + 2 * 65536;
export const TOKENS: u32 = SHORT_LINKS + 2 * 65536;
const TOKENS_END: u32 = TOKENS + 4 * (MAX_BLOCK_TOKENS + SEGMENT_BYTES);

if (TALLIES + 4 * 64 > LONG_HEADS || TOKENS_END > <u32>INPUT || OUTPUT + MAX_OUTPUT_BYTES + 8 > MEMORY_BYTES) {
  ERROR("the kernel's tables overlap");
}
