// The output, packed from the lowest bit of each byte up.

import { OUTPUT } from "./abi";

/** The first byte that is not yet full. */
export let output: u32 = OUTPUT;
/** The bits of that byte so far, and how many they are. */
export let pendingBits: u64 = 0;
export let pendingCount: u32 = 0;

export function moveOutput(address: u32, bits: u64, count: u32): void {
  output = address;
  pendingBits = bits;
  pendingCount = count;
}

export function writeBits(value: u32, count: u32): void {
  const bits = pendingBits | ((<u64>value) << pendingCount);
  const total = pendingCount + count;
  store<u64>(output, bits);
  moveOutput(output + (total >> 3), bits >> (total & ~7), total & 7);
}

export function padToByte(): void {
  writeBits(0, -pendingCount & 7);
}

/** Only on a byte boundary. */
export function writeBytes(start: u32, length: u32): void {
  memory.copy(output, start, length);
  output += length;
}
