// The records of a zip that is written front to back (APPNOTE, section 4.3).

import { encodeUtf8 } from "#runtime";
import { type Bytes, concat, NO_BYTES, numberAt } from "../../base/bytes.js";
import { latin1Bytes } from "../../base/text.js";
import type { Container, Sums } from "../../formats/types.js";
import {
  DIRECTORY_RECORD_BYTES,
  HAS_DESCRIPTOR,
  IN_ZIP64,
  IS_UTF8,
  Signature,
  ZIP64_FIELD,
  type ZipEntryType,
} from "../../formats/zip-fields.js";
import { type NewEntry, type Owner, usualMode } from "../entry.js";
import { FieldWriter } from "./field-writer.js";
import type { Payload } from "./payload.js";
import { DOS_FOLDER, UNIX_FILE_TYPES, type ZipRecord } from "./record.js";

const PLAIN_VERSION = 20;
const ZIP64_VERSION = 45;
/** The "made by" field names Unix and the zip64 version. */
const MADE_BY = 0x032d;
/** The length of the zip64 end record, without its signature and its length field. */
const ZIP64_END_REST_BYTES = 44;
/** The extended time field's id "UT", its length, and the flag that says it holds the modification time. */
const MTIME_FIELD_START = /* @__PURE__ */ Uint8Array.of(0x55, 0x54, 5, 0, 1);
/** The owner field's id "ux", its length, its version, and the width of the user's number. */
const OWNER_FIELD_START = /* @__PURE__ */ Uint8Array.of(0x75, 0x78, 11, 0, 1, 4);
const MAX_SHORT_COUNT = 0xffff;
const FIRST_DOS_STAMP = 0x0021_0000;
const LAST_DOS_STAMP = 0xff9f_bf7d;
/** Readers disagree on whether the field has a sign, so a later time is left to the DOS stamp. */
const LAST_UNIX_SECOND = 0x7fff_ffff;
const DIRECTORY_PIECE_BYTES = 64 * 1024;
const NO_SUMS: Sums = { checksum: 0, size: 0, payloadSize: 0 };

export const MAX_FIELD_BYTES = 0xffff;
/** EPUB and OpenDocument files are known by this entry's data at byte 38. So it must be stored, with no extra field. */
export const MIMETYPE_NAME = "mimetype";

interface NewZipEntry extends NewEntry<ZipEntryType> {
  comment?: string | null | undefined;
}

/** What an entry's local header and its record say alike. */
interface Described {
  name: Uint8Array;
  flags: number;
  isStored: boolean;
  dosStamp: number;
  /** The value of the extended time field, if the time fits into it. */
  unixSeconds: number | undefined;
  owner: Owner | undefined;
}

interface WriterOptions {
  /** A DOS stamp has no zone. Readers take it as local time, but only one in UTC is the same everywhere. */
  stampsInUtc?: boolean | undefined;
  /** For a zip that follows other data. */
  firstOffset?: number | undefined;
}

/** Keeps the directory's records until the end, which is the one thing that grows with the archive. */
export class ZipWriter {
  #offset: number;
  #count = 0;
  readonly #directoryPieces: Bytes[] = [];
  readonly #latestRecords = new FieldWriter();
  readonly #scratch = new FieldWriter();

  constructor(private readonly options: WriterOptions = {}) {
    this.#offset = options.firstOffset ?? 0;
  }

  /** The bytes of an entry whose payload is at hand: its local header, and the payload unless that is empty. */
  add(entry: NewZipEntry, { bytes, isStored, checksum, size }: Payload): Bytes[] {
    const sums = { checksum, size, payloadSize: bytes.length };
    const described = this.#describe(entry, 0, isStored);
    const header = this.#localHeader(entry, described, sums, size >= IN_ZIP64);
    this.#list(entry, described, sums, header.length + bytes.length);
    return bytes.length > 0 ? [header, bytes] : [header];
  }

  /**
   * For an entry whose sums follow its data. It must be deflated, since Java's stream reader refuses a stored one.
   * From a pipe, bsdtar expects wide sums if the local header has a zip64 field, and Java if they need the width.
   * Only the size, known beforehand, lets both be right. Java 17 also refuses a small entry that announces zip64.
   */
  stream(entry: NewZipEntry, expectedBytes = 0): Container {
    const described = this.#describe(entry, HAS_DESCRIPTOR, false);
    const isAnnouncedWide = needsWideSums(expectedBytes);
    const header = this.#localHeader(entry, described, NO_SUMS, isAnnouncedWide);
    return {
      checksumKind: "crc32",
      header: () => [header],
      trailer: (sums) => {
        const { checksum, size, payloadSize } = sums;
        const width = isAnnouncedWide || needsWideSums(Math.max(size, payloadSize)) ? "u64" : "u32";
        const descriptor = this.#scratch
          .u32(Signature.Descriptor)
          .u32(checksum)
          [width](payloadSize)
          [width](size)
          .take();
        this.#list(entry, described, sums, header.length + payloadSize + descriptor.length);
        return [descriptor];
      },
    };
  }

  /** For an entry whose bytes are copied from another zip. Its record stays as it is, but for where the entry lies. */
  listCopy({ bytes, size, payloadSize }: ZipRecord, entryBytes: number): void {
    const u16At = (at: number) => numberAt(bytes, at, 2);
    const [version, nameBytes, extraBytes, commentBytes] = [u16At(6), u16At(28), u16At(30), u16At(32)];
    const [upToVersion, flagsToCrc, attributes] = [bytes.subarray(0, 6), bytes.subarray(8, 20), bytes.subarray(36, 42)];
    const extraStart = DIRECTORY_RECORD_BYTES + nameBytes;
    const extraEnd = extraStart + extraBytes;
    const isWide = Math.max(size, payloadSize, this.#offset) >= IN_ZIP64;
    const zip64 = isWide ? this.#extraFields([size, payloadSize, this.#offset]) : NO_BYTES;
    const others = withoutZip64(bytes.subarray(extraStart, extraEnd));
    if (zip64.length + others.length > MAX_FIELD_BYTES)
      throw new RangeError("an entry's extra fields leave no room for zip64");
    const records = this.#latestRecords.raw(upToVersion);
    records.u16(Math.max(version, isWide ? ZIP64_VERSION : 0)).raw(flagsToCrc);
    records.u32(isWide ? IN_ZIP64 : payloadSize).u32(isWide ? IN_ZIP64 : size);
    records.u16(nameBytes).u16(zip64.length + others.length);
    records.u16(commentBytes).u16(0).raw(attributes);
    records.u32(isWide ? IN_ZIP64 : this.#offset);
    records.raw(bytes.subarray(DIRECTORY_RECORD_BYTES, extraStart)).raw(zip64);
    records.raw(others).raw(bytes.subarray(extraEnd));
    this.#advance(entryBytes);
  }

  /** The directory and the end records. */
  finish(comment: Uint8Array = NO_BYTES): Bytes[] {
    const [count, offset, end] = [this.#count, this.#offset, this.#latestRecords];
    const sizeBytes = this.#directoryPieces.reduce((total, piece) => total + piece.length, end.length);
    if (count >= MAX_SHORT_COUNT || Math.max(sizeBytes, offset) >= IN_ZIP64) {
      end.u32(Signature.Zip64End).u64(ZIP64_END_REST_BYTES).u16(MADE_BY).u16(ZIP64_VERSION).u32(0).u32(0);
      end.u64(count).u64(count).u64(sizeBytes).u64(offset);
      end.u32(Signature.Zip64Locator).u32(0);
      end.u64(offset + sizeBytes).u32(1);
    }
    const shortCount = Math.min(count, MAX_SHORT_COUNT);
    end.u32(Signature.End).u32(0).u16(shortCount).u16(shortCount);
    end.u32(Math.min(sizeBytes, IN_ZIP64)).u32(Math.min(offset, IN_ZIP64)).u16(comment.length).raw(comment);
    return [...this.#directoryPieces, end.take()];
  }

  #describe({ name, comment, mtime, owner }: NewZipEntry, flags: number, isStored: boolean): Described {
    const isUtf8 = typeof name === "string" && /[^\0-\x7f]/.test(name + (comment ?? ""));
    const seconds = Math.floor((mtime?.getTime() ?? -1) / 1000);
    return {
      name: typeof name === "string" ? encodeUtf8(name) : name,
      flags: flags | (isUtf8 ? IS_UTF8 : 0),
      isStored,
      dosStamp: mtime ? dosStamp(this.options.stampsInUtc ? mtime : onLocalClock(mtime)) : FIRST_DOS_STAMP,
      unixSeconds: seconds >= 0 && seconds <= LAST_UNIX_SECOND ? seconds : undefined,
      owner,
    };
  }

  /** `wide` are the values for the zip64 field, if it is needed. */
  #extraFields(wide: number[], { unixSeconds, owner }: Partial<Described> = {}): Bytes {
    const extra = this.#scratch;
    if (wide.length > 0) extra.raw(latin1Bytes(ZIP64_FIELD)).u16(8 * wide.length);
    for (const value of wide) extra.u64(value);
    if (unixSeconds !== undefined) extra.raw(MTIME_FIELD_START).u32(unixSeconds);
    if (owner) extra.raw(OWNER_FIELD_START).u32(owner.uid).raw(Uint8Array.of(4)).u32(owner.gid);
    return extra.take();
  }

  #localHeader({ name }: NewZipEntry, described: Described, sums: Sums, isWide: boolean): Bytes {
    const isMimetype = this.#offset === 0 && name === MIMETYPE_NAME;
    const wide = isWide ? [sums.size, sums.payloadSize] : [];
    const extra = this.#extraFields(wide, isMimetype ? undefined : described);
    const header = this.#scratch.u32(Signature.Entry);
    addSharedFields(header, described, sums, isWide);
    return header.u16(extra.length).raw(described.name).raw(extra).take();
  }

  #list(entry: NewZipEntry, described: Described, sums: Sums, entryBytes: number): void {
    const { type } = entry;
    const isWide = Math.max(sums.size, sums.payloadSize, this.#offset) >= IN_ZIP64;
    const extra = this.#extraFields(isWide ? [sums.size, sums.payloadSize, this.#offset] : [], described);
    const comment = entry.comment ? encodeUtf8(entry.comment) : NO_BYTES;
    const records = this.#latestRecords.u32(Signature.DirectoryRecord).u16(MADE_BY);
    addSharedFields(records, described, sums, isWide);
    records.u16(extra.length).u16(comment.length).u32(0);
    records.u16(type === "folder" ? DOS_FOLDER : 0).u16(UNIX_FILE_TYPES[type] | (entry.mode ?? usualMode(type)));
    records.u32(isWide ? IN_ZIP64 : this.#offset);
    records.raw(described.name).raw(extra).raw(comment);
    this.#advance(entryBytes);
  }

  #advance(entryBytes: number): void {
    this.#count++;
    this.#offset += entryBytes;
    if (this.#latestRecords.length >= DIRECTORY_PIECE_BYTES) this.#directoryPieces.push(this.#latestRecords.take());
  }
}

/** Each extra field has two bytes for its id, two for its length, and then its data. */
function withoutZip64(extra: Uint8Array): Uint8Array {
  for (let at = 0, end = 0; at + 4 <= extra.length; at = end) {
    end = at + 4 + numberAt(extra, at + 2, 2);
    if (numberAt(extra, at, 2) === ZIP64_FIELD.charCodeAt(0))
      return concat([extra.subarray(0, at), extra.subarray(end)]);
  }
  return extra;
}

/** Whether a descriptor needs eight bytes for this size. */
export function needsWideSums(sizeBytes: number): boolean {
  return sizeBytes > IN_ZIP64;
}

/** What a local header and a record share, from the version that is needed to the name's length. */
function addSharedFields(fields: FieldWriter, described: Described, sums: Sums, isWide: boolean): void {
  fields.u16(isWide ? ZIP64_VERSION : PLAIN_VERSION).u16(described.flags);
  fields.u16(described.isStored ? 0 : 8).u32(described.dosStamp);
  fields.u32(sums.checksum);
  fields.u32(isWide ? IN_ZIP64 : sums.payloadSize).u32(isWide ? IN_ZIP64 : sums.size);
  fields.u16(described.name.length);
}

/** Shifts a time by the local zone's offset, so that its UTC fields give the local date and hour. */
function onLocalClock(time: Date): Date {
  return new Date(time.getTime() - 60_000 * time.getTimezoneOffset());
}

/** The DOS date and time in UTC, clamped to the years from 1980 to 2107. */
function dosStamp(time: Date): number {
  const year = time.getUTCFullYear();
  if (year > 2107) return LAST_DOS_STAMP;
  if (!(year >= 1980)) return FIRST_DOS_STAMP;
  const date = ((year - 1980) << 9) | ((time.getUTCMonth() + 1) << 5) | time.getUTCDate();
  return date * 0x10000 + ((time.getUTCHours() << 11) | (time.getUTCMinutes() << 5) | (time.getUTCSeconds() >> 1));
}
