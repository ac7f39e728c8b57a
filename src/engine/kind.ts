// Tells what an input is by its first bytes, also when it is nothing that we decode.

import { hasAt } from "../base/bytes.js";
import type { Kind } from "../base/errors.js";
import { latin1Text } from "../base/text.js";
import { GZIP_MAGIC } from "../formats/gzip.js";
import { hasUstarMagic, isHeader } from "../formats/tar-header.js";
import type { DecodeOptions } from "../formats/types.js";
import { isZlibHeader } from "../formats/zlib.js";

/** A tar's first header. */
export const SNIFF_BYTES = 512;
/** No compressor's output starts with this much text. */
export const TEXT_PROBE_BYTES = 32;

/** Each kind's description, and a pattern over the input's start as Latin-1 where one can tell. The first match wins. */
const KINDS: Readonly<Record<Kind, readonly [description: string, start?: RegExp]>> = {
  gzip: ["gzip data"],
  zlib: ["zlib data"],
  tar: ["a tar archive that is not compressed"],
  raw: ["raw deflate data"],
  text: ["text that is not compressed"],
  compress: ["compress (.Z) data", /^\x1f\x9d/],
  zip: ["a zip archive", /^PK(\x03\x04|\x05\x06|(\x07\x08|00)PK\x03\x04)/],
  splitZip: ["one part of a split zip archive", /^PK\x07\x08/],
  xz: ["xz data", /^\xfd7zXZ\0/],
  bzip2: ["bzip2 data", /^BZh[1-9]/],
  zstd: ["zstd data", /^\x28\xb5\x2f\xfd/],
  lz4: ["lz4 data", /^(\x04\x22\x4d|\x02\x21\x4c)\x18/],
  lzip: ["lzip data", /^LZIP/],
  "7z": ["a 7z archive", /^7z\xbc\xaf\x27\x1c/],
  rar: ["a rar archive", /^Rar!\x1a\x07/],
  pack: ["pack data", /^\x1f\x1e/],
  lzh: ["lzh data", /^\x1f\xa0/],
  lha: ["an lzh archive", /^..-lh.-/s],
  utf16Gzip: [
    "gzip data damaged by conversion to UTF-16, as by PowerShell's >; copy it again as binary",
    /^(\xff\xfe\x1f\0|\xfe\xff\0\x1f|\x1f\0(\x8b\0|\xfd\xff|\x39\x20))/,
  ],
  textModeGzip: [
    "gzip data damaged by a text-mode transfer; copy it again as binary",
    /^(\x1f(\xef\xbf\xbd|\xc2\x8b|\xe2\x80\xb9|[?\x0b]\x08)|\xef\xbb\xbf\x1f)/,
  ],
  gitLfs: ["a Git LFS pointer", /^version https:\/\/git-lfs/],
  html: ["an HTML page, perhaps the error page of a download", /^(\xef\xbb\xbf)?\s*<(!doctype html|html|head|body)/i],
  base64Gzip: ["gzip data as base64 text", /^H4sI/],
  base64: ["base64 text", /^(?=.*[a-z])(?=.*[A-Z])([\w+/]{40,}=*(\r?\n|$))+[\w+/=]*\s*$/],
};

const NO_FORMATS: readonly string[] = [
  "text",
  "raw",
  "html",
  "gitLfs",
  "base64",
  "base64Gzip",
  "utf16Gzip",
  "textModeGzip",
];

/** By the first `SNIFF_BYTES`. Undefined for plain text and raw deflate too, which have no mark. */
export function kindOf(start: Uint8Array): Kind | undefined {
  // A tar starts with a name, which may look like any magic number.
  if (isHeader(start)) return "tar";
  if (hasAt(start, 0, GZIP_MAGIC)) return "gzip";
  if (isZlibHeader(start) && !hasUstarMagic(start) && !isText(start.subarray(0, TEXT_PROBE_BYTES))) return "zlib";
  const text = latin1Text(start.subarray(0, SNIFF_BYTES));
  const kind = (Object.keys(KINDS) as Kind[]).find((own) => KINDS[own][1]?.test(text));
  // A damaged header may still have its magic word, but so may a tar that is stored in a zip.
  return kind !== "zip" && hasUstarMagic(start) ? "tar" : kind;
}

/** Whether a kind is a format in its own right, as opposed to what a failed download or transfer leaves of one. */
export function isFormat(kind: string | undefined): boolean {
  return kind !== undefined && !NO_FORMATS.includes(kind);
}

export function descriptionOf(kind: Kind): string {
  return KINDS[kind][0];
}

/** Whether a decoder gives the content of such an input as one stream. */
export function isCompressed(kind: Kind | undefined, { format = "auto" }: DecodeOptions): boolean {
  return kind === "gzip" || kind === "zlib" || kind === "compress" || (format !== "auto" && kind !== "tar");
}

/**
 * Whether to look for a zip's directory at the end. A program or a page may stand in front of a zip. But another
 * container is no zip, even if it ends in one, as a tar does whose last file is a zip.
 */
export function mayBeZip(kind: Kind | undefined, { format = "auto", passThrough }: DecodeOptions): boolean {
  if (format !== "auto") return format === "zip";
  return kind === "zip" || (!passThrough && (kind === "splitZip" || !isFormat(kind)));
}

export function isText(bytes: Uint8Array): boolean {
  return bytes.every((byte) => (byte >= 0x20 && byte < 0x7f) || byte === 0x09 || byte === 0x0a || byte === 0x0d);
}
