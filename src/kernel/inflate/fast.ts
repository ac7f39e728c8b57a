// The symbol loop. It is written once, and compiled for each size of cell and each way with literals.
//
// Whether a literal or a match comes next is what a processor guesses worst, so by default the loop
// does not ask: every step stores its literals and copies a match, either of which may be empty.
// Only in a block of nearly all literals is the question cheaper than the copy.
//
// The loop spends its time waiting for two table lookups, each of which needs the result of the one before, so saving
// instructions gains little. These changes are no faster: an 11-bit table instead of 12 bits, a 10-bit distance table,
// unconditional copies of 48 or 64 bytes, loading an entry's fields separately, and a table of masks for the extra bits.
//
// Conditions are separate `if`s because V8 compiles `&&` and `||` to slower code.

import { MAX_MATCH_BYTES, Register } from "./abi";
import { lowBits, peek, peekAfter } from "./bits";
import { BLIND_COPY_BYTES, copyBlind, copyFar, repeatPattern, VECTOR_BYTES } from "./copy";
import {
  DISTANCE_TABLE,
  DISTANCE_TABLE_BITS,
  get,
  SUBTABLE_BITS,
  SYMBOL_TABLE,
  SYMBOL_TABLE_BITS,
  set,
} from "./layout";
import { buildBlockTables, LONGEST_MATCH, literalPercent, MAX_DISTANCE_BITS } from "./tables";

/** The loop reads from two bits early, which makes masked bits a table offset without a shift. */
const SCALE_BITS: u32 = 2;
/** The most a step takes: a symbol entry and a distance entry. */
const STEP_BITS: u32 = SYMBOL_TABLE_BITS + MAX_DISTANCE_BITS;
/** The distance entry of a step without a match: no bits, and a source too far back to wait for. */
const NO_DISTANCE: u32 = 256 << 16;
const LITERAL_HEAVY_PERCENT: u32 = 70;

// One peek must cover a step and both lookups of the next.
if (SCALE_BITS + STEP_BITS + SYMBOL_TABLE_BITS + DISTANCE_TABLE_BITS > 57) ERROR("the tables are too wide");

let isLiteralHeavy = false;

export function prepareFastLoop(): void {
  buildBlockTables();
  isLiteralHeavy = literalPercent() >= LITERAL_HEAVY_PERCENT;
}

/** Stops at either buffer's limit, and before any step that the tables lack or that is a fault. */
export function decodeFast<Cell>(): void {
  if (isLiteralHeavy) decodeSteps<Cell>(true);
  else decodeSteps<Cell>(false);
}

function entryAt(table: usize, tableBits: u32, bits: u64): u32 {
  return load<u32>(table + (<u32>bits & (((1 << tableBits) - 1) << SCALE_BITS)));
}

function symbolEntry(bits: u64): u32 {
  return load<u32>(<u32>bits & (((1 << SYMBOL_TABLE_BITS) - 1) << SCALE_BITS), SYMBOL_TABLE);
}

function distanceEntry(bits: u64): u32 {
  return load<u32>(<u32>bits & (((1 << DISTANCE_TABLE_BITS) - 1) << SCALE_BITS), DISTANCE_TABLE);
}

/** Stores both of an entry's literals, and returns the address after those that are real. */
function storeLiterals<Cell>(output: u32, entry: u32): u32 {
  if (sizeof<Cell>() === 1) store<u16>(output, entry >> 16);
  else store<u32>(output, ((entry >> 16) & 0xff) | ((entry >> 24) << 16));
  return output + ((entry >> 6) & 3) * sizeof<Cell>();
}

function fullLength(length: u32): u32 {
  return select<u32>(MAX_MATCH_BYTES, length, length === LONGEST_MATCH);
}

function decodeSteps<Cell>(branchesOnLiterals: bool): void {
  const bitLimit = (get(Register.InputEnd) << 3) - STEP_BITS - SCALE_BITS;
  let bit = get(Register.InputBit) - SCALE_BITS;
  let output = get(Register.Output);
  let bits = peek(bit);
  let entry = symbolEntry(bits);

  while (bit < bitLimit) {
    if (output >= get(Register.OutputLimit)) break;
    if ((entry & 0xff) === 0) {
      if (entry === 0) break;
      entry = entryAt(entry >> 8, SUBTABLE_BITS, bits >> SYMBOL_TABLE_BITS);
      if (entry === 0) break;
      output = storeLiterals<Cell>(output, entry);
      bits = peekAfter(bit, entry);
      bit += entry & 63;
      entry = symbolEntry(bits);
      continue;
    }

    // The next lookup uses the bits in hand, so that it does not wait for the fresh ones.
    const bitsInHand = bits >> entry;
    bits = peekAfter(bit, entry);
    const target = storeLiterals<Cell>(output, entry);
    let length = (entry >> 8) & 0xff;
    if (branchesOnLiterals) {
      if (length === 0) {
        output = target;
        bit += entry & 63;
        entry = symbolEntry(bitsInHand);
        continue;
      }
    }

    const match = branchesOnLiterals
      ? distanceEntry(bitsInHand)
      : select(distanceEntry(bitsInHand), NO_DISTANCE, length);
    const distanceBytes = ((match >> 16) + (lowBits(bits >> SCALE_BITS, match) >> (match >> 8))) * sizeof<Cell>();
    const source = target - distanceBytes;
    bits >>= match;
    const nextEntry = symbolEntry(bits);
    if (source < get(Register.HistoryStart)) {
      if (length !== 0) break;
    }
    if (distanceBytes < VECTOR_BYTES) {
      if (match === 0) break;
      length = fullLength(length);
      repeatPattern(target, distanceBytes, length * sizeof<Cell>());
    } else {
      copyBlind(target, source);
      if (length > BLIND_COPY_BYTES / sizeof<Cell>()) {
        length = fullLength(length);
        copyFar(target + BLIND_COPY_BYTES, distanceBytes, length * sizeof<Cell>() - BLIND_COPY_BYTES);
      }
    }
    output = target + length * sizeof<Cell>();
    bit += (entry + match) & 63;
    entry = nextEntry;
    if (branchesOnLiterals) bits = peek(bit);
  }
  set(Register.InputBit, bit + SCALE_BITS);
  set(Register.Output, output);
}
