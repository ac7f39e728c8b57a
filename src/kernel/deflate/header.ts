// A dynamic block's header: its code lengths, with runs shortened, in a code of their own (RFC 1951, 3.2.7).

import { writeBits } from "./bits";
import { assignCodes, chooseCodeLengths, codeLength, codeOf } from "./huffman";
import { BLOCK_COUNTS, CODE_LENGTHS, FIRST_DISTANCE, FIRST_PRECODE, HEADER_ITEMS, HEADER_LENGTHS } from "./layout";

const PRECODE_COUNT: u32 = 19;
const MAX_PRECODE_BITS: u32 = 7;
const REPEAT: u32 = 16;
const FEW_ZEROS: u32 = 17;
const MANY_ZEROS: u32 = 18;
const NO_LENGTH: u8 = 0xff;

// How many lengths of each alphabet the planned header lists.
let symbolCount: u32 = 0;
let distanceCount: u32 = 0;
let precodeCount: u32 = 0;
/** An item is two bytes: a precode symbol, and the value of its extra bits. */
let itemsEnd: u32 = HEADER_ITEMS;

/** Plans the header for CODE_LENGTHS, and returns its size in bits. */
export function planHeader(): u32 {
  symbolCount = countToLastUsed(0, FIRST_DISTANCE);
  distanceCount = countToLastUsed(FIRST_DISTANCE, FIRST_PRECODE);
  memory.copy(HEADER_LENGTHS, CODE_LENGTHS, symbolCount);
  memory.copy(HEADER_LENGTHS + symbolCount, CODE_LENGTHS + FIRST_DISTANCE, distanceCount);
  listItems(HEADER_LENGTHS + symbolCount + distanceCount);

  chooseCodeLengths(FIRST_PRECODE, FIRST_PRECODE + PRECODE_COUNT, MAX_PRECODE_BITS);
  precodeCount = PRECODE_COUNT;
  while (codeLength(FIRST_PRECODE + precodeSymbolAt(precodeCount - 1)) === 0) precodeCount--;

  let bits = 5 + 5 + 4 + 3 * precodeCount;
  for (let symbol: u32 = 0; symbol < PRECODE_COUNT; symbol++) {
    bits += load<u32>(countAddress(symbol)) * (codeLength(FIRST_PRECODE + symbol) + precodeExtraBits(symbol));
  }
  return bits;
}

export function writeHeader(): void {
  writeBits(symbolCount - 257, 5);
  writeBits(distanceCount - 1, 5);
  writeBits(precodeCount - 4, 4);
  for (let place: u32 = 0; place < precodeCount; place++) {
    writeBits(codeLength(FIRST_PRECODE + precodeSymbolAt(place)), 3);
  }
  assignCodes(FIRST_PRECODE, FIRST_PRECODE + PRECODE_COUNT);
  for (let item = HEADER_ITEMS; item < itemsEnd; item += 2) {
    const symbol = <u32>load<u8>(item);
    const length = codeLength(FIRST_PRECODE + symbol);
    writeBits(codeOf(FIRST_PRECODE + symbol) | ((<u32>load<u8>(item, 1)) << length), length + precodeExtraBits(symbol));
  }
}

function countToLastUsed(first: u32, end: u32): u32 {
  while (codeLength(end - 1) === 0) end--;
  return end - first;
}

function listItems(lengthsEnd: u32): void {
  memory.fill(countAddress(0), 0, 4 * PRECODE_COUNT);
  itemsEnd = HEADER_ITEMS;
  store<u8>(lengthsEnd, NO_LENGTH);
  for (let at = HEADER_LENGTHS; at < lengthsEnd; ) {
    const length = load<u8>(at);
    let run: u32 = 1;
    while (load<u8>(at + run) === length) run++;
    at += run;
    addRun(length, run);
  }
}

function addRun(length: u32, run: u32): void {
  if (length === 0) {
    run = addRepeats(MANY_ZEROS, run, 11, 138);
    run = addRepeats(FEW_ZEROS, run, 3, 10);
  } else {
    addItem(length, 0);
    run = addRepeats(REPEAT, run - 1, 3, 6);
  }
  for (; run > 0; run--) addItem(length, 0);
}

/** Returns what is left of the run. */
function addRepeats(symbol: u32, run: u32, fewest: u32, most: u32): u32 {
  for (; run >= fewest; run -= min(run, most)) addItem(symbol, min(run, most) - fewest);
  return run;
}

function addItem(symbol: u32, extra: u32): void {
  store<u16>(itemsEnd, symbol | (extra << 8));
  itemsEnd += 2;
  store<u32>(countAddress(symbol), load<u32>(countAddress(symbol)) + 1);
}

function countAddress(symbol: u32): u32 {
  return BLOCK_COUNTS + 4 * (FIRST_PRECODE + symbol);
}

function precodeExtraBits(symbol: u32): u32 {
  if (symbol < REPEAT) return 0;
  return symbol === MANY_ZEROS ? 7 : symbol === FEW_ZEROS ? 3 : 2;
}

/** The order is 16, 17, 18, 0, and then outwards from 8: 8, 7, 9, 6, 10 and so on. */
function precodeSymbolAt(place: u32): u32 {
  if (place < 4) return (REPEAT + place) % PRECODE_COUNT;
  return place % 2 === 0 ? 6 + place / 2 : 9 - place / 2;
}
