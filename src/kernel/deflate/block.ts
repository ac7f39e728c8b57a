// Writes a block in the smallest of deflate's three forms.

import { BlockType } from "../inflate/abi";
import { END_OF_BLOCK, extraBits, lengthSymbol, MAX_MATCH_BYTES, MIN_MATCH_BYTES } from "./alphabet";
import { moveOutput, output, padToByte, pendingBits, pendingCount, writeBits, writeBytes } from "./bits";
import { planHeader, writeHeader } from "./header";
import { assignCodes, chooseCodeLengths, codeLength, codeOf, MAX_CODE_BITS } from "./huffman";
import { BLOCK_COUNTS, CODE_LENGTHS, FIRST_DISTANCE, FIRST_PRECODE, FIXED_LENGTHS, TOKEN_CODES } from "./layout";
import {
  distanceExtraOfToken,
  distanceSymbolOfToken,
  LENGTH_TO_VALUE,
  NO_DISTANCE,
  TOKEN_BYTES,
  valueOfToken,
} from "./tokens";

const TYPE_BITS: u32 = 3;
const MAX_STORED_BYTES: u32 = 65535;

// TOKEN_CODES has an entry for each token value, and then for each distance symbol. An entry starts with
// a u32 of code, which for a length includes the extra bits. Its other fields are bytes.
const ENTRY_BYTES: u32 = 8;
const CODE_BITS: u32 = 4;
const TOTAL_BITS: u32 = 5;
const DISTANCE_CODES: u32 = TOKEN_CODES + ENTRY_BYTES * 512;

/** Sets CODE_LENGTHS for BLOCK_COUNTS, plans their header, and returns the size of that dynamic block. */
export function planDynamicBits(): u32 {
  store<u32>(4 * END_OF_BLOCK, 1, BLOCK_COUNTS);
  chooseCodeLengths(0, FIRST_DISTANCE, MAX_CODE_BITS);
  chooseCodeLengths(FIRST_DISTANCE, FIRST_PRECODE, MAX_CODE_BITS);
  return TYPE_BITS + planHeader() + codedBits(CODE_LENGTHS);
}

export function fixedBlockBits(): u32 {
  return TYPE_BITS + codedBits(FIXED_LENGTHS);
}

/** Writes the input from `start` to `end`, which the tokens stand for and BLOCK_COUNTS count. */
export function writeBlock(start: u32, end: u32, tokensStart: u32, tokensEnd: u32, isFinal: bool): void {
  const dynamicBits = planDynamicBits();
  const fixedBits = fixedBlockBits();

  if (storedBits(end - start) <= min(fixedBits, dynamicBits)) {
    writeStored(start, end, isFinal);
    return;
  }
  if (fixedBits <= dynamicBits) {
    writeType(BlockType.Fixed, isFinal);
    memory.copy(CODE_LENGTHS, FIXED_LENGTHS, FIRST_PRECODE);
  } else {
    writeType(BlockType.Dynamic, isFinal);
    writeHeader();
  }
  prepareTokenCodes();
  writeTokens(tokensStart, tokensEnd);
  writeBits(codeOf(END_OF_BLOCK), codeLength(END_OF_BLOCK));
}

/** Writes as many stored blocks as it takes, and at least one. */
export function writeStored(start: u32, end: u32, isFinal: bool): void {
  do {
    const length = min<u32>(end - start, MAX_STORED_BYTES);
    writeType(BlockType.Stored, isFinal && start + length === end);
    padToByte();
    writeBits(length | (~length << 16), 32);
    writeBytes(start, length);
    start += length;
  } while (start < end);
}

function writeType(type: BlockType, isFinal: bool): void {
  writeBits((type << 1) | <u32>isFinal, TYPE_BITS);
}

function storedBits(length: u32): u32 {
  const paddingBits = -(pendingCount + TYPE_BITS) & 7;
  const furtherBlocks = (max<u32>(length, 1) - 1) / MAX_STORED_BYTES;
  return TYPE_BITS + paddingBits + 32 + 8 * (length + 5 * furtherBlocks);
}

function codedBits(lengths: u32): u32 {
  let bits: u32 = 0;
  for (let symbol: u32 = 0; symbol < FIRST_PRECODE; symbol++) {
    bits += load<u32>(4 * symbol, BLOCK_COUNTS) * (<u32>load<u8>(lengths + symbol) + extraBits(symbol));
  }
  return bits;
}

function setEntry(entry: u32, symbol: u32, extra: u32): void {
  store<u32>(entry, codeOf(symbol) | (extra << codeLength(symbol)));
  store<u8>(entry, codeLength(symbol), CODE_BITS);
  store<u8>(entry, codeLength(symbol) + extraBits(symbol), TOTAL_BITS);
}

function prepareTokenCodes(): void {
  assignCodes(0, FIRST_DISTANCE);
  assignCodes(FIRST_DISTANCE, FIRST_PRECODE);
  for (let byte: u32 = 0; byte < 256; byte++) setEntry(TOKEN_CODES + ENTRY_BYTES * byte, byte, 0);
  for (let length = MIN_MATCH_BYTES; length <= MAX_MATCH_BYTES; length++) {
    const symbol = lengthSymbol(length);
    const extra = (length - MIN_MATCH_BYTES) & ((1 << extraBits(symbol)) - 1);
    setEntry(TOKEN_CODES + ENTRY_BYTES * (LENGTH_TO_VALUE + length), symbol, extra);
  }
  for (let index: u32 = 0; index < NO_DISTANCE; index++) {
    setEntry(DISTANCE_CODES + ENTRY_BYTES * index, FIRST_DISTANCE + index, 0);
  }
  store<u64>(DISTANCE_CODES + ENTRY_BYTES * NO_DISTANCE, 0);
}

/** A token takes at most 48 bits, so one store writes it. */
function writeTokens(start: u32, end: u32): void {
  let target = output;
  let bits = pendingBits;
  let count = <u64>pendingCount;
  for (let at = start; at < end; at += TOKEN_BYTES) {
    const token = load<u32>(at);
    const value = ENTRY_BYTES * valueOfToken(token);
    const distance = ENTRY_BYTES * distanceSymbolOfToken(token);
    const extra = distanceExtraOfToken(token) << load<u8>(distance, DISTANCE_CODES + CODE_BITS);
    bits |= (<u64>load<u32>(value, TOKEN_CODES)) << count;
    count += <u64>load<u8>(value, TOKEN_CODES + TOTAL_BITS);
    bits |= (<u64>(load<u32>(distance, DISTANCE_CODES) | extra)) << count;
    count += <u64>load<u8>(distance, DISTANCE_CODES + TOTAL_BITS);
    store<u64>(target, bits);
    target += <u32>(count >> 3);
    bits >>= count & 56;
    count &= 7;
  }
  moveOutput(target, bits, <u32>count);
}
