import { type Bytes, numberAt, viewOf } from "../../base/bytes.js";
import { DecompressError } from "../../base/errors.js";
import { loadAt, type SeekableSource } from "../../base/source.js";
import type { Work } from "../../base/work.js";
import { DIRECTORY_RECORD_BYTES, recordBytesAt, Signature } from "../../formats/zip-fields.js";
import type { Listing } from "../../formats/zip-listing.js";
import { IS_ENCRYPTED } from "../../formats/zip-marks.js";
import { type DirectoryPlace, findDirectory, hasSignatureAt, missingDirectoryError } from "./end-record.js";
import { ZipRecord } from "./record.js";

const MAX_ENTRIES = 5_000_000;
const MAX_DIRECTORY_BYTES = 2 ** 30;
const FLAGS_OFFSET = 8;
const WRAP_BYTES = 2 ** 32;

/** All that makes a directory, in a form that can be sent to a worker. */
export interface DirectoryParts {
  place: DirectoryPlace;
  bytes: Uint8Array;
  fileBytes: number;
  nameEncoding: string | undefined;
  /** The entries' true offsets, if those in the records have lost their bits past 4 GiB. */
  offsets?: Float64Array;
}

export function* readDirectory(source: SeekableSource, nameEncoding: string | undefined): Work<Directory> {
  const place = yield* findDirectory(source);
  if (!place) throw yield* missingDirectoryError(source);
  return yield* directoryAt(place, source, nameEncoding);
}

/** Undefined for an input that is no zip at all. */
export function* readDirectoryIfZip(
  source: SeekableSource,
  nameEncoding: string | undefined,
): Work<Directory | undefined> {
  try {
    return yield* readDirectory(source, nameEncoding);
  } catch (error) {
    if (error instanceof DecompressError && error.code === "UNKNOWN_FORMAT") return undefined;
    throw error;
  }
}

/** Undefined if there is no directory, or if it is damaged and the zip can be read from the front instead. */
export function* readDirectoryIfSound(
  source: SeekableSource,
  nameEncoding: string | undefined,
): Work<Directory | undefined> {
  const place = yield* findDirectory(source);
  try {
    return place && (yield* directoryAt(place, source, nameEncoding));
  } catch (error) {
    const isDamaged = error instanceof DecompressError && error.code === "INVALID_HEADER";
    if (isDamaged && (yield* hasSignatureAt(source, 0, Signature.Entry))) return undefined;
    throw error;
  }
}

function* directoryAt(
  place: DirectoryPlace,
  source: SeekableSource,
  nameEncoding: string | undefined,
): Work<Directory> {
  const sizeBytes = place.recordOffset - place.offset;
  if (place.entryCount > MAX_ENTRIES || sizeBytes > MAX_DIRECTORY_BYTES) throw tooMany(place);
  const parts = { place, bytes: yield* loadAt(source, place.offset, sizeBytes), fileBytes: source.size, nameEncoding };
  const directory = new Directory(parts);
  return place.isWrapped ? new Directory({ ...parts, offsets: yield* unwrappedOffsets(directory, source) }) : directory;
}

/** Restores offsets past 4 GiB: each entry is at the first header after the previous entry whose low 32 bits fit. */
function* unwrappedOffsets({ offsets, place }: Directory, source: SeekableSource): Work<Float64Array> {
  let previousOffset = -1;
  for (const [index, lowBits] of offsets.entries()) {
    for (let offset = lowBits; offset < place.offset; offset += WRAP_BYTES) {
      if (offset <= previousOffset || !(yield* hasSignatureAt(source, offset, Signature.Entry))) continue;
      previousOffset = offsets[index] = offset;
      break;
    }
  }
  return offsets;
}

/** A zip's list of entries. It stays in memory as it is stored, with three numbers for each entry. */
export class Directory implements Iterable<ZipRecord> {
  readonly place: DirectoryPlace;
  /** Where each entry's header is in the file. */
  readonly offsets: Float64Array;
  readonly nameEncoding: string | undefined;
  readonly #bytes: Bytes;
  readonly #starts: Uint32Array;
  readonly #limitOffsets: Float64Array;
  #hasFiles: boolean | undefined;

  constructor(readonly parts: DirectoryParts) {
    const { place, bytes, offsets } = parts;
    this.place = place;
    this.nameEncoding = parts.nameEncoding;
    this.#bytes = viewOf(bytes.buffer).subarray(bytes.byteOffset, bytes.byteOffset + bytes.length);
    this.#starts = findRecords(bytes, place);
    this.offsets =
      offsets ?? new Float64Array(this.count).map((_, index) => this.#stored(index).offset + place.prefixBytes);
    this.#limitOffsets = new Float64Array(this.count);
    this.#boundEntries(parts.fileBytes);
  }

  get count(): number {
    return this.#starts.length;
  }

  get hasFiles(): boolean {
    this.#hasFiles ??= this.#starts.some((_, index) => {
      const record = this.#stored(index);
      return record.type === "file" && record.isContent;
    });
    return this.#hasFiles;
  }

  get hasEncryptedEntries(): boolean {
    return this.#starts.some((at) => (this.#bytes[at + FLAGS_OFFSET] as number) & IS_ENCRYPTED);
  }

  /** The index counts from 0. */
  record(index: number): ZipRecord {
    const record = this.#stored(index);
    record.offset = this.offsets[index] as number;
    record.limitOffset = this.#limitOffsets[index] as number;
    const slackBytes = record.limitOffset - record.offset - record.payloadSize;
    if (!this.place.isWrapped || slackBytes < WRAP_BYTES) return record;
    const lostBytes = slackBytes - (slackBytes % WRAP_BYTES);
    record.payloadSize += lostBytes;
    if (record.method === "stored") record.size += lostBytes;
    return record;
  }

  *[Symbol.iterator](): Generator<ZipRecord> {
    for (let index = 0, outputOffset = 0; index < this.count; index++) {
      const record = this.record(index);
      record.outputOffset = outputOffset;
      outputOffset += record.size;
      yield record;
    }
  }

  /** What a decoder needs in order to read these entries, and then whatever follows the archive. */
  listing(entries: Iterable<ZipRecord> = this): Listing {
    return { entries: entries[Symbol.iterator](), end: { entryCount: this.count, offset: this.place.endOffset } };
  }

  #stored(index: number): ZipRecord {
    return new ZipRecord(index + 1, this.#bytes, this.#starts[index] as number, this);
  }

  /** Ends each entry where the next begins, since zip bombs make entries share bytes. At one offset, only the first has room. */
  #boundEntries(fileBytes: number): void {
    const offsets = this.offsets;
    const order = new Uint32Array(this.count).map((_, index) => index);
    const isSorted = offsets.every((offset, index) => offset > (offsets[index - 1] ?? -1));
    if (!isSorted)
      order.sort((first, second) => (offsets[first] as number) - (offsets[second] as number) || second - first);
    order.forEach((index, rank) => {
      const endOffset = (offsets[index] as number) <= this.place.offset ? this.place.offset : fileBytes;
      this.#limitOffsets[index] = Math.min(offsets[order[rank + 1] ?? -1] ?? endOffset, endOffset);
    });
  }
}

function tooMany({ recordOffset }: DirectoryPlace): DecompressError {
  const reason = `the zip directory passes the limit of ${MAX_ENTRIES} entries or ${MAX_DIRECTORY_BYTES} bytes`;
  return new DecompressError("TOO_MANY_ENTRIES", reason, recordOffset, 0);
}

function findRecords(bytes: Uint8Array, place: DirectoryPlace): Uint32Array {
  const starts = new Uint32Array(Math.min(Math.floor(bytes.length / DIRECTORY_RECORD_BYTES), MAX_ENTRIES));
  let count = 0;
  let at = 0;
  for (; at + DIRECTORY_RECORD_BYTES <= bytes.length; at += recordBytesAt(bytes, at)) {
    if (numberAt(bytes, at, 4) !== Signature.DirectoryRecord) break;
    if (count === MAX_ENTRIES) throw tooMany(place);
    starts[count++] = at;
  }
  // Without zip64, the count wraps around or stops at its largest value.
  const isCountRight = (count - place.entryCount) % 0x10000 === 0 || (place.entryCount === 0xffff && count > 0xffff);
  if (isCountRight && count >= place.entryCount && at <= bytes.length) return starts.slice(0, count);
  const damage =
    at > bytes.length
      ? `record ${count} runs past its end`
      : `it should list ${place.entryCount} entries, but has ${count}`;
  const offset = place.offset + Math.min(at, bytes.length);
  throw new DecompressError("INVALID_HEADER", `the zip directory is damaged: ${damage}`, offset, 0);
}
