// Names what an input seems to be when it is nothing that we decode.

import { latin1Text } from "../base/text.js";

/** Enough to see a tar header's magic. */
export const SNIFF_BYTES = 512;
/** No compressor's output starts with this much text. */
export const TEXT_PROBE_BYTES = 32;

/** Compressed formats that a tool of the same name reads. */
const OTHER_COMPRESSORS = [
  ["\xfd7zXZ\0", "xz"],
  [/^BZh[1-9]/, "bzip2"],
  ["\x28\xb5\x2f\xfd", "zstd"],
  ["\x04\x22\x4d\x18", "lz4"],
  ["\x02\x21\x4c\x18", "lz4"],
  ["LZIP", "lzip"],
] as const;

type Guess = readonly [start: string | RegExp, guess: string];

/** Patterns over the input's start as Latin-1. The first match wins. */
const guesses = (): Guess[] => [
  ["\x1f\x8b", "gzip data"],
  ["\x1f\x9d", "compress (.Z) data"],
  ["PK\x03\x04", "a zip archive"],
  ["PK\x05\x06", "an empty zip archive"],
  ["PK\x07\x08", "one part of a split zip archive; use 7z"],
  ...OTHER_COMPRESSORS.map(([start, tool]) => [start, `${tool} data; use ${tool} -d`] as const),
  ["7z\xbc\xaf\x27\x1c", "a 7z archive; use 7z"],
  ["Rar!\x1a\x07", "a rar archive; use unrar"],
  ["\x1f\x1e", "pack data; use GNU gzip -d"],
  ["\x1f\xa0", "lzh data; use GNU gzip -d"],
  [/^..-lh.-/s, "an lzh archive; use lha"],
  // The oldest tars have no magic, but six numbers in octal after their first name.
  [/^.{257}ustar|^[^\0].{99}[ 0-7\0]{48} ?[0-7]{5,7}[ \0]/s, "a tar archive that is not compressed; use tsgunzip -x"],
  ...["\xff\xfe\x1f\0", "\xfe\xff\0\x1f", "\x1f\0\x8b\0", "\x1f\0\xfd\xff", "\x1f\0\x39\x20"].map(
    (start) =>
      [start, "gzip data damaged by conversion to UTF-16, as by PowerShell's >; copy it again as binary"] as const,
  ),
  ...["\x1f\xef\xbf\xbd", "\x1f\xc2\x8b", "\x1f\xe2\x80\xb9", "\x1f?\x08", "\x1f\x0b\x08", "\xef\xbb\xbf\x1f"].map(
    (start) => [start, "gzip data damaged by a text-mode transfer; copy it again as binary"] as const,
  ),
  ["version https://git-lfs", "a Git LFS pointer; run git lfs pull"],
  [/^(\xef\xbb\xbf)?\s*<(!doctype html|html|head|body)/i, "an HTML page, perhaps the error page of a download"],
  [/^H4sI/, "gzip data as base64 text; use base64 -d first"],
  [/^(?=.*[a-z])(?=.*[A-Z])([\w+/]{40,}=*(\r?\n|$))+[\w+/=]*\s*$/, "base64 text; use base64 -d first"],
];

export function isText(bytes: Uint8Array): boolean {
  return bytes.every((byte) => (byte >= 0x20 && byte < 0x7f) || byte === 0x09 || byte === 0x0a || byte === 0x0d);
}

/** Undefined for plain text too. */
export function guessContent(start: Uint8Array): string | undefined {
  return firstMatch(guesses(), start);
}

/** The tool that decompresses this, if it is a format that we do not read. */
export function decompressorFor(start: Uint8Array): string | undefined {
  return firstMatch(OTHER_COMPRESSORS, start);
}

function firstMatch(table: readonly Guess[], start: Uint8Array): string | undefined {
  const text = latin1Text(start);
  return table.find(([pattern]) => (typeof pattern === "string" ? text.startsWith(pattern) : pattern.test(text)))?.[1];
}
