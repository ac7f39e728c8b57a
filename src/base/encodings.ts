// Bytes in a named encoding as text. The tables are the runtime's.

import { textDecoder } from "#runtime";
import { standardTextStream } from "#text";
import { concat, NO_BYTES } from "./bytes.js";
import { codePageText, strictUtf8Text, type TextStream } from "./text.js";

const INVALID = "\ufffd";

/** Windows' names for code pages that `TextDecoder` knows by others. */
const WINDOWS_LABELS: Record<string, string> = {
  cp874: "windows-874",
  cp932: "shift_jis",
  cp936: "gbk",
  cp949: "euc-kr",
  cp950: "big5",
};

const CP437 =
  "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\xa0";

/** The one name of the encoding that a label means. Throws a `RangeError` for an unknown label. */
export function encodingOf(label: string): string {
  if (/^(cp|ibm)437$/i.test(label)) return "cp437";
  return textDecoder(WINDOWS_LABELS[label.toLowerCase()] ?? label).encoding;
}

/** Has U+FFFD for bytes that are invalid in that encoding, and for characters that the runtime does not know. */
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

export function textStream(label: string): TextStream {
  const encoding = encodingOf(label);
  return encoding === "cp437" ? (bytes = NO_BYTES) => codePageText(bytes, CP437) : standardTextStream(encoding);
}

/** Runtimes only decode, so each character is looked up among all those of one or two bytes. Undefined if one is missing. */
export function encodedBytes(text: string, label: string): Uint8Array | undefined {
  const codes = Array.from({ length: 0x80 }, (_, low) => [0x80 + low]);
  for (let code = 0x8140; code <= 0xfefe; code++) if ((code & 0xff) >= 0x40) codes.push([code >> 8, code & 0xff]);
  const characters = lenientText(concat(codes.map((code) => [...code, 0x0a])), label).split("\n");
  if (characters.length !== codes.length + 1) return undefined;
  const found = [...text].map((character) =>
    character < "\x80" ? [character.charCodeAt(0)] : codes[characters.indexOf(character)],
  );
  return found.includes(undefined) ? undefined : concat(found as number[][]);
}

/** A name whose encoding is given. One that is invalid in it may come from another writer, who used UTF-8. */
export function nameText(bytes: Uint8Array, label: string): string {
  const utf8 = strictUtf8Text(bytes);
  const isAscii = utf8?.length === bytes.length;
  if (isAscii) return utf8;
  const text = lenientText(bytes, label);
  return text.includes(INVALID) ? (utf8 ?? text) : text;
}
