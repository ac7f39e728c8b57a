// CRC-32 without a carry-less multiply, after Chorba (arXiv 2412.16398).
//
// x^300 + x^155 + x^117 + x^89 + 1 is a multiple of the CRC polynomial, and stays one when each power
// counts words of 2^n bits. So a word can be dropped from the front of a message by XORing it into the
// words 145, 183, 211 and 300 places on. That folds any message down to its last 300 words: first
// with 16-byte words, then with bytes, and tables finish the job.

import { CRC_SCRATCH, CRC_SCRATCH_BYTES, CRC_TABLES } from "./abi";

const POLYNOMIAL: u32 = 0xedb88320;
const SPAN_WORDS: usize = 300;
const REMAINDER_BYTES: usize = SPAN_WORDS * sizeof<v128>();
const STEP_BYTES: usize = 64;
const PIECE_BYTES: usize = 16384;

/** Where a fold leaves its 300 words. */
let remainder: usize = CRC_SCRATCH;

/** Gives this instance CRC_SCRATCH_BYTES of its own, for when another thread works in the same memory. */
export function moveCrcScratch(address: usize): void {
  remainder = address;
}

export function crc32(previous: u32, start: usize, length: usize): u32 {
  let state = ~previous;
  if (length >= 2 * REMAINDER_BYTES) {
    fold<v128>(state, start, length);
    state = 0;
    start = remainder;
    length = REMAINDER_BYTES;
  }
  if (length >= 3 * SPAN_WORDS) {
    fold<u8>(state, start, length);
    state = 0;
    start = remainder;
    length = SPAN_WORDS;
  }
  return ~updateByTable(state, start, length);
}

/** Leaves at `remainder` 300 words that, from state 0, lead to the same state as the message. */
function fold<Word>(state: u32, start: usize, length: usize): void {
  const spanBytes = SPAN_WORDS * sizeof<Word>();
  // The last 300 folded words, followed by the piece being folded.
  const folded = remainder + REMAINDER_BYTES;
  const tail = start + length - spanBytes;
  const oddBytes = (tail - start) % sizeof<v128>();
  memory.fill(folded, 0, spanBytes);
  store<u32>(folded, updateByTable(state, start, oddBytes));

  for (start += oddBytes; start < tail; ) {
    const pieceBytes = min(tail - start, PIECE_BYTES);
    xorEarlierWords<Word>(folded + spanBytes, folded, start, pieceBytes);
    memory.copy(folded, folded + pieceBytes, spanBytes);
    start += pieceBytes;
  }
  memory.fill(folded + spanBytes, 0, spanBytes);
  xorEarlierWords<Word>(remainder, folded, tail, spanBytes);
}

/** Takes four vectors a step, which shares the address arithmetic. So it may write a step too much. */
function xorEarlierWords<Word>(target: usize, earlier: usize, source: usize, length: usize): void {
  const a = 89 * sizeof<Word>();
  const b = 117 * sizeof<Word>();
  const c = 155 * sizeof<Word>();
  for (let at = earlier; at < earlier + length; at += STEP_BYTES, source += STEP_BYTES, target += STEP_BYTES) {
    const v0 = xorFour(load<v128>(at, 0), load<v128>(at, a), load<v128>(at, b), load<v128>(at, c));
    const v1 = xorFour(load<v128>(at, 16), load<v128>(at, 16 + a), load<v128>(at, 16 + b), load<v128>(at, 16 + c));
    const v2 = xorFour(load<v128>(at, 32), load<v128>(at, 32 + a), load<v128>(at, 32 + b), load<v128>(at, 32 + c));
    const v3 = xorFour(load<v128>(at, 48), load<v128>(at, 48 + a), load<v128>(at, 48 + b), load<v128>(at, 48 + c));
    v128.store(target, v128.xor(v0, v128.load(source, 0)), 0);
    v128.store(target, v128.xor(v1, v128.load(source, 16)), 16);
    v128.store(target, v128.xor(v2, v128.load(source, 32)), 32);
    v128.store(target, v128.xor(v3, v128.load(source, 48)), 48);
  }
}

function xorFour(first: v128, second: v128, third: v128, fourth: v128): v128 {
  return v128.xor(v128.xor(first, second), v128.xor(third, fourth));
}

/** The effect of a byte that has `bytesAfter` more bytes behind it. */
function effectOf(byte: u32, bytesAfter: u32): u32 {
  return load<u32>(4 * (byte & 0xff) + 1024 * bytesAfter, CRC_TABLES);
}

function updateByTable(state: u32, start: usize, length: usize): u32 {
  const end = start + length;
  for (; start + 4 <= end; start += 4) {
    const word = state ^ load<u32>(start);
    state = effectOf(word, 3) ^ effectOf(word >> 8, 2) ^ effectOf(word >> 16, 1) ^ effectOf(word >> 24, 0);
  }
  for (; start < end; start++) state = (state >> 8) ^ effectOf(state ^ load<u8>(start), 0);
  return state;
}

export function initializeCrc32(): void {
  if (PIECE_BYTES + 2 * REMAINDER_BYTES + STEP_BYTES > <usize>CRC_SCRATCH_BYTES)
    ERROR("the CRC's scratch is too small");
  for (let byte: u32 = 0; byte < 256; byte++) {
    let effect = byte;
    for (let bit = 0; bit < 8; bit++) effect = (effect >> 1) ^ (POLYNOMIAL & -(effect & 1));
    store<u32>(4 * byte, effect, CRC_TABLES);
  }
  for (let index: u32 = 256; index < 4 * 256; index++) {
    const earlier = load<u32>(4 * (index - 256), CRC_TABLES);
    store<u32>(4 * index, (earlier >> 8) ^ effectOf(earlier, 0), CRC_TABLES);
  }
}
