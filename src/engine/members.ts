// The input as a whole: one member after another, and whatever follows the last.

import { DecompressError } from "../base/errors.js";
import type { DecoderState } from "../formats/decoder-state.js";
import { BGZF_START, GZIP_MAGIC, readBgzfMembers, readGzipBody, readGzipMember } from "../formats/gzip.js";
import { readCompressStream } from "../formats/lzw.js";
import { readPlainData, readRawBody, readRawStream } from "../formats/raw.js";
import type { Format, StartPoint, Steps } from "../formats/types.js";
import { readZipArchive } from "../formats/zip.js";
import { readListedEntry } from "../formats/zip-entry.js";
import type { Listing } from "../formats/zip-listing.js";
import { readZlibStream } from "../formats/zlib.js";
import { firstFormat, nextFormat } from "./detect.js";

const READERS: Record<Format, (state: DecoderState) => Steps> = {
  gzip: readGzipMember,
  zlib: readZlibStream,
  raw: readRawStream,
  zip: readZipArchive,
  compress: readCompressStream,
};

export function* readMembers(state: DecoderState): Steps {
  const { startPoint, listing } = state.setup;
  if (listing) return yield* readListing(state, listing);
  if (startPoint) enter(state, startPoint);
  // Small inputs are mostly gzip, and would spend much of their time in the generators that detect a format.
  const isAtGzip = (state.options.format ?? "auto") === "auto" && state.input.startsWith(GZIP_MAGIC);
  let format = startPoint?.block?.format ?? (isAtGzip ? "gzip" : yield* firstFormat(state));
  if (!format) return yield* readLastBytes(state, 0);
  if (startPoint?.block) yield* format === "gzip" ? readGzipBody(state) : readRawBody(state);
  else yield* READERS[format](state);

  while (state.number !== state.options.member) {
    const count = state.number;
    // The usual end of a small input needs none of those generators either.
    if (state.input.isEnded && state.input.available === 0 && state.options.member === undefined) {
      state.usedOffset = state.input.offset;
      return;
    }
    if (count > 0) state.number++;
    const isGzipAgain: boolean = format === "gzip" && state.input.startsWith(GZIP_MAGIC);
    const next: Format | undefined = isGzipAgain ? "gzip" : yield* nextFormat(state, format);
    if (!next) {
      state.number = count;
      return yield* readLastBytes(state, count);
    }
    format = next;
    if (isGzipAgain && state.setup.skipsMemberEvents && state.input.startsWith(BGZF_START))
      yield* readBgzfMembers(state);
    yield* READERS[format](state);
  }
}

function* readListing(state: DecoderState, { entries, end, checksAgreement, cipherFor }: Listing): Steps {
  const { member } = state.options;
  state.format = "zip";
  for (let next = entries.next(); !next.done; next = entries.next()) {
    const { number } = next.value;
    try {
      yield* readListedEntry(state, next.value, checksAgreement, cipherFor);
    } catch (error) {
      // If only one member is wanted, damage in an earlier entry is no error.
      if (!(error instanceof DecompressError && number < (member ?? 0))) throw error;
    }
    if (number === member) return;
  }
  if (!end) return;
  // Asking for the archive's last byte finds a comment that is cut.
  state.input.confine(end.offset - 1, Number.POSITIVE_INFINITY);
  if (!(yield* state.has(1))) throw new DecompressError("TRUNCATED", "the archive's comment is cut", end.offset, 0);
  state.input.skip(1);
  state.number = end.entryCount;
  yield* readLastBytes(state, end.entryCount);
}

function enter(state: DecoderState, { bitOffset, outputOffset, member, block, isPassedOver }: StartPoint): void {
  state.number = member;
  state.isWanted = !isPassedOver;
  if (isPassedOver) state.passOver(outputOffset);
  else state.outputOffset = outputOffset;
  state.input.seek(bitOffset);
  if (!block) return;
  state.format = block.format;
  state.inflater.startBlocks(block.window === "unknown" ? undefined : block.window);
  if (block.window === "unknown") state.forgetHistory();
}

/** Deals with what is left after `count` members. */
function* readLastBytes(state: DecoderState, count: number): Steps {
  const { input, options } = state;
  state.usedOffset = input.offset;
  if (options.member !== undefined) throw missingMemberError(options.member, count, input.offset);
  if (options.passThrough) {
    if (count > 0) state.number++;
    if (yield* state.has(1)) yield* readPlainData(state);
  } else if (options.trailingGarbage !== "ignore") {
    while (yield* state.has(1)) {
      if (input.take(input.available).every((byte) => byte === 0)) continue;
      throw state.fault("TRAILING_GARBAGE", "trailing garbage after the compressed data", state.usedOffset);
    }
  }
}

export function missingMemberError(member: number | string, memberCount: number, offset: number): DecompressError {
  return new DecompressError("NO_SUCH_MEMBER", `there is no member ${member}: the input has ${memberCount}`, offset, 0);
}
