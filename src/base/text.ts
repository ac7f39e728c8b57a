// Bytes as Latin-1 and UTF-8. encodings.ts has the other encodings.

import { decodeUtf8, encodeUtf8 } from "#runtime";
import { areEqual } from "./bytes.js";

/** Few enough to be the arguments of one call. */
const PIECE_BYTES = 8192;

export function latin1Text(bytes: Uint8Array): string {
  let text = "";
  for (let at = 0; at < bytes.length; at += PIECE_BYTES) {
    text += Reflect.apply(String.fromCharCode, undefined, bytes.subarray(at, at + PIECE_BYTES));
  }
  return text;
}

export function latin1Bytes(text: string): Uint8Array {
  return Uint8Array.from(text, (character) => character.charCodeAt(0));
}

/** Undefined unless the bytes are valid UTF-8. */
export function strictUtf8Text(bytes: Uint8Array): string | undefined {
  const text = decodeUtf8(bytes);
  return !text.includes("\ufffd") || areEqual(encodeUtf8(text), bytes) ? text : undefined;
}

/** How many bytes at the end begin a UTF-8 character without finishing it. */
export function unfinishedUtf8Bytes(bytes: Uint8Array): number {
  for (let count = 1; count <= Math.min(3, bytes.length); count++) {
    const leadingOnes = Math.clz32(~((bytes[bytes.length - count] as number) << 24));
    if (leadingOnes !== 1) return leadingOnes > count && leadingOnes <= 4 ? count : 0;
  }
  return 0;
}

export const BYTE_ESCAPE_BASE = 0xdc00;

/** Keeps a name that is not UTF-8: each of its bytes past ASCII becomes a lone surrogate, as 0xe9 becomes U+DCE9. */
export function pathFromBytes(bytes: Uint8Array): string {
  const escaped = (byte: string) => String.fromCharCode(BYTE_ESCAPE_BASE + byte.charCodeAt(0));
  return strictUtf8Text(bytes) ?? latin1Text(bytes).replace(/[\x80-\xff]/g, escaped);
}
