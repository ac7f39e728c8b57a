// Input that can be read at any position: if it is a zip, its directory decides what the members are.

import { DecompressError } from "../../base/errors.js";
import type { Source } from "../../base/source.js";
import { Decoder } from "../../engine/decoder.js";
import { guessContent, SNIFF_BYTES } from "../../engine/foreign.js";
import { readLastBytes, readMembers } from "../../engine/members.js";
import type { DecodeOptions } from "../../engine/options.js";
import { type DecoderState, NEED_INPUT } from "../../formats/decoder-state.js";
import { GZIP_MAGIC } from "../../formats/gzip.js";
import { COMPRESS_MAGIC } from "../../formats/lzw.js";
import type { DecoderSetup } from "../../formats/setup.js";
import type { Steps } from "../../formats/types.js";
import { SPANNING_MARKERS, skipEndRecord, ZIP_ENTRY } from "../../formats/zip.js";
import { isZlibHeader } from "../../formats/zlib.js";
import { Directory } from "./directory.js";
import { listEntry, readEntry } from "./entries.js";

const EMPTY_ARCHIVE = [0x50, 0x4b, 5, 6];

export interface ZipSetup {
  checksAgreement?: boolean | undefined;
  /** Reports the entries from the directory, and decodes none. */
  listsOnly?: boolean | undefined;
  onDirectory?(directory: Directory): void;
  /** Takes the fault of one entry, after which the next is read. */
  onEntryFault?: ((fault: DecompressError, name: string) => void) | undefined;
}

/** A decoder that must be given the source's bytes at the positions that it asks for. It takes `setup` over. */
export function decoderFor({ size }: Source, options: DecodeOptions, setup: DecoderSetup & ZipSetup = {}): Decoder {
  if (size === undefined || setup.startPoint || setup.steps) return Decoder.with(options, setup);
  return Decoder.with(
    options,
    Object.assign(setup, { steps: (state: DecoderState) => readSeekable(state, size, setup) }),
  );
}

function* readSeekable(state: DecoderState, fileBytes: number, setup: ZipSetup): Steps {
  const { input } = state;
  while (input.available < Math.min(SNIFF_BYTES, fileBytes) && !input.isEnded) yield NEED_INPUT;
  if (mayBeZip(state)) {
    const directory = yield* readSoundDirectory(state, fileBytes);
    if (directory) return yield* readByDirectory(state, directory, setup);
    input.confine(0, Number.POSITIVE_INFINITY);
  }
  yield* readMembers(state);
}

/** Anything may stand in front of a zip, but a tar file, say, may also end in one. */
function mayBeZip({ input, options: { format = "auto", passThrough } }: DecoderState): boolean {
  if (format !== "auto") return format === "zip";
  if (input.startsWith(GZIP_MAGIC) || input.startsWith(COMPRESS_MAGIC) || isZlibHeader(input.peek(2))) return false;
  if ([ZIP_ENTRY, EMPTY_ARCHIVE, ...SPANNING_MARKERS].some((start) => input.startsWith(start))) return true;
  return !passThrough && guessContent(input.peek(SNIFF_BYTES)) === undefined;
}

/** Behind a damaged directory, the entries can still be read from the front, which then finds the damage too. */
function* readSoundDirectory(state: DecoderState, fileBytes: number): Steps<Directory | undefined> {
  const startsWithEntry = state.input.startsWith(ZIP_ENTRY);
  try {
    return yield* Directory.read(state, fileBytes);
  } catch (error) {
    if (startsWithEntry && error instanceof DecompressError && error.code === "INVALID_HEADER") return undefined;
    throw error;
  }
}

function* readByDirectory(state: DecoderState, directory: Directory, setup: ZipSetup): Steps {
  const { selection } = state;
  state.format = "zip";
  setup.onDirectory?.(directory);
  for (const record of directory) {
    const isSelected = selection?.includes(record) ?? true;
    try {
      if (isSelected && !setup.listsOnly) yield* readEntry(state, record, setup.checksAgreement);
      else if (isSelected || state.options.member !== undefined) yield* listEntry(state, record);
      else state.passOver(record.size);
    } catch (error) {
      if (!setup.onEntryFault || !(error instanceof DecompressError) || error.code === "OUTPUT_LIMIT") throw error;
      setup.onEntryFault(error, record.name);
    }
    if (record.number === selection?.lastNumber) return;
  }
  yield* readArchiveEnd(state, directory);
}

/** Fails if the comment is cut, or if anything but zeros follows it. */
export function* readArchiveEnd(state: DecoderState, directory: Directory): Steps {
  state.number = directory.count;
  state.input.confine(directory.place.endRecordOffset, Number.POSITIVE_INFINITY);
  yield* skipEndRecord(state);
  yield* readLastBytes(state, directory.count);
}
