// The input as a whole: one member after another, and whatever follows the last.

import { DecompressError } from "../base/errors.js";
import { readCompressStream } from "./compress.js";
import { detectFormat, isPackOrLzh, unknownFormatError } from "./detect.js";
import { GZIP_MAGIC, readGzipBody, readGzipMember } from "./gzip.js";
import type { MemberReader } from "./member-reader.js";
import { readPlainData, readRawBody, readRawStream } from "./raw.js";
import type { Format, Steps } from "./types.js";
import { readZipDirectory, readZipEntry } from "./zip.js";
import { readZlibStream } from "./zlib.js";

/** A place other than the input's start where decoding can begin. */
export interface EntryPoint {
  bitOffset: number;
  outputOffset: number;
  /** The member's number there, or 0 if unknown. */
  member: number;
  /** Absent at a member's header. At a block: what the block belongs to, and the output before it. */
  block?: { format: "gzip" | "raw"; window: Uint8Array | "unknown" };
}

const READERS: Record<Format, (reader: MemberReader) => Steps> = {
  gzip: readGzipMember,
  zlib: readZlibStream,
  raw: readRawStream,
  zip: readZipEntry,
  compress: readCompressStream,
};

const FIRST_FORMATS: readonly Format[] = ["gzip", "compress", "zip", "zlib"];

/** What may follow each format. After gzip, two bytes are too little to tell zlib from garbage. */
const NEXT_FORMATS: Record<Format, readonly Format[]> = {
  gzip: ["gzip", "compress"],
  zlib: ["gzip", "compress", "zlib"],
  raw: [],
  zip: ["zip"],
  compress: [],
};

export function* readMembers(reader: MemberReader, entry?: EntryPoint): Steps {
  if (entry) enter(reader, entry);
  let format = entry?.block?.format ?? (yield* firstFormat(reader));
  if (!format) return yield* readLastBytes(reader, 0);
  if (entry?.block) yield* format === "gzip" ? readGzipBody(reader) : readRawBody(reader);
  else yield* READERS[format](reader);

  while (reader.number !== reader.options.member) {
    const count = reader.number;
    if (count > 0) reader.number++;
    const isGzipAgain: boolean = format === "gzip" && reader.input.startsWith(GZIP_MAGIC);
    const next: Format | undefined = isGzipAgain ? "gzip" : yield* nextFormat(reader, format);
    if (!next) {
      reader.number = count;
      if (format === "zip") yield* readZipDirectory(reader, count);
      reader.usedOffset = reader.input.offset;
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
  const found = yield* detectFormat(reader, format === "auto" ? FIRST_FORMATS : [format]);
  if (found || (passThrough && !(yield* isPackOrLzh(reader)))) return found;
  throw yield* unknownFormatError(reader);
}

function* nextFormat(reader: MemberReader, previous: Format): Steps<Format | undefined> {
  const { format = "auto" } = reader.options;
  if (previous === "raw" || !(yield* reader.has(1))) return undefined;
  return yield* detectFormat(
    reader,
    NEXT_FORMATS[previous].filter((next) => format === "auto" || next === format),
  );
}

/** Deals with what is left after `count` members. */
function* readLastBytes(reader: MemberReader, count: number): Steps {
  const { input, options } = reader;
  if (options.member !== undefined) {
    const reason = `there is no member ${options.member}: the input has ${count}`;
    throw new DecompressError("NO_SUCH_MEMBER", reason, input.offset, 0);
  }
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
