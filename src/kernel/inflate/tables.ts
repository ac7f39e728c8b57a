// Lookup tables for the fast loop, indexed by the next bits of input. They are built by doubling:
// a table that is right for n bits, written twice, is right for n + 1 but for the codes of that length.
//
// A symbol entry is a whole step: a literal, two literals, a match length, or a literal and a length.
//
//   31       24 23       16 15        8 7   6 5        0
//   | literal 2 | literal 1 |  length   | lits |  bits  |    length 0: no match follows
//
// A distance entry:
//
//   31                   16 15        8 7              0
//   |     base distance     | code bits | with extra bits |
//
// A symbol entry whose low byte is 0 has a subtable's address above it, for literals with longer codes.
// An entry of 0 leaves the step to the careful path: a rare length or distance, the block's end, a fault.

import { MAX_MATCH_BYTES } from "./abi";
import {
  distanceBase,
  distanceCount,
  distanceExtraBits,
  END_OF_BLOCK,
  lengthBase,
  lengthExtraBits,
  SYMBOL_COUNT,
} from "./alphabet";
import { bitsAt, endOfLength, MAX_CODE_BITS, symbolAt } from "./code";
import {
  BUCKET_BYTES,
  BUCKET_ENDS,
  BUCKETS,
  DISTANCE_CODE,
  DISTANCE_TABLE,
  DISTANCE_TABLE_BITS,
  PRECODE,
  PRECODE_TABLE,
  PRECODE_TABLE_BITS,
  SUBTABLE_BYTES,
  SUBTABLES,
  SYMBOL_CODE,
  SYMBOL_TABLE,
  SYMBOL_TABLE_BITS,
} from "./layout";

/** The most that a distance entry takes: its code and 13 extra bits. Only Deflate64 has longer ones. */
export const MAX_DISTANCE_BITS: u32 = DISTANCE_TABLE_BITS + 13;
const ONE_LITERAL: u32 = 1 << 6;
/** Stands for 258 in an entry's eight bits of length. Lengths 255 to 257 get no entry. */
export const LONGEST_MATCH: u32 = 255;

// A bucket lists the (input bits, entry) pairs of one kind that take one number of bits.
const LITERALS: u32 = 0;
const LENGTHS: u32 = 1;

function bucketStart(kind: u32, bitCount: u32): usize {
  return BUCKETS + (2 * bitCount + kind) * BUCKET_BYTES;
}

function bucketEnd(kind: u32, bitCount: u32): usize {
  return load<u32>(4 * (2 * bitCount + kind), BUCKET_ENDS);
}

function setBucketEnd(kind: u32, bitCount: u32, end: usize): void {
  store<u32>(4 * (2 * bitCount + kind), end, BUCKET_ENDS);
}

function addToBucket(kind: u32, bitCount: u32, bits: u32, entry: u32): void {
  const end = bucketEnd(kind, bitCount);
  store<u32>(end, bits);
  store<u32>(end, entry, 4);
  setBucketEnd(kind, bitCount, end + 8);
}

function literalEntry(byte: u32, codeBits: u32): u32 {
  return (byte << 16) | ONE_LITERAL | codeBits;
}

/** Lists a length symbol once for each value of its extra bits. */
function addLengths(symbol: u32, bits: u32, codeBits: u32): void {
  const extraBits = lengthExtraBits(symbol);
  const bitCount = codeBits + extraBits;
  if (bitCount > <u32>SYMBOL_TABLE_BITS) return;
  for (let extra: u32 = 0; extra < 1 << extraBits; extra++) {
    const length = lengthBase(symbol) + extra;
    if (length >= LONGEST_MATCH && length !== MAX_MATCH_BYTES) continue;
    addToBucket(LENGTHS, bitCount, bits | (extra << codeBits), (min(length, LONGEST_MATCH) << 8) | bitCount);
  }
}

function fillBuckets(): void {
  for (let bitCount = 1; bitCount <= SYMBOL_TABLE_BITS; bitCount++) {
    setBucketEnd(LITERALS, bitCount, bucketStart(LITERALS, bitCount));
    setBucketEnd(LENGTHS, bitCount, bucketStart(LENGTHS, bitCount));
  }
  let place: u32 = 0;
  for (let codeBits = 1; codeBits <= SYMBOL_TABLE_BITS; codeBits++) {
    for (const end = endOfLength(SYMBOL_CODE, codeBits); place < end; place++) {
      const symbol = symbolAt(SYMBOL_CODE, place);
      const bits = bitsAt(SYMBOL_CODE, place, codeBits);
      if (symbol < END_OF_BLOCK) addToBucket(LITERALS, codeBits, bits, literalEntry(symbol, codeBits));
      else if (symbol > END_OF_BLOCK && symbol < SYMBOL_COUNT) addLengths(symbol, bits, codeBits);
    }
  }
}

function enterSingles(kind: u32, bitCount: u32): void {
  for (let item = bucketStart(kind, bitCount), end = bucketEnd(kind, bitCount); item < end; item += 8) {
    store<u32>(4 * load<u32>(item), load<u32>(item, 4), SYMBOL_TABLE);
  }
}

/** Enters every literal of `firstBits` bits followed by every item of a bucket. */
function enterPairs(firstBits: u32, kind: u32, secondBits: u32): void {
  const firstStart = bucketStart(LITERALS, firstBits);
  const firstEnd = bucketEnd(LITERALS, firstBits);
  if (firstStart === firstEnd) return;
  for (let second = bucketStart(kind, secondBits), end = bucketEnd(kind, secondBits); second < end; second += 8) {
    const row = SYMBOL_TABLE + ((4 * load<u32>(second)) << firstBits);
    const alone = load<u32>(second, 4);
    const asSecond = (alone & 0xffff) | ((alone >> 16) << 24);
    for (let first = firstStart; first < firstEnd; first += 8) {
      store<u32>(row + 4 * load<u32>(first), load<u32>(first, 4) + asSecond);
    }
  }
}

function growTo(table: usize, bitCount: u32): void {
  const halfBytes: usize = 2 << bitCount;
  if (bitCount === 1) store<u64>(table, 0);
  else for (let at: usize = 0; at < halfBytes; at += 16) v128.store(table + halfBytes + at, v128.load(table + at));
}

function buildSymbolTable(): void {
  fillBuckets();
  for (let bitCount = 1; bitCount <= SYMBOL_TABLE_BITS; bitCount++) {
    growTo(SYMBOL_TABLE, bitCount);
    enterSingles(LITERALS, bitCount);
    enterSingles(LENGTHS, bitCount);
    for (let firstBits = 1; firstBits < bitCount; firstBits++) {
      enterPairs(firstBits, LITERALS, bitCount - firstBits);
      enterPairs(firstBits, LENGTHS, bitCount - firstBits);
    }
  }
  buildSubtables();
}

/** Codes that share their first bits are neighbours in canonical order, so each subtable is filled in one go. */
function buildSubtables(): void {
  let subtable = SUBTABLES - SUBTABLE_BYTES;
  let place = endOfLength(SYMBOL_CODE, SYMBOL_TABLE_BITS);
  for (let codeBits: u32 = SYMBOL_TABLE_BITS + 1; codeBits <= MAX_CODE_BITS; codeBits++) {
    for (const end = endOfLength(SYMBOL_CODE, codeBits); place < end; place++) {
      const bits = bitsAt(SYMBOL_CODE, place, codeBits);
      const rest = bits >> SYMBOL_TABLE_BITS;
      if (rest === 0) {
        subtable += SUBTABLE_BYTES;
        store<u32>(4 * bits, subtable << 8, SYMBOL_TABLE);
      }
      const symbol = symbolAt(SYMBOL_CODE, place);
      const entry = symbol < END_OF_BLOCK ? literalEntry(symbol, codeBits) : 0;
      for (let at: usize = 4 * rest; at < SUBTABLE_BYTES; at += 4 << (codeBits - SYMBOL_TABLE_BITS)) {
        store<u32>(subtable + at, entry);
      }
    }
  }
}

function distanceEntry(symbol: u32, codeBits: u32): u32 {
  if (symbol >= distanceCount() || codeBits + distanceExtraBits(symbol) > MAX_DISTANCE_BITS) return 0;
  return (distanceBase(symbol) << 16) | (codeBits << 8) | (codeBits + distanceExtraBits(symbol));
}

/** A table of one symbol an entry: distance entries, or what `decodeSymbol` would return. */
function buildPlainTable(code: usize, table: usize, tableBits: u32): void {
  let place: u32 = 0;
  for (let codeBits: u32 = 1; codeBits <= tableBits; codeBits++) {
    growTo(table, codeBits);
    for (const end = endOfLength(code, codeBits); place < end; place++) {
      const symbol = symbolAt(code, place);
      const entry = code === DISTANCE_CODE ? distanceEntry(symbol, codeBits) : (symbol << 4) | codeBits;
      store<u32>(table + 4 * bitsAt(code, place, codeBits), entry);
    }
  }
}

export function buildPrecodeTable(): void {
  buildPlainTable(PRECODE, PRECODE_TABLE, PRECODE_TABLE_BITS);
}

export function buildBlockTables(): void {
  buildSymbolTable();
  buildPlainTable(DISTANCE_CODE, DISTANCE_TABLE, DISTANCE_TABLE_BITS);
}

/** The share of literals among the symbols, in percent, as the lengths of their codes imply it. */
export function literalPercent(): u32 {
  let entries: u32 = 0;
  for (let bitCount = 1; bitCount <= SYMBOL_TABLE_BITS; bitCount++) {
    entries = 2 * entries + <u32>(bucketEnd(LITERALS, bitCount) - bucketStart(LITERALS, bitCount)) / 8;
  }
  return (100 * entries) >> SYMBOL_TABLE_BITS;
}
