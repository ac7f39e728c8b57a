// Block headers (RFC 1951, 3.2.3 to 3.2.7). A header is read whole or not at all.

import { BlockType, Phase, Register, Status } from "./abi";
import { chooseAlphabet, distanceCount, END_OF_BLOCK, SYMBOL_COUNT } from "./alphabet";
import { isPastInput, lowBits, peek } from "./bits";
import { buildCode, isComplete } from "./code";
import { prepareFastLoop } from "./fast";
import {
  CODE_LENGTHS,
  DISTANCE_CODE,
  get,
  PRECODE,
  PRECODE_TABLE,
  PRECODE_TABLE_BITS,
  SYMBOL_CODE,
  set,
} from "./layout";
import { buildPrecodeTable } from "./tables";

const PRECODE_COUNT: u32 = 19;
const REPEAT_PREVIOUS: u32 = 16;
const FEW_ZEROS: u32 = 17;

export let isFinalBlock = false;
export let storedLength: u32 = 0;
export let hasTables = false;
let hasFixedCodes = false;
/** The position after the bits read so far. */
let cursor: u32 = 0;

function take(count: u32): u32 {
  const value = lowBits(peek(cursor), count);
  cursor += count;
  return value;
}

export function readBlockHeader(): Status {
  cursor = get(Register.InputBit);
  isFinalBlock = take(1) === 1;
  const type = <BlockType>take(2);
  let status = Status.ReservedBlockType;
  if (type === BlockType.Stored) status = readStoredLength();
  else if (type === BlockType.Fixed) status = useFixedCodes();
  else if (type === BlockType.Dynamic) status = readDynamicCodes();

  // A verdict that rests on junk past the end of the input is no verdict.
  if (isPastInput(cursor)) return Status.NeedInput;
  if (status !== Status.Ok) return status;
  set(Register.InputBit, cursor);
  set(Register.Phase, type === BlockType.Stored ? Phase.StoredBlock : Phase.HuffmanBlock);
  return Status.Ok;
}

/** Whether a whole, valid dynamic header starts at a position. Replaces the current block's codes. */
export function isDynamicHeader(bit: u32): bool {
  cursor = bit + 3;
  return readDynamicCodes() === Status.Ok && !isPastInput(cursor);
}

export function setDeflate64(isDeflate64: bool): void {
  if (chooseAlphabet(isDeflate64)) hasFixedCodes = false;
}

export function buildTables(): void {
  prepareFastLoop();
  hasTables = true;
}

function readStoredLength(): Status {
  cursor = (cursor + 7) & ~7;
  storedLength = take(16);
  return (storedLength ^ take(16)) === 0xffff ? Status.Ok : Status.StoredLengthMismatch;
}

function useFixedCodes(): Status {
  if (hasFixedCodes) return Status.Ok;
  memory.fill(CODE_LENGTHS, 8, 288);
  memory.fill(CODE_LENGTHS + 144, 9, 256 - 144);
  memory.fill(CODE_LENGTHS + 256, 7, 280 - 256);
  buildCode(SYMBOL_CODE, CODE_LENGTHS, 288);
  memory.fill(CODE_LENGTHS, 5, 32);
  buildCode(DISTANCE_CODE, CODE_LENGTHS, 32);
  hasFixedCodes = true;
  hasTables = false;
  return Status.Ok;
}

function readDynamicCodes(): Status {
  hasFixedCodes = false;
  hasTables = false;
  const symbolCount = take(5) + 257;
  const usedDistanceCount = take(5) + 1;
  const precodeCount = take(4) + 4;
  if (symbolCount > SYMBOL_COUNT || usedDistanceCount > distanceCount()) return Status.TooManyCodes;

  let status = readPrecode(precodeCount);
  if (status === Status.Ok) status = readCodeLengths(symbolCount + usedDistanceCount);
  if (status !== Status.Ok) return status;
  if (load<u8>(CODE_LENGTHS + END_OF_BLOCK) === 0) return Status.NoEndOfBlock;
  status = buildCode(SYMBOL_CODE, CODE_LENGTHS, symbolCount);
  return status === Status.Ok ? buildCode(DISTANCE_CODE, CODE_LENGTHS + symbolCount, usedDistanceCount) : status;
}

/** The order is 16, 17, 18, 0, and then outwards from 8: 8, 7, 9, 6, 10 and so on. */
function precodeSymbolAt(index: u32): u32 {
  if (index < 4) return (16 + index) % PRECODE_COUNT;
  return index & 1 ? 9 - (index >> 1) : 6 + (index >> 1);
}

/** The precode is the code in which the other two codes' lengths are written. */
function readPrecode(count: u32): Status {
  let bits = peek(cursor) & (((<u64>1) << (3 * count)) - 1);
  cursor += 3 * count;
  for (let index: u32 = 0; index < PRECODE_COUNT; index++, bits >>= 3) {
    store<u8>(CODE_LENGTHS + precodeSymbolAt(index), bits & 7);
  }
  const status = buildCode(PRECODE, CODE_LENGTHS, PRECODE_COUNT);
  if (status !== Status.Ok) return status;
  if (!isComplete(PRECODE)) return Status.IncompleteCode;
  buildPrecodeTable();
  return Status.Ok;
}

function readCodeLengths(count: u32): Status {
  const end = CODE_LENGTHS + count;
  for (let next = CODE_LENGTHS; next < end; ) {
    const entry = load<u32>(4 * lowBits(peek(cursor), PRECODE_TABLE_BITS), PRECODE_TABLE);
    const symbol = entry >> 4;
    cursor += entry & 15;
    if (symbol < REPEAT_PREVIOUS) {
      store<u8>(next++, symbol);
      continue;
    }
    const repeats: u32 = symbol === REPEAT_PREVIOUS ? 3 + take(2) : symbol === FEW_ZEROS ? 3 + take(3) : 11 + take(7);
    if (symbol === REPEAT_PREVIOUS && next === CODE_LENGTHS) return Status.RepeatAtStart;
    if (next + repeats > end) return Status.RepeatPastEnd;
    const lengths = i8x16.splat(symbol === REPEAT_PREVIOUS ? load<i8>(next - 1) : 0);
    for (let done: u32 = 0; done < repeats; done += 16) v128.store(next + done, lengths);
    next += repeats;
  }
  return Status.Ok;
}
