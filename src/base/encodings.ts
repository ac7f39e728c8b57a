// Bytes in a named encoding as text. The tables are the runtime's, but Node before 24 takes them from ICU, which
// differs from the Encoding Standard and from Windows. Those differences are mended here, or else reported.

import { decodeUtf8, textDecoder } from "#runtime";
import { concat, copyOf, NO_BYTES } from "./bytes.js";
import { latin1Bytes, latin1Text, strictUtf8Text, unfinishedUtf8Bytes } from "./text.js";

/** Decodes piece by piece; a call without bytes ends the text. Invalid bytes become U+FFFD. Drops a byte-order mark. */
export type TextStream = (bytes?: Uint8Array) => string;

const INVALID = "\ufffd";

/** Windows' names for code pages that `TextDecoder` knows by others. */
const WINDOWS_LABELS: Record<string, string> = {
  cp874: "windows-874",
  cp932: "shift_jis",
  cp936: "gbk",
  cp949: "euc-kr",
  cp950: "big5",
};

// The characters of a code page's bytes from 0x80 on, as far as they differ from Latin-1.
const WINDOWS_1252 = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";
const CP437 =
  "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\xa0";

/** What ICU makes of bytes that are invalid. */
const INVENTED: Record<string, RegExp> = {
  big5: /[\x80\uf8f8]/g,
  "euc-jp": /[\x80-\x9f]/g,
  "windows-874": /[\uf8c1-\uf8c8]/g,
  "windows-1253": /\xaa/g,
};

/** A valid UTF-8 character of several bytes (the Unicode Standard, table 3-7), or else one byte past ASCII. */
const HIGH_CHARACTER =
  /[\xc2-\xdf][\x80-\xbf]|(?:\xe0[\xa0-\xbf]|\xed[\x80-\x9f]|[\xe1-\xec\xee\xef][\x80-\xbf])[\x80-\xbf]|(?:\xf0[\x90-\xbf]|[\xf1-\xf3][\x80-\xbf]|\xf4[\x80-\x8f])[\x80-\xbf]{2}|[\x80-\xff]/g;

/** The one name of the encoding that a label means. Throws a `RangeError` for an unknown label. */
export function encodingOf(label: string): string {
  if (/^(cp|ibm)437$/i.test(label)) return "cp437";
  return textDecoder(WINDOWS_LABELS[label.toLowerCase()] ?? label).encoding;
}

/** Undefined if the bytes are invalid in that encoding, or hold a character that the runtime does not know. */
export function strictText(bytes: Uint8Array, label: string): string | undefined {
  const text = lenientText(bytes, label);
  return text.includes(INVALID) ? undefined : text;
}

/** With U+FFFD wherever `strictText` fails. */
export function lenientText(bytes: Uint8Array, label: string): string {
  const decode = textStream(label);
  const text = decode(bytes) + decode();
  const unknown = unknownCharactersOf(label);
  return unknown ? text.replace(unknown, INVALID) : text;
}

/** Finds what `textStream` gives in the place of valid characters that the runtime lacks: Hong Kong's in Big5. */
export function unknownCharactersOf(label: string | undefined): RegExp | undefined {
  return label !== undefined && encodingOf(label) === "big5" ? /[\ue000-\uf8ff]/g : undefined;
}

/** Without a label it reads UTF-8, and bytes that are not valid in it as Windows-1252. */
export function textStream(label: string | undefined): TextStream {
  const encoding = label && encodingOf(label);
  if (!encoding) return wholeCharacters(decodeMixed, unfinishedUtf8Bytes);
  if (encoding === "utf-8") return wholeCharacters(decodeUtf8, unfinishedUtf8Bytes);
  if (encoding === "cp437") return (bytes = NO_BYTES) => codePageText(bytes, CP437);
  // Node 20 takes this for Latin-1.
  if (encoding === "windows-1252") return (bytes = NO_BYTES) => codePageText(bytes, WINDOWS_1252);
  if (encoding === "euc-kr") return wholeCharacters(decodeKorean, unfinishedKoreanBytes);
  // GB 18030 holds all of GBK, and has the characters that ICU's GBK lacks.
  const decoder = textDecoder(encoding === "gbk" ? "gb18030" : encoding);
  const decode: TextStream = (bytes) => decoder.decode(bytes, { stream: bytes !== undefined });
  if (encoding === "shift_jis" || encoding === "ibm866") return withAsciiControls(decode);
  const invented = INVENTED[encoding];
  return invented ? (bytes) => decode(bytes).replace(invented, INVALID) : decode;
}

function wholeCharacters(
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

function codePageText(bytes: Uint8Array, codePage: string): string {
  return latin1Text(bytes).replace(/[\x80-\xff]/g, (byte) => codePage[byte.charCodeAt(0) - 0x80] ?? byte);
}

function decodeMixed(bytes: Uint8Array): string {
  const text = decodeUtf8(bytes);
  if (!text.includes(INVALID)) return text;
  return latin1Text(bytes).replace(HIGH_CHARACTER, (found) =>
    found.length > 1 ? decodeUtf8(latin1Bytes(found)) : (WINDOWS_1252[found.charCodeAt(0) - 0x80] ?? found),
  );
}

/** ICU exchanges three control characters among each other, as IBM's systems did. */
function withAsciiControls(decode: TextStream): TextStream {
  const controls = "\x1a\x1c\x7f";
  const given = decode(latin1Bytes(controls));
  const pattern = new RegExp(`[${controls}]`, "g");
  return (bytes) => decode(bytes).replace(pattern, (control) => controls.charAt(given.indexOf(control)));
}

/** Every byte from 0x81 on either starts a character of two bytes or ends one. */
function unfinishedKoreanBytes(bytes: Uint8Array): number {
  return (bytes.length - 1 - bytes.findLastIndex((byte) => byte <= 0x80)) % 2;
}

let koreanCharacters: Map<string, string> | undefined;

/** ICU has only EUC-KR, and gives control or private characters for what code page 949 adds to it. */
function decodeKorean(bytes: Uint8Array): string {
  const text = textDecoder("euc-kr").decode(bytes);
  if (!/[\x80-\x9f\ue000-\uf8ff\ufffd]/.test(text)) return text;
  koreanCharacters ??= listCodePage949();
  return latin1Text(bytes).replace(
    /[\x81-\xff][\x41-\xff]|[\x80-\xff]/g,
    (found) => koreanCharacters?.get(found) ?? INVALID + found.replace(/[\x80-\xff]/g, ""),
  );
}

/** Its additions are two signs, and the Hangul syllables that EUC-KR lacks, in Unicode's order on the free codes. */
function listCodePage949(): Map<string, string> {
  const decoder = textDecoder("euc-kr");
  const characters = new Map<string, string>();
  const freeCodes: string[] = [];
  for (let first = 0x81; first <= 0xfe; first++) {
    for (let second = 0x41; second <= 0xfe; second++) {
      const code = String.fromCharCode(first, second);
      if (first > 0xa0 && second > 0xa0) {
        const character = decoder.decode(latin1Bytes(code));
        if (character < "\ue000" || (character > "\uf8ff" && character < INVALID)) characters.set(code, character);
      } else if (/[A-Za-z\x81-\xfe]$/.test(code)) freeCodes.push(code);
    }
  }
  const known = new Set(characters.values());
  for (let point = 0xac00, addedCount = 0; point <= 0xd7a3; point++) {
    const syllable = String.fromCharCode(point);
    if (!known.has(syllable)) characters.set(freeCodes[addedCount++] as string, syllable);
  }
  return characters.set("\xa2\xe6", "€").set("\xa2\xe7", "®");
}

/** A name whose encoding is given. One that is invalid in it may come from another writer, who used UTF-8. */
export function nameText(bytes: Uint8Array, label: string): string {
  const utf8 = strictUtf8Text(bytes);
  const isAscii = utf8?.length === bytes.length;
  return (isAscii ? utf8 : strictText(bytes, label)) ?? utf8 ?? lenientText(bytes, label);
}
