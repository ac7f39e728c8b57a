// Tells a member's format by its first bytes. It waits for no more of them than the answer needs.

import type { Binary } from "../base/bytes.js";
import { DecompressError, type Kind } from "../base/errors.js";
import { copyInto } from "../base/source.js";
import { acquireKernel, releaseKernel } from "../codec/kernel.js";
import { DecoderState } from "../formats/decoder-state.js";
import { GZIP_MAGIC } from "../formats/gzip.js";
import { COMPRESS_MAGIC } from "../formats/lzw.js";
import { readRawStream } from "../formats/raw.js";
import { type Format, ownName, type Steps } from "../formats/types.js";
import { EMPTY_ZIP, SPANNING_MARKERS, ZIP_ENTRY } from "../formats/zip-marks.js";
import { isZlibHeader, readZlibStream } from "../formats/zlib.js";
import { descriptionOf, isText, kindOf, SNIFF_BYTES, TEXT_PROBE_BYTES } from "./kind.js";

const MAGICS = { gzip: [GZIP_MAGIC], compress: [COMPRESS_MAGIC], zip: [ZIP_ENTRY, EMPTY_ZIP, ...SPANNING_MARKERS] };
/** Formats that gunzip reads and we do not. Passing them through would give a script wrong data. */
const PACK_AND_LZH = [
  [0x1f, 0x1e],
  [0x1f, 0xa0],
];
export const EMPTY_INPUT = "unexpected end of file: the input is empty";
export const TRIAL_BYTES = 4096;
const FIRST_FORMATS: readonly Format[] = ["gzip", "compress", "zip", "zlib"];
/** What may follow each format. After gzip, two bytes are too few to tell zlib from garbage. */
const NEXT_FORMATS: Record<Format, readonly Format[]> = {
  gzip: ["gzip", "compress"],
  zlib: ["gzip", "compress", "zlib"],
  raw: [],
  zip: [],
  compress: [],
};

function askedFormat({ options }: DecoderState): Format | "auto" | "http-deflate" {
  return ownName(options.format ?? "auto");
}

/** The format of the first member. Undefined if the whole input is to be passed through. */
export function* firstFormat(state: DecoderState): Steps<Format | undefined> {
  const { input } = state;
  const { passThrough } = state.options;
  const format = askedFormat(state);
  if (!(yield* state.has(1))) {
    if (passThrough) return undefined;
    throw new DecompressError("EMPTY_INPUT", EMPTY_INPUT, 0, 0);
  }
  if (format === "http-deflate") {
    // Raw data starts with a zlib header only if the padding of a stored block is not zero, which no writer does.
    yield* state.has(2);
    return isZlibHeader(input.peek(2)) ? "zlib" : "raw";
  }
  const found = yield* detectFormat(state, format === "auto" ? FIRST_FORMATS : [format]);
  if (found || (passThrough && !(yield* hasAnyMagic(state, PACK_AND_LZH)))) return found;
  yield* state.has(SNIFF_BYTES);
  throw unknownFormatError(`in ${format === "auto" ? "gzip" : format} format`, input.peek(SNIFF_BYTES), input.offset);
}

/** The format of the member that starts here. Undefined if no further member follows. */
export function* nextFormat(state: DecoderState, previous: Format): Steps<Format | undefined> {
  const format = askedFormat(state);
  if (NEXT_FORMATS[previous].length === 0 || !(yield* state.has(1))) return undefined;
  const candidates = NEXT_FORMATS[previous].filter((next) => format === "auto" || next === format);
  return yield* detectFormat(state, candidates);
}

/** The first of the candidates that the input starts as. An input that ends inside a magic number is cut. */
function* detectFormat(state: DecoderState, candidates: readonly Format[]): Steps<Format | undefined> {
  for (const format of candidates) {
    if (format === "raw") return format;
    if (yield* format === "zlib" ? isZlib(state) : hasAnyMagic(state, MAGICS[format])) return format;
  }
  return undefined;
}

/** Says that an input is not what was expected, and what its first bytes look like instead. */
export function unknownFormatError(expected: string, start: Uint8Array, offset = 0): DecompressError {
  const kind = start.length > 0 ? (kindOf(start) ?? unmarkedKindOf(start)) : undefined;
  const guess = kind ? `: this looks like ${descriptionOf(kind)}` : "";
  return new DecompressError("UNKNOWN_FORMAT", `not ${expected}${guess}`, offset, 0, kind);
}

/** A guess that is good enough only for a message. */
function unmarkedKindOf(start: Uint8Array): Kind | undefined {
  if (isText(start)) return "text";
  return tryDecoding(readRawStream, start, start.length < SNIFF_BYTES) === start.length ? "raw" : undefined;
}

function* hasAnyMagic(state: DecoderState, magics: readonly (readonly number[])[]): Steps<boolean> {
  const { input } = state;
  for (const magic of magics) {
    while (input.available < magic.length && input.startsWith(magic.slice(0, input.available))) {
      if (yield* state.has(input.available + 1)) continue;
      if (state.options.passThrough) break;
      throw state.truncation();
    }
    if (input.startsWith(magic)) return true;
  }
  return false;
}

function* isZlib(state: DecoderState): Steps<boolean> {
  const { input, options } = state;
  if ((input.numberAt(0, 1) & 0x8f) !== 8) return false;
  if (!(yield* state.has(2)) && askedFormat(state) === "zlib" && !options.passThrough) throw state.truncation();
  if (!isZlibHeader(input.peek(2))) return false;
  if (askedFormat(state) === "zlib" && state.number === 1 && !options.passThrough) return true;

  while (isText(input.peek(TEXT_PROBE_BYTES))) {
    if (input.available >= TEXT_PROBE_BYTES || !(yield* state.has(input.available + 1))) return false;
  }
  if (!options.passThrough) return true;
  yield* state.has(TRIAL_BYTES);
  return startsZlibStream(input.peek(TRIAL_BYTES), options.dictionary);
}

/** One pair of bytes in a thousand is a zlib header, so `TRIAL_BYTES` must decode too, or all if these are fewer. */
export function startsZlibStream(bytes: Uint8Array, dictionary?: Binary): boolean {
  const isWhole = bytes.length < TRIAL_BYTES;
  return isZlibHeader(bytes) && tryDecoding(readZlibStream, bytes.subarray(0, TRIAL_BYTES), isWhole, dictionary) > 0;
}

/** How many of the bytes decode in a format: 0 at a fault, and all of them if they are a sound beginning. */
function tryDecoding(
  read: (state: DecoderState) => Steps,
  start: Uint8Array,
  isWhole: boolean,
  dictionary?: Binary,
): number {
  const kernel = acquireKernel(DecoderState.bytesNeeded({}));
  const trial = new DecoderState(kernel, { dictionary });
  trial.input.commit(copyInto(trial.input.space(), start, 0));
  try {
    for (const event of read(trial)) if (event.type === "needInput") return isWhole ? 0 : start.length;
    return trial.usedOffset;
  } catch (error) {
    if (error instanceof DecompressError) return 0;
    throw error;
  } finally {
    releaseKernel(kernel);
  }
}
