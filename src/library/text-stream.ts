// Text from bytes that arrive in pieces.

import { decodeUtf8, textDecoder } from "#runtime";
import { concat, copyOf, NO_BYTES } from "../base/bytes.js";
import { codePageText, latin1Bytes, latin1Text, unfinishedUtf8Bytes, WINDOWS_1252 } from "../base/text.js";

/** Decodes piece by piece; a call without bytes ends the text. Drops a byte-order mark. */
export type TextStream = (bytes?: Uint8Array) => string;

/** A valid UTF-8 character of several bytes (the Unicode Standard, table 3-7), or else one byte past ASCII. */
const HIGH_CHARACTER =
  /[\xc2-\xdf][\x80-\xbf]|(?:\xe0[\xa0-\xbf]|\xed[\x80-\x9f]|[\xe1-\xec\xee\xef][\x80-\xbf])[\x80-\xbf]|(?:\xf0[\x90-\xbf]|[\xf1-\xf3][\x80-\xbf]|\xf4[\x80-\x8f])[\x80-\xbf]{2}|[\x80-\xff]/g;

/** Without an encoding it reads UTF-8, and bytes that are not valid in it as Windows-1252. */
export function textStream(encoding: string | undefined): TextStream {
  if (encoding === undefined) return wholeCharacters(decodeMixed);
  const decoder = textDecoder(encoding);
  if (decoder.encoding === "utf-8") return wholeCharacters(decodeUtf8);
  // Some versions of Node take this for Latin-1.
  if (decoder.encoding === "windows-1252") return (bytes = NO_BYTES) => codePageText(bytes, WINDOWS_1252);
  return (bytes) => decoder.decode(bytes, { stream: bytes !== undefined });
}

function decodeMixed(bytes: Uint8Array): string {
  const text = decodeUtf8(bytes);
  if (!text.includes("\ufffd")) return text;
  return latin1Text(bytes).replace(HIGH_CHARACTER, (found) =>
    found.length > 1 ? decodeUtf8(latin1Bytes(found)) : (WINDOWS_1252[found.charCodeAt(0) - 0x80] ?? found),
  );
}

function wholeCharacters(decode: (bytes: Uint8Array) => string): TextStream {
  let held: Uint8Array = NO_BYTES;
  let isAtStart = true;
  return (piece) => {
    const bytes = piece && held.length > 0 ? concat([held, piece]) : (piece ?? held);
    const wholeBytes = bytes.length - (piece ? unfinishedUtf8Bytes(bytes) : 0);
    held = wholeBytes < bytes.length ? copyOf(bytes.subarray(wholeBytes)) : NO_BYTES;
    const text = decode(bytes.subarray(0, wholeBytes));
    const hasMark = isAtStart && text.startsWith("\ufeff");
    isAtStart &&= text === "";
    return hasMark ? text.slice(1) : text;
  };
}
