// A zip read front to back by its local headers, as a pipe must be. `archive/zip` reads the directory of a file.

import { findBytes, numberAt } from "../base/bytes.js";
import { DecompressError } from "../base/errors.js";
import { latin1Bytes } from "../base/text.js";
import type { DecoderState } from "./decoder-state.js";
import type { Steps } from "./types.js";
import { readLocalEntry } from "./zip-entry.js";
import {
  COMMENT_OVERRUN_BYTES,
  DIRECTORY_RECORD_BYTES,
  END_RECORD_BYTES,
  recordBytesAt,
  Signature,
} from "./zip-fields.js";
import { SPANNING_MARKERS, SPLIT_ARCHIVE, ZIP_ENTRY } from "./zip-marks.js";

const SIGNING_BLOCK_END = "APK Sig Block 42";

/** Enough to tell whether two lists of entries are the same, in any order and in constant memory. */
class EntrySummary {
  count = 0;
  crcSum = 0;

  add(crc: number): void {
    this.count++;
    this.crcSum = (this.crcSum + crc) >>> 0;
  }
}

/** Reads the entries and the directory, or up to the last member that is wanted. */
export function* readZipArchive(state: DecoderState): Steps {
  const isMarked = SPANNING_MARKERS.some((marker) => state.input.startsWith(marker));
  if (isMarked) state.input.skip(4);
  state.format = "zip";
  try {
    const read = new EntrySummary();
    for (state.number--; state.input.startsWith(ZIP_ENTRY); yield* state.need(4)) {
      state.number++;
      read.add(yield* readLocalEntry(state));
      if (state.number === state.options.member) return;
    }
    if (state.input.numberAt(0, 4) !== Signature.DirectoryRecord) yield* skipSigningBlock(state);
    yield* checkDirectory(state, read);
  } catch (error) {
    const isFirstPart = isMarked && error instanceof DecompressError && error.code === "TRUNCATED";
    throw isFirstPart ? state.fault("UNSUPPORTED", SPLIT_ARCHIVE, undefined, "splitZip") : error;
  }
}

/** Android's tools put padding and signatures before the directory, with their mark at the end. */
function* skipSigningBlock(state: DecoderState): Steps {
  const { input } = state;
  const { offset } = input;
  const mark = latin1Bytes(`${SIGNING_BLOCK_END}PK\x01\x02`);
  if (input.numberAt(0, 4) === Signature.End) return;
  while (yield* state.has(mark.length)) {
    const found = findBytes(input.peek(), mark);
    input.skip(found < 0 ? input.available - mark.length + 1 : found + SIGNING_BLOCK_END.length);
    if (found >= 0) return;
  }
  throw state.fault("INVALID_HEADER", "expected a zip entry or the zip directory", offset);
}

/** Reads through the directory, so that a cut archive, or an entry that was missed or superseded, is noticed. */
function* checkDirectory(state: DecoderState, read: EntrySummary): Steps {
  const listed = new EntrySummary();
  const { offset } = state.input;
  for (;;) {
    yield* state.need(4);
    const signature = state.input.numberAt(0, 4);
    if (signature === Signature.End) break;
    if (signature === Signature.DirectoryRecord) {
      const fixed = yield* state.read(DIRECTORY_RECORD_BYTES);
      listed.add(numberAt(fixed, 16, 4));
      yield* state.skip(recordBytesAt(fixed, 0) - fixed.length);
    } else if (signature === Signature.Zip64End) yield* state.skip(numberAt(yield* state.read(12), 4, 8));
    else if (signature === Signature.Zip64Locator) yield* state.skip(20);
    else if (signature === Signature.Digital) yield* state.skip(numberAt(yield* state.read(6), 4, 2));
    else throw state.fault("INVALID_HEADER", "the zip directory is damaged");
  }
  if (listed.count !== read.count || (state.verifies && listed.crcSum !== read.crcSum)) {
    const what = listed.count === read.count ? "other" : listed.count;
    const reason = `the zip directory lists ${what} entries, but the archive has ${read.count}`;
    throw state.fault("INVALID_HEADER", `${reason}; only a file, not a stream, can be read by its directory`, offset);
  }
  const commentBytes = numberAt(yield* state.read(END_RECORD_BYTES), 20, 2);
  yield* state.skip(commentBytes);
  if (commentBytes > 0 && !(yield* state.has(COMMENT_OVERRUN_BYTES + 1))) state.input.skip(state.input.available);
}
