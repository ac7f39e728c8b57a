// Input that can be read at any position: if it is a zip, its directory decides what the members are.

import { DecompressError } from "../../base/errors.js";
import type { Source } from "../../base/source.js";
import { Decoder } from "../../engine/decoder.js";
import { guessContent, SNIFF_BYTES } from "../../engine/foreign.js";
import { readLastBytes, readMembers } from "../../engine/members.js";
import type { DecodeOptions } from "../../engine/options.js";
import { type MemberReader, NEED_INPUT } from "../../formats/decoder-state.js";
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
  if (size === undefined || setup.entry || setup.steps) return Decoder.with(options, setup);
  return Decoder.with(
    options,
    Object.assign(setup, { steps: (reader: MemberReader) => readSeekable(reader, size, setup) }),
  );
}

function* readSeekable(reader: MemberReader, fileBytes: number, setup: ZipSetup): Steps {
  const { input } = reader;
  while (input.available < Math.min(SNIFF_BYTES, fileBytes) && !input.isEnded) yield NEED_INPUT;
  if (mayBeZip(reader)) {
    const directory = yield* readSoundDirectory(reader, fileBytes);
    if (directory) return yield* readByDirectory(reader, directory, setup);
    input.confine(0, Number.POSITIVE_INFINITY);
  }
  yield* readMembers(reader);
}

/** Anything may stand in front of a zip, but a tar file, say, may also end in one. */
function mayBeZip({ input, options: { format = "auto", passThrough } }: MemberReader): boolean {
  if (format !== "auto") return format === "zip";
  if (input.startsWith(GZIP_MAGIC) || input.startsWith(COMPRESS_MAGIC) || isZlibHeader(input.peek(2))) return false;
  if ([ZIP_ENTRY, EMPTY_ARCHIVE, ...SPANNING_MARKERS].some((start) => input.startsWith(start))) return true;
  return !passThrough && guessContent(input.peek(SNIFF_BYTES)) === undefined;
}

/** Behind a damaged directory, the entries can still be read from the front, which then finds the damage too. */
function* readSoundDirectory(reader: MemberReader, fileBytes: number): Steps<Directory | undefined> {
  const startsWithEntry = reader.input.startsWith(ZIP_ENTRY);
  try {
    return yield* Directory.read(reader, fileBytes);
  } catch (error) {
    if (startsWithEntry && error instanceof DecompressError && error.code === "INVALID_HEADER") return undefined;
    throw error;
  }
}

function* readByDirectory(reader: MemberReader, directory: Directory, setup: ZipSetup): Steps {
  const { selection } = reader;
  reader.format = "zip";
  setup.onDirectory?.(directory);
  for (const record of directory) {
    const isSelected = selection?.includes(record) ?? true;
    try {
      if (isSelected && !setup.listsOnly) yield* readEntry(reader, record, setup.checksAgreement);
      else if (isSelected || reader.options.member !== undefined) yield* listEntry(reader, record);
      else reader.passOver(record.size);
    } catch (error) {
      if (!setup.onEntryFault || !(error instanceof DecompressError) || error.code === "OUTPUT_LIMIT") throw error;
      setup.onEntryFault(error, record.name);
    }
    if (record.number === selection?.lastNumber) return;
  }
  yield* readArchiveEnd(reader, directory);
}

/** Fails if the comment is cut, or if anything but zeros follows it. */
export function* readArchiveEnd(reader: MemberReader, directory: Directory): Steps {
  reader.number = directory.count;
  reader.input.confine(directory.place.endRecordOffset, Number.POSITIVE_INFINITY);
  yield* skipEndRecord(reader);
  yield* readLastBytes(reader, directory.count);
}
