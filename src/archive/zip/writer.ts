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
import { UNIX_FILE_TYPES } from "./record.js";

const UNIX_HOST = 3;
const PLAIN_VERSION = 20;
const ZIP64_VERSION = 45;
const DOS_FOLDER = 0x10;
const MAX_SHORT_COUNT = 0xffff;
const DEFAULT_MODES: Record<ZipEntryType, number> = { file: 0o644, folder: 0o755, link: 0o777 };
const FIRST_DOS_STAMP = 0x0021_0000;
const LAST_DOS_STAMP = 0xff9f_bf7d;
/** Readers disagree on whether the field has a sign, so a later time is left to the DOS stamp. */
const LAST_UNIX_SECOND = 0x7fff_ffff;
const NO_SUMS: Sums = { checksum: 0, size: 0, payloadSize: 0 };

export const MAX_FIELD_BYTES = 0xffff;

export interface NewEntry {
  /** A folder's ends in `/`. Bytes are stored as they are, and a string as UTF-8. */
  name: string | Uint8Array;
  type: ZipEntryType;
  isStored: boolean;
  mode?: number | undefined;
  mtime?: Date | null | undefined;
  comment?: string | undefined;
}

const u16 = (value: number) => littleEndian(value, 2);
const u32 = (value: number) => littleEndian(value, 4);
const u64 = (value: number) => littleEndian(value, 8);
const short = (value: number) => u32(Math.min(value, IN_ZIP64));

/** Keeps the directory's records until the end, which is the one thing that grows with the archive. */
export class ZipWriter {
  #offset = 0;
  readonly #records: Bytes[] = [];

  /** The local header of an entry whose data is known, and which the caller writes next. */
  add(entry: NewEntry, sums: Sums): Bytes {
    const isWide = Math.max(sums.size, sums.payloadSize) >= IN_ZIP64;
    const header = concat([
      u32(Signature.Entry),
      ...describe(entry, 0, sums, isWide ? [sums.size, sums.payloadSize] : []),
    ]);
    this.#list(entry, 0, sums, header.length + sums.payloadSize);
    return header;
  }

  /** For an entry of unknown size. It must be deflated, since Java's stream reader refuses a stored one. */
  stream(entry: NewEntry): Container {
    const header = concat([u32(Signature.Entry), ...describe(entry, HAS_DESCRIPTOR, NO_SUMS, [])]);
    return {
      checksumKind: "crc32",
      header: () => [header],
      trailer: (sums) => {
        const sizeField = Math.max(sums.size, sums.payloadSize) > IN_ZIP64 ? u64 : u32;
        const descriptor = concat([
          u32(Signature.Descriptor),
          u32(sums.checksum),
          sizeField(sums.payloadSize),
          sizeField(sums.size),
        ]);
        this.#list(entry, HAS_DESCRIPTOR, sums, header.length + sums.payloadSize + descriptor.length);
        return [descriptor];
      },
    };
  }

  /** The directory and the end records. */
  finish(): Parts {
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
    return [...this.#records, ...(needsZip64 ? zip64 : []), ...end];
  }

  #list(entry: NewEntry, flags: number, sums: Sums, entryBytes: number): void {
    const { type, mode = DEFAULT_MODES[type] } = entry;
    const all = [sums.size, sums.payloadSize, this.#offset];
    const wide = Math.max(...all) >= IN_ZIP64 ? all : [];
    const comment = encodeUtf8(entry.comment ?? "");
    const attributes = [...u16(type === "folder" ? DOS_FOLDER : 0), ...u16(UNIX_FILE_TYPES[type] | mode)];
    const directoryFields = [u16(comment.length), u32(0), attributes, u32(wide.length ? IN_ZIP64 : this.#offset)];
    const body = describe(entry, flags, sums, wide, directoryFields);
    this.#records.push(concat([u32(Signature.DirectoryRecord), [ZIP64_VERSION, UNIX_HOST], ...body, comment]));
    this.#offset += entryBytes;
  }
}

/** What a local header and a record share. `wide` are the values for the zip64 field, if it is needed. */
function describe(entry: NewEntry, flags: number, sums: Sums, wide: number[], directoryFields: Parts = []): Parts {
  const name = typeof entry.name === "string" ? encodeUtf8(entry.name) : entry.name;
  const isUtf8 = typeof entry.name === "string" && /[^\0-\x7f]/.test(entry.name + (entry.comment ?? ""));
  const seconds = Math.floor((entry.mtime?.getTime() ?? -1) / 1000);
  const extra = concat([
    ...(wide.length ? [latin1Bytes(ZIP64_FIELD), u16(8 * wide.length), ...wide.map(u64)] : []),
    ...(seconds >= 0 && seconds <= LAST_UNIX_SECOND ? [latin1Bytes("UT"), u16(5), [1], u32(seconds)] : []),
  ]);
  return [
    u16(wide.length ? ZIP64_VERSION : PLAIN_VERSION),
    u16(flags | (isUtf8 ? IS_UTF8 : 0)),
    u16(entry.isStored ? 0 : 8),
    u32(dosStamp(entry.mtime)),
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

/** Local time, as every reader takes it, held to the years from 1980 to 2107. */
function dosStamp(time: Date | null | undefined): number {
  if (!time || time.getFullYear() < 1980) return FIRST_DOS_STAMP;
  if (time.getFullYear() > 2107) return LAST_DOS_STAMP;
  const date = ((time.getFullYear() - 1980) << 9) | ((time.getMonth() + 1) << 5) | time.getDate();
  return date * 0x10000 + ((time.getHours() << 11) | (time.getMinutes() << 5) | (time.getSeconds() >> 1));
}
