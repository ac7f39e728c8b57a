import { type Bytes, numberAt } from "../../base/bytes.js";
import { blankHeader, parseExtraFields, toMember } from "../../formats/header-fields.js";
import type { ExtraField, Member } from "../../formats/types.js";
import {
  DIRECTORY_RECORD_BYTES,
  dosTime,
  exactTime,
  IN_ZIP64,
  methodName,
  recordBytesAt,
  widen,
  type ZipEntryType,
} from "../../formats/zip-fields.js";
import type { ListedEntry } from "../../formats/zip-listing.js";
import { IS_ENCRYPTED } from "../../formats/zip-marks.js";
import {
  hasData,
  isContent,
  type NameReading,
  slashedName,
  type ZipName,
  zipName,
  zipText,
} from "../../formats/zip-names.js";

/** Unix and macOS, by their numbers in the "made by" field. */
const UNIX_HOSTS = [3, 19];
const FAT_HOST = 0;
const DOS_HOSTS = [FAT_HOST, 10, 11, 14];
const FILE_TYPE_MASK = 0o170000;
export const UNIX_FILE_TYPES: Record<ZipEntryType, number> = { file: 0o100000, folder: 0o040000, link: 0o120000 };
const DOS_READ_ONLY = 0x01;
export const DOS_FOLDER = 0x10;

/** One entry's record in the directory (APPNOTE, 4.3.12). A field is read when it is asked for. */
export class ZipRecord implements ListedEntry {
  size: number;
  payloadSize: number;
  offset: number;
  limitOffset = 0;
  outputOffset = 0;
  #name: ZipName | undefined;
  #extra: ExtraField[] | undefined;

  constructor(
    readonly number: number,
    private readonly directory: Bytes,
    private readonly at: number,
    private readonly zip: { readonly nameEncoding: string | undefined; readonly hasFiles: boolean },
  ) {
    this.size = this.#field(24, 4);
    this.payloadSize = this.#field(20, 4);
    this.offset = this.#field(42, 4);
    if (Math.max(this.size, this.payloadSize, this.offset) < IN_ZIP64) return;
    [this.size, this.payloadSize, this.offset] = widen(this.extra, this.size, this.payloadSize, this.offset);
  }

  /** The whole record. */
  get bytes(): Bytes {
    return this.directory.subarray(this.at, this.at + recordBytesAt(this.directory, this.at));
  }

  get flags(): number {
    return this.#field(8, 2);
  }

  get isEncrypted(): boolean {
    return (this.flags & IS_ENCRYPTED) !== 0;
  }

  get method(): string {
    return methodName(this.#field(10, 2));
  }

  get checksum(): number {
    return this.#field(16, 4);
  }

  get nameBytes(): Bytes {
    return this.#part(0, this.#field(28, 2));
  }

  get extra(): ExtraField[] {
    this.#extra ??= parseExtraFields(this.#part(this.#field(28, 2), this.#field(30, 2)));
    return this.#extra;
  }

  get name(): string {
    return this.#zipName.text;
  }

  get nameReading(): NameReading {
    return this.#zipName.reading;
  }

  /** The name with `/` between folders. */
  get slashedName(): string {
    const { name } = this;
    return name.includes("\\") && DOS_HOSTS.includes(this.#field(5, 1))
      ? slashedName(this.#zipName, this.nameBytes)
      : name;
  }

  /** Some writers claim to be Unix on every system, but they store no file type. */
  get isFromUnix(): boolean {
    return UNIX_HOSTS.includes(this.#field(5, 1)) && (this.#field(40, 2) & FILE_TYPE_MASK) !== 0;
  }

  get comment(): string | null {
    if (this.#field(32, 2) === 0) return null;
    const bytes = this.#part(this.#field(28, 2) + this.#field(30, 2), this.#field(32, 2));
    return zipText(bytes, this.flags, this.zip.nameEncoding).text;
  }

  get mtime(): Date | null {
    const stamp = this.#field(12, 4);
    return exactTime(this.extra, stamp) ?? dosTime(stamp);
  }

  /** The Unix permissions, with setuid, setgid and sticky. */
  get mode(): number | null {
    return this.#unixAttributes === 0 ? null : this.#unixAttributes & 0o7777;
  }

  get isReadOnlyOnDos(): boolean {
    return (this.#field(38, 1) & DOS_READ_ONLY) !== 0;
  }

  get type(): ZipEntryType {
    const fileType = this.#unixAttributes & FILE_TYPE_MASK;
    const isMarked = fileType === UNIX_FILE_TYPES.folder || (fileType === 0 && (this.#field(38, 1) & DOS_FOLDER) !== 0);
    if (!hasData(this) && (isMarked || this.slashedName.endsWith("/"))) return "folder";
    return fileType === UNIX_FILE_TYPES.link ? "link" : "file";
  }

  /** Whether decompressing the zip gives this entry's data. A link's target is given only if the zip has no files. */
  get isContent(): boolean {
    const { type } = this;
    return isContent(type === "link" && !this.zip.hasFiles ? "file" : type, this.name);
  }

  get #zipName(): ZipName {
    this.#name ??= zipName(this.nameBytes, this.flags, this.extra, this.zip.nameEncoding);
    return this.#name;
  }

  /** As in unzip, an entry from DOS may have Unix attributes too. They count if the owner's bits agree with the DOS ones. */
  get #unixAttributes(): number {
    const [host, attributes] = [this.#field(5, 1), this.#field(40, 2)];
    if (UNIX_HOSTS.includes(host)) return attributes;
    if (host !== FAT_HOST || attributes === 0) return 0;
    const dosBits = this.#field(38, 1);
    const isFolder = dosBits & DOS_FOLDER || this.name.endsWith("/");
    return (attributes & 0o700) === (0o400 | (dosBits & DOS_READ_ONLY ? 0 : 0o200) | (isFolder ? 0o100 : 0))
      ? attributes
      : 0;
  }

  #field(offset: number, width: number): number {
    return numberAt(this.directory, this.at + offset, width);
  }

  #part(offset: number, length: number): Bytes {
    const start = this.at + DIRECTORY_RECORD_BYTES + offset;
    return this.directory.subarray(start, start + length);
  }
}

/** Describes an entry as a member without decoding it. Its compressed size is taken to reach up to the next entry. */
export function listedMember(record: ZipRecord): Member {
  const start = { number: record.number, inputOffset: record.offset, outputOffset: record.outputOffset };
  const member = toMember(blankHeader(start, "zip", record.method));
  member.name = record.name;
  member.nameBytes = record.nameBytes;
  member.comment = record.comment;
  member.flags = record.flags;
  member.mtime = record.mtime;
  member.extra = record.extra;
  member.compressedSize = Math.max(0, record.limitOffset - record.offset);
  member.payloadSize = record.payloadSize;
  member.size = record.size;
  member.checksum = record.checksum;
  return member;
}
