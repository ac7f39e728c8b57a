// The WebAssembly module's exports. `codec/kernel.ts` describes them to TypeScript.

import { initializeCrc32 } from "../checksum/crc32";
import { Status } from "./abi";
import { initializeAlphabet } from "./alphabet";
import { initializeBits } from "./bits";
import { initializeCells } from "./cells";
import { initializeShuffles } from "./copy";
import { inflate } from "./inflate";

export { adler32 } from "../checksum/adler32";
export { crc32, moveCrcScratch } from "../checksum/crc32";
export { countNewlines } from "../checksum/newlines";
export { inflateBgzfMembers } from "./bgzf";
export { hasMarkers, resolveCells, writeMarkers } from "./cells";
export { findDynamicCandidate, findDynamicHeader } from "./finder";
export { isDynamicHeader, setDeflate64 } from "./header";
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
