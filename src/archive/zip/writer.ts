// The records of a zip that is written front to back (APPNOTE, section 4.3).

import { encodeUtf8 } from "#runtime";
import { type Bytes, concat, littleEndian } from "../../base/bytes.js";
import { latin1Bytes } from "../../base/text.js";
import type { Container, Parts, Sums } from "../../formats/container.js";
import {
  HAS_DESCRIPTOR,
  IN_ZIP64,
  IS_UTF8,
  Signature,
  ZIP64_FIELD,
  type ZipEntryType,
} from "../../formats/zip-fields.js";
import { type NewEntry, usualMode } from "../new-entry.js";
import type { Payload } from "./payload.js";
import { DOS_FOLDER, UNIX_FILE_TYPES } from "./record.js";

const UNIX_HOST = 3;
const PLAIN_VERSION = 20;
const ZIP64_VERSION = 45;
const MAX_SHORT_COUNT = 0xffff;
const FIRST_DOS_STAMP = 0x0021_0000;
const LAST_DOS_STAMP = 0xff9f_bf7d;
/** Readers disagree on whether the field has a sign, so a later time is left to the DOS stamp. */
const LAST_UNIX_SECOND = 0x7fff_ffff;
const RECORDS_PER_PIECE = 1024;
const NO_SUMS: Sums = { checksum: 0, size: 0, payloadSize: 0 };

export const MAX_FIELD_BYTES = 0xffff;

export interface NewZipEntry extends NewEntry<ZipEntryType> {
  comment?: string | null | undefined;
}

/** What an entry's local header and its record say alike. */
interface Described {
  name: Uint8Array;
  flags: number;
  isStored: boolean;
  dosStamp: number;
  /** For the extended time field. */
  unixSeconds: number | undefined;
}

const u16 = (value: number) => littleEndian(value, 2);
const u32 = (value: number) => littleEndian(value, 4);
const u64 = (value: number) => littleEndian(value, 8);
const short = (value: number) => u32(Math.min(value, IN_ZIP64));

/** Keeps the directory's records until the end, which is the one thing that grows with the archive. */
export class ZipWriter {
  #offset = 0;
  readonly #records: Bytes[] = [];

  /** A DOS stamp has no zone. Readers take it as local time, but only one in UTC is the same everywhere. */
  constructor(private readonly stampsInUtc = false) {}

  /** The local header of an entry whose payload the caller writes next. */
  add(entry: NewZipEntry, { bytes, isStored, checksum, size }: Payload): Bytes {
    const sums = { checksum, size, payloadSize: bytes.length };
    const described = this.#describe(entry, 0, isStored);
    const header = this.#localHeader(entry, described, sums, size >= IN_ZIP64);
    this.#list(entry, described, sums, header.length + bytes.length);
    return header;
  }

  /**
   * For an entry whose sums follow its data. It must be deflated, since Java's stream reader refuses a stored one.
   * From a pipe, bsdtar expects wide sums if the local header has a zip64 field, and Java if they need the width.
   * Only the size, known beforehand, lets both be right.
   */
  stream(entry: NewZipEntry, expectedBytes = 0): Container {
    const described = this.#describe(entry, HAS_DESCRIPTOR, false);
    const isAnnouncedWide = needsWideSums(expectedBytes);
    const header = this.#localHeader(entry, described, NO_SUMS, isAnnouncedWide);
    return {
      checksumKind: "crc32",
      header: () => [header],
      trailer: (sums) => {
        const sizeField = isAnnouncedWide || needsWideSums(Math.max(sums.size, sums.payloadSize)) ? u64 : u32;
        const descriptor = concat([
          u32(Signature.Descriptor),
          u32(sums.checksum),
          sizeField(sums.payloadSize),
          sizeField(sums.size),
        ]);
        this.#list(entry, described, sums, header.length + sums.payloadSize + descriptor.length);
        return [descriptor];
      },
    };
  }

  /** The directory and the end records. */
  *finish(): Generator<Bytes, void, void> {
    const count = this.#records.length;
    const sizeBytes = this.#records.reduce((total, record) => total + record.length, 0);
    const offset = this.#offset;
    const zip64 = [
      ...[u32(Signature.Zip64End), u64(44), [ZIP64_VERSION, UNIX_HOST], u16(ZIP64_VERSION), u32(0), u32(0)],
      ...[u64(count), u64(count), u64(sizeBytes), u64(offset)],
      ...[u32(Signature.Zip64Locator), u32(0), u64(offset + sizeBytes), u32(1)],
    ];
    const needsZip64 = count >= MAX_SHORT_COUNT || Math.max(sizeBytes, offset) >= IN_ZIP64;
    const shortCount = u16(Math.min(count, MAX_SHORT_COUNT));
    const end = [u32(Signature.End), u32(0), shortCount, shortCount, short(sizeBytes), short(offset), u16(0)];
    for (let at = 0; at < count; at += RECORDS_PER_PIECE) yield concat(this.#records.slice(at, at + RECORDS_PER_PIECE));
    yield concat([...(needsZip64 ? zip64 : []), ...end]);
  }

  #describe({ name, comment, mtime }: NewZipEntry, flags: number, isStored: boolean): Described {
    const isUtf8 = typeof name === "string" && /[^\0-\x7f]/.test(name + (comment ?? ""));
    const seconds = Math.floor((mtime?.getTime() ?? -1) / 1000);
    return {
      name: typeof name === "string" ? encodeUtf8(name) : name,
      flags: flags | (isUtf8 ? IS_UTF8 : 0),
      isStored,
      dosStamp: mtime ? dosStamp(this.stampsInUtc ? mtime : onLocalClock(mtime)) : FIRST_DOS_STAMP,
      unixSeconds: seconds >= 0 && seconds <= LAST_UNIX_SECOND ? seconds : undefined,
    };
  }

  #localHeader({ name }: NewZipEntry, described: Described, sums: Sums, isWide: boolean): Bytes {
    // EPUB and OpenDocument files are known by this entry's data at byte 38, where an extra field would lie.
    const own = this.#offset === 0 && name === "mimetype" ? { ...described, unixSeconds: undefined } : described;
    return concat([u32(Signature.Entry), ...sharedFields(own, sums, isWide ? [sums.size, sums.payloadSize] : [])]);
  }

  #list(entry: NewZipEntry, described: Described, sums: Sums, entryBytes: number): void {
    const { type } = entry;
    const all = [sums.size, sums.payloadSize, this.#offset];
    const wide = Math.max(...all) >= IN_ZIP64 ? all : [];
    const comment = encodeUtf8(entry.comment ?? "");
    const mode = UNIX_FILE_TYPES[type] | (entry.mode ?? usualMode(type));
    const attributes = [...u16(type === "folder" ? DOS_FOLDER : 0), ...u16(mode)];
    const directoryFields = [u16(comment.length), u32(0), attributes, u32(wide.length ? IN_ZIP64 : this.#offset)];
    const body = sharedFields(described, sums, wide, directoryFields);
    this.#records.push(concat([u32(Signature.DirectoryRecord), [ZIP64_VERSION, UNIX_HOST], ...body, comment]));
    this.#offset += entryBytes;
  }
}

/** Whether a descriptor needs eight bytes for this size. */
export function needsWideSums(sizeBytes: number): boolean {
  return sizeBytes > IN_ZIP64;
}

/** What a local header and a record share. `wide` are the values for the zip64 field, if it is needed. */
function sharedFields(described: Described, sums: Sums, wide: number[], directoryFields: Parts = []): Parts {
  const { name, unixSeconds } = described;
  const extra = concat([
    ...(wide.length ? [latin1Bytes(ZIP64_FIELD), u16(8 * wide.length), ...wide.map(u64)] : []),
    ...(unixSeconds === undefined ? [] : [latin1Bytes("UT"), u16(5), [1], u32(unixSeconds)]),
  ]);
  return [
    u16(wide.length ? ZIP64_VERSION : PLAIN_VERSION),
    u16(described.flags),
    u16(described.isStored ? 0 : 8),
    u32(described.dosStamp),
    u32(sums.checksum),
    u32(wide.length ? IN_ZIP64 : sums.payloadSize),
    u32(wide.length ? IN_ZIP64 : sums.size),
    u16(name.length),
    u16(extra.length),
    ...directoryFields,
    name,
    extra,
  ];
}

/** The time at which a clock in UTC shows what a local one shows at this time. */
function onLocalClock(time: Date): Date {
  return new Date(time.getTime() - 60_000 * time.getTimezoneOffset());
}

/** In UTC, held to the years from 1980 to 2107. */
function dosStamp(time: Date): number {
  const year = time.getUTCFullYear();
  if (year > 2107) return LAST_DOS_STAMP;
  if (!(year >= 1980)) return FIRST_DOS_STAMP;
  const date = ((year - 1980) << 9) | ((time.getUTCMonth() + 1) << 5) | time.getUTCDate();
  return date * 0x10000 + ((time.getUTCHours() << 11) | (time.getUTCMinutes() << 5) | (time.getUTCSeconds() >> 1));
}
