// Every table has a constant address, so that a lookup needs no base register. There are no data
// segments: a second instance on a shared memory must not overwrite the first one's work.

import { CHECKSUM_END } from "../checksum/abi";
import { CELL_VALUES, FIRST_MARKER, KERNEL_BYTES, Register, STREAM_STATE_BYTES, WINDOW_BYTES } from "./abi";

export const SYMBOL_TABLE_BITS = 12;
export const SUBTABLE_BITS = 15 - SYMBOL_TABLE_BITS;
export const DISTANCE_TABLE_BITS = 9;
export const PRECODE_TABLE_BITS = 7;

export const SUBTABLE_BYTES: usize = 4 << SUBTABLE_BITS;
const CODE_BYTES: usize = 1024;
export const BUCKET_BYTES: usize = 2048;
const LZW_TABLE_BYTES: usize = 65536 * 8;

export const REVERSED_BYTES: usize = CHECKSUM_END;
export const SHUFFLES: usize = REVERSED_BYTES + 256;
export const CODE_LENGTHS: usize = SHUFFLES + 256;
export const PRECODE: usize = CODE_LENGTHS + 512;
export const SYMBOL_CODE: usize = PRECODE + CODE_BYTES;
export const DISTANCE_CODE: usize = SYMBOL_CODE + CODE_BYTES;
export const SYMBOL_MEANINGS: usize = DISTANCE_CODE + CODE_BYTES;
export const PRECODE_TABLE: usize = SYMBOL_MEANINGS + 2048;
export const SYMBOL_TABLE: usize = PRECODE_TABLE + (4 << PRECODE_TABLE_BITS);
export const DISTANCE_TABLE: usize = SYMBOL_TABLE + (4 << SYMBOL_TABLE_BITS);
export const SUBTABLES: usize = DISTANCE_TABLE + (4 << DISTANCE_TABLE_BITS);
// A subtable serves at least two of the 288 symbols.
export const BUCKET_ENDS: usize = SUBTABLES + 144 * SUBTABLE_BYTES;
export const BUCKETS: usize = BUCKET_ENDS + 128;
export const KRAFT_SUMS: usize = BUCKETS + 2 * (SYMBOL_TABLE_BITS + 1) * BUCKET_BYTES;
const INFLATE_END: usize = KRAFT_SUMS + 2 * 4096;

export const LZW_TABLE: usize = CELL_VALUES + FIRST_MARKER + WINDOW_BYTES;

if (BUCKET_ENDS > <usize>STREAM_STATE_BYTES) ERROR("the state of a stream has grown");
if (INFLATE_END > <usize>CELL_VALUES || LZW_TABLE + LZW_TABLE_BYTES > <usize>KERNEL_BYTES) {
  ERROR("the kernel's tables overlap");
}

export function get(register: Register): u32 {
  return load<u32>(register << 2);
}

export function set(register: Register, value: u32): void {
  store<u32>(register << 2, value);
}
