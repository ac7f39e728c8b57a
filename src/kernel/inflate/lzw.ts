// The LZW of compress(1). A table entry describes a string as a chain of four-byte pieces:
//
//   0          4            6        8
//   | last piece | code of the rest | length |    the last piece may be partly filled

import { Register, Status } from "./abi";
import { isPastInput, lowBits, peek } from "./bits";
import { get, LZW_TABLE, set } from "./layout";

const CLEAR: u32 = 256;
const FIRST_CODE_BITS: u32 = 9;
const NO_CODE: u32 = u32.MAX_VALUE;

let maxCodeBits: u32 = 0;
let hasClearCode = false;
let codeBits: u32 = 0;
let nextCode: u32 = 0;
let previousCode: u32 = 0;
let previousFirstByte: u32 = 0;
/** Codes are written in groups of eight, and a change of width abandons the rest of the group. */
let codesInGroup: u32 = 0;
let paddingBits: u32 = 0;

export function startLzw(widestCodeBits: u32, allowsClear: bool): void {
  maxCodeBits = widestCodeBits;
  hasClearCode = allowsClear;
  codesInGroup = 0;
  for (let byte: u32 = 0; byte < 256; byte++) store<u64>(8 * byte, ((<u64>1) << 48) | byte, LZW_TABLE);
  clearTable();
}

function clearTable(): void {
  setCodeBits(FIRST_CODE_BITS);
  nextCode = hasClearCode ? CLEAR + 1 : CLEAR;
  previousCode = NO_CODE;
}

function setCodeBits(bits: u32): void {
  paddingBits = (-codesInGroup & 7) * codeBits;
  codesInGroup = 0;
  codeBits = bits;
}

/** Defines the next code as the previous string and one more byte. */
function defineCode(byte: u32): void {
  const length = <u32>load<u16>(8 * previousCode, LZW_TABLE + 6);
  const filled = length & 3;
  const piece = select<u32>(load<u32>(8 * previousCode, LZW_TABLE), 0, filled) | (byte << (8 * filled));
  const rest = select<u32>(load<u16>(8 * previousCode, LZW_TABLE + 4), previousCode, filled);
  store<u64>(8 * nextCode, <u64>piece | ((<u64>rest) << 32) | ((<u64>(length + 1)) << 48), LZW_TABLE);
  nextCode++;
  // Like compress, a stream limited to nine bits still widens to ten when its table is full.
  if (nextCode === 1 << codeBits && codeBits < max(maxCodeBits, FIRST_CODE_BITS + 1)) setCodeBits(codeBits + 1);
}

function writeString(code: u32, output: u32): u32 {
  const length = <u32>load<u16>(8 * code, LZW_TABLE + 6);
  for (let piece = output + ((length - 1) & ~3); piece >= output; piece -= 4) {
    store<u32>(piece, load<u32>(8 * code, LZW_TABLE));
    code = load<u16>(8 * code, LZW_TABLE + 4);
  }
  return length;
}

export function decodeLzw(): Status {
  while (get(Register.Output) < get(Register.OutputLimit)) {
    const skippedBits = min(paddingBits, (get(Register.InputEnd) << 3) - get(Register.InputBit));
    const bit = get(Register.InputBit) + skippedBits;
    paddingBits -= skippedBits;
    set(Register.InputBit, bit);
    if (isPastInput(bit + codeBits)) return Status.NeedInput;

    const code = lowBits(peek(bit), codeBits);
    const canDefine = previousCode !== NO_CODE && nextCode < 1 << maxCodeBits;
    if (code >= nextCode + <u32>canDefine) return Status.InvalidLzwCode;
    set(Register.InputBit, bit + codeBits);
    codesInGroup++;
    if (code === CLEAR && hasClearCode) {
      clearTable();
      continue;
    }

    // A code may name the very string it defines, which then starts and ends with the same byte.
    const definesItself = code === nextCode;
    if (definesItself) defineCode(previousFirstByte);
    const output = get(Register.Output);
    set(Register.Output, output + writeString(code, output));
    previousFirstByte = load<u8>(output);
    if (canDefine && !definesItself) defineCode(previousFirstByte);
    previousCode = code;
  }
  return Status.OutputFull;
}
