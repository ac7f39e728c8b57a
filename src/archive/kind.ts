// Tells archives apart by their content.

import { hasAt } from "../base/bytes.js";
import { decompressorFor, isText, TEXT_PROBE_BYTES } from "../engine/foreign.js";
import { GZIP_MAGIC } from "../formats/gzip.js";
import { COMPRESS_MAGIC } from "../formats/lzw.js";
import type { DecodeOptions } from "../formats/types.js";
import { ZIP_ENTRY } from "../formats/zip-marks.js";
import { isZlibHeader } from "../formats/zlib.js";
import { hasUstarMagic, isHeader } from "./tar/header.js";

/** With these options, a decoder passes on unchanged whatever is not gzip data. */
const COPYING: DecodeOptions = { format: "gzip", passThrough: true };

/**
 * Whether to look for a zip's directory at the end of an archive that starts with this block. A tar or compressed data
 * is never read as a zip, even if the last file in it is one.
 */
export function mayBeZipArchive(start: Uint8Array, options: DecodeOptions): boolean {
  if (options.format === "zip" || (hasAt(start, 0, ZIP_ENTRY) && !isHeader(start))) return true;
  return !startsAsTar(start) && !isCompressed(start, options) && decompressorFor(start) === undefined;
}

/** The options with which a decoder gives the tar in an input whose first block is this. */
export function tarDecodeOptions(start: Uint8Array, options: DecodeOptions): DecodeOptions {
  return isCompressedArchive(start, options) ? {} : COPYING;
}

/** Whether any tar in an input whose first block is this must be decompressed first. */
export function isCompressedArchive(start: Uint8Array, options: DecodeOptions): boolean {
  return !startsAsTar(start) && isCompressed(start, options);
}

function startsAsTar(start: Uint8Array): boolean {
  // Stored blocks of compressed data may show a tar's magic, but seldom at its place.
  return isHeader(start) || (hasUstarMagic(start) && !hasAt(start, 0, GZIP_MAGIC));
}

function isCompressed(start: Uint8Array, { format = "auto" }: DecodeOptions): boolean {
  const isZlib = isZlibHeader(start) && !isText(start.subarray(0, TEXT_PROBE_BYTES));
  return format !== "auto" || isZlib || hasAt(start, 0, GZIP_MAGIC) || hasAt(start, 0, COMPRESS_MAGIC);
}
