// Bytes as Latin-1 and UTF-8. encodings.ts has the other encodings.

import { decodeUtf8, encodeUtf8, textDecoder } from "#runtime";
import { areEqual, concat, copyOf, NO_BYTES } from "./bytes.js";

/** Long text is converted in pieces of this size, whose bytes are few enough to be the arguments of one call. */
const PIECE_BYTES = 8192;

export function latin1Text(bytes: Uint8Array): string {
  return singleByteText(bytes, (byte) => byte);
}

/** Works piece by piece, since `replace` with a function would hold some 50 bytes for each match of a long text. */
function singleByteText(bytes: Uint8Array, codeOfHighByte: (byte: number) => number): string {
  let text = "";
  for (let start = 0; start < bytes.length; start += PIECE_BYTES) {
    const codes = new Array<number>(Math.min(PIECE_BYTES, bytes.length - start));
    for (let at = 0; at < codes.length; at++) {
      const byte = bytes[start + at] as number;
      codes[at] = byte < 0x80 ? byte : codeOfHighByte(byte);
    }
    text += String.fromCharCode(...codes);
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

/** A valid UTF-8 character of several bytes (the Unicode Standard, table 3-7), or else one byte past ASCII. */
const HIGH_CHARACTER =
  /[\xc2-\xdf][\x80-\xbf]|(?:\xe0[\xa0-\xbf]|\xed[\x80-\x9f]|[\xe1-\xec\xee\xef][\x80-\xbf])[\x80-\xbf]|(?:\xf0[\x90-\xbf]|[\xf1-\xf3][\x80-\xbf]|\xf4[\x80-\x8f])[\x80-\xbf]{2}|[\x80-\xff]/g;

/** Reads UTF-8, and asks `characterOf` for each byte that is no part of a valid character. */
export function mixedText(bytes: Uint8Array, characterOf: (byte: number) => string): string {
  const utf8 = decodeUtf8(bytes);
  if (!utf8.includes("\ufffd")) return utf8;
  const decode = (found: string) =>
    found.length > 1 ? decodeUtf8(latin1Bytes(found)) : characterOf(found.charCodeAt(0));
  let text = "";
  for (let start = 0, end = 0; start < bytes.length; start = end) {
    end = start + PIECE_BYTES;
    if (end < bytes.length) end -= unfinishedUtf8Bytes(bytes.subarray(start, end));
    text += latin1Text(bytes.subarray(start, end)).replace(HIGH_CHARACTER, decode);
  }
  return text;
}

export const BYTE_ESCAPE_BASE = 0xdc00;

/**
 * Keeps a name that is not UTF-8: each invalid byte becomes a lone surrogate, as 0xe9 becomes U+DCE9. The rest reads as
 * usual, so a folder's name is the same string in every path.
 */
export function pathFromBytes(bytes: Uint8Array): string {
  return mixedText(bytes, (byte) => String.fromCharCode(BYTE_ESCAPE_BASE + byte));
}

const MAX_SHOWN_LENGTH = 300;

/** A name for a message: whole if its length is ordinary, or else its start and its end around "...". */
export function shortened(text: string): string {
  if (text.length <= MAX_SHOWN_LENGTH) return text;
  const endLength = MAX_SHOWN_LENGTH / 3;
  // Joining characters makes a copy, whereas a slice would keep all of the long text in memory.
  const start = [...text.slice(0, endLength).replace(/[\ud800-\udbff]$/, "")];
  const endAt = text.length - endLength;
  const splitsCharacter = (text.codePointAt(endAt - 1) as number) > 0xffff;
  return [...start, "...", ...text.slice(splitsCharacter ? endAt + 1 : endAt)].join("");
}

/** Decodes piece by piece; a call without bytes ends the text. Invalid bytes become U+FFFD. Drops a byte-order mark. */
export type TextStream = (bytes?: Uint8Array) => string;

/** For an encoding of the Encoding Standard. This is `#text` on the web, and text-node.ts mends it for Node. */
export function standardTextStream(encoding: string): TextStream {
  const decoder = textDecoder(encoding);
  return (bytes) => decoder.decode(bytes, { stream: bytes !== undefined });
}

/** Makes a stream of a function that needs whole characters. */
export function wholeCharacters(
  decode: (bytes: Uint8Array) => string,
  unfinishedBytes: (bytes: Uint8Array) => number,
): TextStream {
  let held: Uint8Array = NO_BYTES;
  let isAtStart = true;
  return (piece) => {
    const bytes = piece && held.length > 0 ? concat([held, piece]) : (piece ?? held);
    const wholeBytes = bytes.length - (piece ? unfinishedBytes(bytes) : 0);
    held = wholeBytes < bytes.length ? copyOf(bytes.subarray(wholeBytes)) : NO_BYTES;
    const text = decode(bytes.subarray(0, wholeBytes));
    const hasMark = isAtStart && text.startsWith("\ufeff");
    isAtStart &&= text === "";
    return hasMark ? text.slice(1) : text;
  };
}

export const WINDOWS_1252 = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";

/** A code page is given by the characters of its bytes from 0x80 on, as far as they differ from Latin-1. */
export function codePageText(bytes: Uint8Array, codePage: string): string {
  return singleByteText(bytes, (byte) => (byte - 0x80 < codePage.length ? codePage.charCodeAt(byte - 0x80) : byte));
}
