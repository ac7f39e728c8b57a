// `#text` under Node. Before version 24 its tables are ICU's, which differ from the Encoding Standard and from Windows.

import { NO_BYTES } from "./bytes.js";
import { textDecoder } from "./runtime-node.js";
import {
  codePageText,
  standardTextStream as icuTextStream,
  latin1Bytes,
  latin1Text,
  type TextStream,
  WINDOWS_1252,
  wholeCharacters,
} from "./text.js";

const INVALID = "\ufffd";

/** What ICU makes of bytes that are invalid. */
const INVENTED: Record<string, RegExp> = {
  big5: /[\x80\uf8f8]/g,
  "euc-jp": /[\x80-\x9f]/g,
  "windows-874": /[\uf8c1-\uf8c8]/g,
  "windows-1253": /\xaa/g,
};

export function standardTextStream(encoding: string): TextStream {
  // Node 20 takes this for Latin-1.
  if (encoding === "windows-1252") return (bytes = NO_BYTES) => codePageText(bytes, WINDOWS_1252);
  if (encoding === "euc-kr") return wholeCharacters(decodeKorean, unfinishedKoreanBytes);
  // GB 18030 holds all of GBK, and has the characters that ICU's GBK lacks.
  const decode = icuTextStream(encoding === "gbk" ? "gb18030" : encoding);
  if (encoding === "shift_jis" || encoding === "ibm866") return withAsciiControls(decode);
  const invented = INVENTED[encoding];
  return invented ? (bytes) => decode(bytes).replace(invented, INVALID) : decode;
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
