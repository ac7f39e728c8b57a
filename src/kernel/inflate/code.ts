// A canonical Huffman code (RFC 1951, 3.2.2), in a form that decodes without a lookup table.

import { Status } from "./abi";
import { reverse16 } from "./bits";

export const MAX_CODE_BITS: u32 = 15;
/** What `decodeSymbol` finds where an incomplete code has a hole. */
const NO_SYMBOL: u32 = 319;

// A code's fields, by byte offset. The first three have a u16 for each length.
/** The first 15-bit value above all codes of this length or shorter. */
const LIMITS: usize = 0;
/** Added to a code of this length, gives its symbol's place in SYMBOLS. */
const BIASES: usize = 32;
/** Where the symbols of this length end in SYMBOLS. */
const ENDS: usize = 64;
/** The used symbols, by length and then by value. */
const SYMBOLS: usize = 96;

/** Like zlib, lets a code be incomplete only if it is empty or one bit long. */
export function buildCode(code: usize, lengths: usize, symbolCount: u32): Status {
  v128.store(code, i32x4.splat(0), ENDS);
  v128.store(code, i32x4.splat(0), ENDS + 16);
  for (let first: u32 = 0; first < symbolCount; first += 16) {
    for (let used = usedAmong16(lengths, first, symbolCount); used !== 0; used &= used - 1) {
      const field = code + 2 * <usize>load<u8>(lengths + first + ctz(used));
      store<u16>(field, load<u16>(field, ENDS) + 1, ENDS);
    }
  }

  let nextCode: u32 = 0;
  let place: u32 = 0;
  for (let length: u32 = 1; length <= MAX_CODE_BITS; length++) {
    const field = code + 2 * length;
    const count = <u32>load<u16>(field, ENDS);
    store<u16>(field, place, ENDS);
    store<u16>(field, place - nextCode, BIASES);
    if (nextCode + count > 1 << length) return Status.OverfullCode;
    store<u16>(field, (nextCode + count) << (MAX_CODE_BITS - length), LIMITS);
    nextCode = (nextCode + count) << 1;
    place += count;
  }
  if (!isComplete(code) && limitOf(code, MAX_CODE_BITS) !== limitOf(code, 1)) return Status.IncompleteCode;

  for (let first: u32 = 0; first < symbolCount; first += 16) {
    for (let used = usedAmong16(lengths, first, symbolCount); used !== 0; used &= used - 1) {
      const symbol = first + ctz(used);
      const field = code + 2 * <usize>load<u8>(lengths + symbol);
      const end = <u32>load<u16>(field, ENDS);
      store<u16>(code + 2 * end, symbol, SYMBOLS);
      store<u16>(field, end + 1, ENDS);
    }
  }
  return Status.Ok;
}

/** A bit for each of the 16 symbols from `first` that has a code. */
function usedAmong16(lengths: usize, first: u32, symbolCount: u32): u32 {
  const used = <u32>i8x16.bitmask(i8x16.ne(v128.load(lengths + first), i8x16.splat(0)));
  return used & ((1 << min<u32>(symbolCount - first, 16)) - 1);
}

function limitOf(code: usize, length: u32): u32 {
  return load<u16>(code + 2 * length, LIMITS);
}

export function isComplete(code: usize): bool {
  return limitOf(code, MAX_CODE_BITS) === 1 << MAX_CODE_BITS;
}

/** The symbols of one length have the places from `endOfLength(length - 1)` up to this. */
export function endOfLength(code: usize, length: u32): u32 {
  return load<u16>(code + 2 * length, ENDS);
}

export function symbolAt(code: usize, place: u32): u32 {
  return load<u16>(code + 2 * place, SYMBOLS);
}

/** The code of the symbol at a place, in the order its bits arrive. */
export function bitsAt(code: usize, place: u32, length: u32): u32 {
  return reverse16((place - <u32>load<u16>(code + 2 * length, BIASES)) << (16 - length));
}

/** Returns the symbol times 16, plus the length of its code. */
export function decodeSymbol(code: usize, bits: u64): u32 {
  const value = reverse16(<u32>bits) >> 1;
  const values = i16x8.splat(<i16>value);
  const short = i16x8.ge_u(values, v128.load(code, LIMITS));
  const long = i16x8.ge_u(values, v128.load(code, LIMITS + 16));
  const length = <u32>popcnt(i8x16.bitmask(i8x16.narrow_i16x8_s(short, long)));
  if (length > MAX_CODE_BITS) return (NO_SYMBOL << 4) | 1;
  const place = (value >> (MAX_CODE_BITS - length)) + <u32>load<u16>(code + 2 * length, BIASES);
  return (symbolAt(code, place & 0xffff) << 4) | length;
}
