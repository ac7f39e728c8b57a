import { Register } from "./abi";
import { get, REVERSED_BYTES } from "./layout";

/** At least 57 bits from a position. Those past the end of the input are junk: ask `isPastInput`. */
export function peek(bit: u32): u64 {
  return load<u64>(bit >> 3) >> (bit & 7);
}

/** `peek(bit) >> count` in one shift, since x86 is slow at those by a variable count. */
export function peekAfter(bit: u32, count: u32): u64 {
  return load<u64>(bit >> 3) >> ((bit & 7) + count);
}

export function lowBits(bits: u64, count: u32): u32 {
  return <u32>bits & ((1 << count) - 1);
}

/** Whether reading up to this position took bits that have not arrived. */
export function isPastInput(bit: u32): bool {
  return bit > get(Register.InputEnd) << 3;
}

/** Huffman codes are packed from their top bit, everything else from the bottom (RFC 1951, 3.1.1). */
export function reverse16(bits: u32): u32 {
  const high = <u32>load<u8>(bits & 0xff, REVERSED_BYTES);
  return (high << 8) | <u32>load<u8>((bits >> 8) & 0xff, REVERSED_BYTES);
}

export function initializeBits(): void {
  for (let byte: u32 = 1; byte < 256; byte++) {
    store<u8>(byte, (load<u8>(byte >> 1, REVERSED_BYTES) >> 1) | <u8>(byte << 7), REVERSED_BYTES);
  }
}
