// From counts of symbols to a canonical Huffman code of limited length (RFC 1951, 3.2.2).

import { BLOCK_COUNTS, CODE_LENGTHS, CODES, LEAVES, NODES, PARENTS, REVERSED_BYTES, TALLIES } from "./layout";

export const MAX_CODE_BITS: u32 = 15;
/** A leaf is a symbol's count, above this many bits for the symbol. */
const SYMBOL_BITS: u32 = 9;
const DIGIT_BITS: u32 = 6;
const DIGITS: u32 = 1 << DIGIT_BITS;
const HEAVIEST: u32 = u32.MAX_VALUE;

function get(table: u32, index: u32): u32 {
  return load<u32>(table + 4 * index);
}

function set(table: u32, index: u32, value: u32): void {
  store<u32>(table + 4 * index, value);
}

/** Returns the value before. */
function add(table: u32, index: u32, amount: u32): u32 {
  const before = get(table, index);
  set(table, index, before + amount);
  return before;
}

/** Sets CODE_LENGTHS from BLOCK_COUNTS for one alphabet. The code is always complete. */
export function chooseCodeLengths(first: u32, end: u32, maxBits: u32): void {
  const leafCount = collectLeaves(first, end);
  sortLeaves(leafCount);
  buildTree(leafCount);
  tallyDepths(leafCount, maxBits);
  repayOverdraft(maxBits);

  memory.fill(CODE_LENGTHS + first, 0, end - first);
  let leaf: u32 = 0;
  for (let length = maxBits; length > 0; length--) {
    for (const last = leaf + get(TALLIES, length); leaf < last; leaf++) {
      store<u8>(get(LEAVES, leaf) & ((1 << SYMBOL_BITS) - 1), length, CODE_LENGTHS);
    }
  }
}

/** Makes at least two leaves: some decoders refuse a code with fewer, even if it is never used. */
function collectLeaves(first: u32, end: u32): u32 {
  let leafCount: u32 = 0;
  for (let symbol = first; symbol < end; symbol++) {
    const count = get(BLOCK_COUNTS, symbol);
    set(LEAVES, leafCount, (count << SYMBOL_BITS) | symbol);
    leafCount += <u32>(count !== 0);
  }
  for (let symbol = first; leafCount < 2; symbol++) {
    if (get(BLOCK_COUNTS, symbol) === 0) set(LEAVES, leafCount++, symbol);
  }
  return leafCount;
}

/** A radix sort, rarest first. */
function sortLeaves(leafCount: u32): void {
  let usedBits: u32 = 0;
  for (let leaf: u32 = 0; leaf < leafCount; leaf++) usedBits |= get(LEAVES, leaf);
  for (let shift = SYMBOL_BITS; shift < 32 - clz(usedBits); shift += DIGIT_BITS) {
    memory.fill(TALLIES, 0, 4 * DIGITS);
    for (let leaf: u32 = 0; leaf < leafCount; leaf++) add(TALLIES, (get(LEAVES, leaf) >> shift) % DIGITS, 1);
    for (let digit: u32 = 0, place: u32 = 0; digit < DIGITS; digit++) {
      const tally = get(TALLIES, digit);
      set(TALLIES, digit, place);
      place += tally;
    }
    for (let leaf: u32 = 0; leaf < leafCount; leaf++) {
      const value = get(LEAVES, leaf);
      set(NODES, add(TALLIES, (value >> shift) % DIGITS, 1), value);
    }
    memory.copy(LEAVES, NODES, 4 * leafCount);
  }
}

/** Inner nodes are made in order of weight, so the lightest is at the front of the leaves or of the nodes. */
function buildTree(leafCount: u32): void {
  set(LEAVES, leafCount, HEAVIEST);
  let leaf: u32 = 0;
  let node: u32 = 0;
  for (let parent: u32 = 0; parent < leafCount - 1; parent++) {
    set(NODES, parent, HEAVIEST);
    let weight: u32 = 0;
    for (let child = 0; child < 2; child++) {
      const leafWeight = get(LEAVES, leaf) >> SYMBOL_BITS;
      const nodeWeight = get(NODES, node);
      const takesNode = <u32>(nodeWeight < leafWeight);
      // Stands only if the node is taken now: otherwise its real parent writes here later.
      set(PARENTS, node, parent);
      weight += min(leafWeight, nodeWeight);
      node += takesNode;
      leaf += 1 - takesNode;
    }
    set(NODES, parent, weight);
  }
}

/** Counts the leaves of each depth in TALLIES; those that are too deep count as `maxBits`. */
function tallyDepths(leafCount: u32, maxBits: u32): void {
  memory.fill(TALLIES, 0, 4 * (MAX_CODE_BITS + 1));
  const root = leafCount - 2;
  set(NODES, root, 0);
  set(TALLIES, 1, 2);
  for (let node = <i32>root - 1; node >= 0; node--) {
    const depth = get(NODES, get(PARENTS, node)) + 1;
    set(NODES, node, depth);
    // An inner node takes the place of one leaf, and makes room for two.
    add(TALLIES, min(depth, maxBits), -1);
    add(TALLIES, min(depth + 1, maxBits), 2);
  }
}

/** Leaves that were cut short overfill the code. Each round pairs one of them with the deepest leaf above. */
function repayOverdraft(maxBits: u32): void {
  let slots: u32 = 0;
  for (let length: u32 = 1; length <= maxBits; length++) slots = 2 * slots + get(TALLIES, length);
  for (; slots > 1 << maxBits; slots--) {
    let length = maxBits - 1;
    while (get(TALLIES, length) === 0) length--;
    add(TALLIES, length, -1);
    add(TALLIES, length + 1, 2);
    add(TALLIES, maxBits, -1);
  }
}

export function codeLength(symbol: u32): u32 {
  return load<u8>(symbol, CODE_LENGTHS);
}

/** In the order the bits are written. */
export function codeOf(symbol: u32): u32 {
  return get(CODES, symbol);
}

/** Sets CODES from CODE_LENGTHS for one alphabet. */
export function assignCodes(first: u32, end: u32): void {
  memory.fill(TALLIES, 0, 4 * (MAX_CODE_BITS + 1));
  for (let symbol = first; symbol < end; symbol++) {
    if (codeLength(symbol) !== 0) add(TALLIES, codeLength(symbol), 1);
  }
  for (let length: u32 = 1, code: u32 = 0; length <= MAX_CODE_BITS; length++) {
    const tally = get(TALLIES, length);
    set(TALLIES, length, code);
    code = 2 * (code + tally);
  }
  for (let symbol = first; symbol < end; symbol++) {
    const length = codeLength(symbol);
    if (length !== 0) set(CODES, symbol, reverse16(add(TALLIES, length, 1)) >> (16 - length));
  }
}

function reverse16(bits: u32): u32 {
  return ((<u32>load<u8>(bits & 0xff, REVERSED_BYTES)) << 8) | <u32>load<u8>(bits >> 8, REVERSED_BYTES);
}

export function initializeHuffman(): void {
  store<u8>(REVERSED_BYTES, 0);
  for (let byte: u32 = 1; byte < 256; byte++) {
    store<u8>(byte, (load<u8>(byte >> 1, REVERSED_BYTES) >> 1) | <u8>(byte << 7), REVERSED_BYTES);
  }
}
