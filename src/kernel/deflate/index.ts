// The compressing module's exports.

import { initializeCrc32 } from "../checksum/crc32";
import { initializeAlphabet } from "./alphabet";
import { initializeHuffman } from "./huffman";

export { adler32 } from "../checksum/adler32";
export { crc32 } from "../checksum/crc32";
export { countNewlines } from "../checksum/newlines";
export { deflate } from "./deflate";
export { findSyncPoint } from "./sync-point";

/** Fills the constant tables. Once for each memory. */
export function initialize(): void {
  initializeAlphabet();
  initializeHuffman();
  initializeCrc32();
}
