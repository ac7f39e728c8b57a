// What the bytes of a zip entry's name mean.

import { numberAt } from "../base/bytes.js";
import { lenientText, nameText } from "../base/encodings.js";
import { strictUtf8Text } from "../base/text.js";
import { crc32 } from "../codec/checksums.js";
import type { ExtraField, Sums } from "./types.js";
import { fieldData, IS_UTF8, type ZipEntryType } from "./zip-fields.js";

/** `"guessed"` is CP437 for want of an encoding, and `"invalid"` has U+FFFD where the given one has no character. */
export type NameReading = "sure" | "guessed" | "invalid";

export interface ZipName {
  text: string;
  reading: NameReading;
}

/** The bytes that start a character of two: in GBK, Big5 and Korean, and in Shift-JIS. */
const LEAD_BYTE_TESTS = [(byte: number) => byte > 0x80, (byte: number) => byte > 0x80 && (byte < 0xa0 || byte >= 0xe0)];

/** UTF-8 where that is flagged, else the encoding that is given, else UTF-8 where that is valid, else CP437. */
export function zipText(bytes: Uint8Array, flags: number, encoding: string | undefined): ZipName {
  if (encoding !== undefined && !(flags & IS_UTF8)) {
    const text = nameText(bytes, encoding);
    return { text, reading: text.includes("\ufffd") ? "invalid" : "sure" };
  }
  const text = strictUtf8Text(bytes) ?? (flags & IS_UTF8 ? lenientText(bytes, "utf-8") : undefined);
  return text === undefined ? { text: lenientText(bytes, "cp437"), reading: "guessed" } : { text, reading: "sure" };
}

/** The Unicode Path field comes first, unless a tool that did not know the field has renamed the entry since. */
export function zipName(
  bytes: Uint8Array,
  flags: number,
  extra: readonly ExtraField[],
  encoding: string | undefined,
): ZipName {
  const field = fieldData(extra, "up");
  const fits = field && field.length > 5 && field[0] === 1 && numberAt(field, 1, 4) === crc32(bytes);
  const text = fits ? strictUtf8Text(field.subarray(5)) : undefined;
  return text === undefined ? zipText(bytes, flags, encoding) : { text, reading: "sure" };
}

/** Windows' tools may part folders with backslashes. In an unknown encoding, a backslash may be half of a character. */
export function slashedName({ text, reading }: ZipName, bytes: Uint8Array): string {
  if (reading !== "guessed") return text.replaceAll("\\", "/");
  const secondHalves = new Set<number>();
  for (const isLead of LEAD_BYTE_TESTS) {
    for (let at = 0; at < bytes.length; at++) if (isLead(bytes[at] as number)) secondHalves.add(++at);
  }
  // In CP437, an index into the text is also one into the bytes. No character of Shift-JIS or Big5 reads as `é\` or
  // `à\` in CP437, so such a backslash always parts folders.
  return text
    .replace(/(?<=[a-z][éà])\\/g, "/")
    .replace(/\\/g, (backslash, at) => (secondHalves.has(at) ? backslash : "/"));
}

/** @internal An entry that has data is never a folder, whatever its name or attributes say. Some writers give a folder a size. */
export function hasData({ size, payloadSize }: Sums): boolean {
  return size > 0 && payloadSize > 0;
}

/** Decompressing a zip gives the data of its files, except those in which macOS's Finder stores attributes. */
export function isContent(type: ZipEntryType, name: string): boolean {
  return type === "file" && !name.startsWith("__MACOSX/");
}
