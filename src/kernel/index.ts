// The WebAssembly module's exports. `inflate/kernel.ts` describes them to TypeScript.

import { Status } from "./abi";
import { initializeAlphabet } from "./alphabet";
import { initializeBits } from "./bits";
import { initializeCells } from "./cells";
import { initializeShuffles } from "./copy";
import { initializeCrc32 } from "./crc32";
import { inflate } from "./inflate";

export { adler32 } from "./adler32";
export { hasMarkers, resolveCells, writeMarkers } from "./cells";
export { crc32, moveCrcScratch } from "./crc32";
export { findDynamicBlock } from "./finder";
export { decodeLzw, startLzw } from "./lzw";

/** Fills the constant tables. Once for each memory. */
export function initialize(): void {
  initializeBits();
  initializeAlphabet();
  initializeShuffles();
  initializeCrc32();
  initializeCells();
}

export function inflateBytes(): Status {
  return inflate<u8>();
}

export function inflateCells(): Status {
  return inflate<u16>();
}
