// The input as a whole: one member after another, and whatever follows the last.

import { DecompressError } from "../base/errors.js";
import type { MemberReader } from "../formats/decoder-state.js";
import { GZIP_MAGIC, readGzipBody, readGzipMember } from "../formats/gzip.js";
import { readCompressStream } from "../formats/lzw.js";
import { readPlainData, readRawBody, readRawStream } from "../formats/raw.js";
import type { EntryPoint } from "../formats/setup.js";
import type { Format, Steps } from "../formats/types.js";
import { readZipArchive } from "../formats/zip.js";
import { readZlibStream } from "../formats/zlib.js";
import { detectFormat, detectHttpDeflate, isPackOrLzh, unknownFormatError } from "./detect.js";

const READERS: Record<Format, (reader: MemberReader) => Steps> = {
  gzip: readGzipMember,
  zlib: readZlibStream,
  raw: readRawStream,
  zip: readZipArchive,
  compress: readCompressStream,
};

const FIRST_FORMATS: readonly Format[] = ["gzip", "compress", "zip", "zlib"];

/** What may follow each format. After gzip, two bytes are too little to tell zlib from garbage. */
const NEXT_FORMATS: Record<Format, readonly Format[]> = {
  gzip: ["gzip", "compress"],
  zlib: ["gzip", "compress", "zlib"],
  raw: [],
  zip: [],
  compress: [],
};

export function* readMembers(reader: MemberReader): Steps {
  const { entry } = reader.setup;
  if (entry) enter(reader, entry);
  let format = entry?.block?.format ?? (yield* firstFormat(reader));
  if (!format) return yield* readLastBytes(reader, 0);
  if (entry?.block) yield* format === "gzip" ? readGzipBody(reader) : readRawBody(reader);
  else yield* READERS[format](reader);

  while (reader.number !== reader.selection?.lastNumber) {
    const count = reader.number;
    if (count > 0) reader.number++;
    const isGzipAgain: boolean = format === "gzip" && reader.input.startsWith(GZIP_MAGIC);
    const next: Format | undefined = isGzipAgain ? "gzip" : yield* nextFormat(reader, format);
    if (!next) {
      reader.number = count;
      return yield* readLastBytes(reader, count);
    }
    format = next;
    yield* READERS[format](reader);
  }
}

function enter(reader: MemberReader, { bitOffset, outputOffset, member, block }: EntryPoint): void {
  reader.number = member;
  reader.outputOffset = outputOffset;
  reader.input.seek(bitOffset);
  if (!block) return;
  reader.format = block.format;
  reader.inflater.startBlocks(block.window === "unknown" ? undefined : block.window);
  if (block.window === "unknown") reader.forgetHistory();
}

/** Undefined if the whole input is to be passed through. */
function* firstFormat(reader: MemberReader): Steps<Format | undefined> {
  const { format = "auto", passThrough } = reader.options;
  if (!(yield* reader.has(1))) {
    if (passThrough) return undefined;
    throw new DecompressError("EMPTY_INPUT", "unexpected end of file: the input is empty", 0, 0);
  }
  if (format === "auto" && reader.input.startsWith(GZIP_MAGIC)) return "gzip";
  if (format === "http-deflate") return yield* detectHttpDeflate(reader);
  const found = yield* detectFormat(reader, format === "auto" ? FIRST_FORMATS : [format]);
  if (found || (passThrough && !(yield* isPackOrLzh(reader)))) return found;
  throw yield* unknownFormatError(reader);
}

function* nextFormat(reader: MemberReader, previous: Format): Steps<Format | undefined> {
  const { format = "auto" } = reader.options;
  if (NEXT_FORMATS[previous].length === 0 || !(yield* reader.has(1))) return undefined;
  return yield* detectFormat(
    reader,
    NEXT_FORMATS[previous].filter((next) => format === "auto" || next === format),
  );
}

/** Deals with what is left after `count` members. */
export function* readLastBytes(reader: MemberReader, count: number): Steps {
  const { input, options, selection } = reader;
  reader.usedOffset = input.offset;
  const missing = selection?.missing();
  if (missing !== undefined) {
    throw new DecompressError(
      "NO_SUCH_MEMBER",
      `there is no member ${missing}: the input has ${count}`,
      input.offset,
      0,
    );
  }
  if (selection) return;
  if (options.passThrough) {
    if (count > 0) reader.number++;
    if (yield* reader.has(1)) yield* readPlainData(reader);
  } else if (options.trailingGarbage !== "ignore") {
    while (yield* reader.has(1)) {
      if (input.take(input.available).every((byte) => byte === 0)) continue;
      throw reader.fault("TRAILING_GARBAGE", "trailing garbage after the compressed data", reader.usedOffset);
    }
  }
}
