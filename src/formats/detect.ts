// Tells a member's format by its first bytes. It waits for no more of them than the answer needs.

import { DecompressError } from "../base/errors.js";
import { acquireKernel, releaseKernel } from "../codec/kernel.js";
import { COMPRESS_MAGIC } from "./compress.js";
import { guessContent, isText, SNIFF_BYTES } from "./foreign.js";
import { GZIP_MAGIC } from "./gzip.js";
import { MemberReader } from "./member-reader.js";
import type { Format, Steps } from "./types.js";
import { ZIP_ENTRY } from "./zip.js";
import { isZlibHeader, readZlibStream } from "./zlib.js";

const MAGICS = { gzip: GZIP_MAGIC, compress: COMPRESS_MAGIC, zip: ZIP_ENTRY };
/** Formats that gunzip reads and we do not. Passing them through would give a script wrong data. */
const PACK_AND_LZH = [
  [0x1f, 0x1e],
  [0x1f, 0xa0],
];
/** No compressor's output starts with this much text. */
const TEXT_PROBE_BYTES = 32;
const TRIAL_BYTES = 4096;

/** The first of the candidates that the input starts as. An input that ends inside a magic number is cut. */
export function* detectFormat(reader: MemberReader, candidates: readonly Format[]): Steps<Format | undefined> {
  for (const format of candidates) {
    if (format === "raw" || (yield* format === "zlib" ? isZlib(reader) : hasMagic(reader, MAGICS[format])))
      return format;
  }
  return undefined;
}

export function* isPackOrLzh(reader: MemberReader): Steps<boolean> {
  for (const magic of PACK_AND_LZH) if (yield* hasMagic(reader, magic)) return true;
  return false;
}

export function* unknownFormatError(reader: MemberReader): Steps<DecompressError> {
  yield* reader.has(SNIFF_BYTES);
  const { format = "auto" } = reader.options;
  const guess = guessContent(reader.input.peek(SNIFF_BYTES));
  const reason = `not in ${format === "auto" ? "gzip" : format} format${guess ? `: this looks like ${guess}` : ""}`;
  return new DecompressError("UNKNOWN_FORMAT", reason, reader.input.offset, 0);
}

function* hasMagic(reader: MemberReader, magic: readonly number[]): Steps<boolean> {
  const { input } = reader;
  while (input.available < magic.length) {
    if (!input.startsWith(magic.slice(0, input.available))) return false;
    if (yield* reader.has(input.available + 1)) continue;
    if (reader.options.passThrough) return false;
    throw reader.truncation();
  }
  return input.startsWith(magic);
}

/** One pair of bytes in a thousand is a zlib header, so the header alone is weak evidence. */
function* isZlib(reader: MemberReader): Steps<boolean> {
  const { input, options } = reader;
  if ((input.peek(1).readUInt8(0) & 0x8f) !== 8) return false;
  if (!(yield* reader.has(2)) && options.format === "zlib" && !options.passThrough) throw reader.truncation();
  if (!isZlibHeader(input.peek(2))) return false;
  if (options.format === "zlib" && reader.number === 1 && !options.passThrough) return true;

  while (isText(input.peek(TEXT_PROBE_BYTES))) {
    if (input.available >= TEXT_PROBE_BYTES || !(yield* reader.has(input.available + 1))) return false;
  }
  if (!options.passThrough) return true;
  const isWhole = !(yield* reader.has(TRIAL_BYTES));
  return startsAsZlib(input.peek(TRIAL_BYTES), isWhole, options.dictionary);
}

function startsAsZlib(start: Buffer, isWhole: boolean, dictionary: Uint8Array | undefined): boolean {
  const kernel = acquireKernel(MemberReader.bytesNeeded({}));
  const trial = new MemberReader(kernel, { dictionary });
  trial.input.commit(start.copy(trial.input.space()));
  try {
    for (const event of readZlibStream(trial)) if (event.type === "needInput") return !isWhole;
    return true;
  } catch (error) {
    if (error instanceof DecompressError) return false;
    throw error;
  } finally {
    releaseKernel(kernel);
  }
}
