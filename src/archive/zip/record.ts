import { type Bytes, numberAt } from "../../base/bytes.js";
import { blankHeader, parseExtraFields, toMember } from "../../formats/header-fields.js";
import type { Listing } from "../../formats/setup.js";
import type { ExtraField, Member } from "../../formats/types.js";
import { DIRECTORY_RECORD_BYTES } from "../../formats/zip.js";
import type { ListedEntry } from "../../formats/zip-entry.js";
import {
  dosTime,
  exactTime,
  IN_ZIP64,
  isContent,
  isFolderByName,
  methodName,
  unicodePath,
  widen,
  type ZipEntryType,
  zipText,
} from "../../formats/zip-fields.js";
import type { Entry, Permissions } from "../entry.js";

/** Unix and macOS, by their numbers in the "made by" field. */
const UNIX_HOSTS = [3, 19];
const DOS_HOSTS = [0, 10, 11, 14];
const FILE_TYPE_MASK = 0o170000;
export const UNIX_FILE_TYPES: Record<ZipEntryType, number> = { file: 0o100000, folder: 0o040000, link: 0o120000 };
const DOS_READ_ONLY = 0x01;

export function recordBytesAt(directory: Uint8Array, at: number): number {
  return (
    DIRECTORY_RECORD_BYTES +
    numberAt(directory, at + 28, 2) +
    numberAt(directory, at + 30, 2) +
    numberAt(directory, at + 32, 2)
  );
}

/** One entry's record in the directory (APPNOTE, 4.3.12). A field is read when it is asked for. */
export class ZipRecord implements Entry, ListedEntry {
  size: number;
  payloadSize: number;
  offset: number;
  limitOffset = 0;
  outputOffset = 0;
  #name: string | undefined;

  constructor(
    readonly number: number,
    private readonly directory: Bytes,
    private readonly at: number,
    private readonly nameEncoding: string | undefined,
  ) {
    this.size = this.#field(24, 4);
    this.payloadSize = this.#field(20, 4);
    this.offset = this.#field(42, 4);
    if (Math.max(this.size, this.payloadSize, this.offset) < IN_ZIP64) return;
    [this.size, this.payloadSize, this.offset] = widen(this.extra, this.size, this.payloadSize, this.offset);
  }

  get flags(): number {
    return this.#field(8, 2);
  }

  get method(): string {
    return methodName(this.#field(10, 2));
  }

  get crc(): number {
    return this.#field(16, 4);
  }

  get nameBytes(): Bytes {
    return this.#part(0, this.#field(28, 2));
  }

  get extra(): ExtraField[] {
    return this.#field(30, 2) === 0 ? [] : parseExtraFields(this.#part(this.#field(28, 2), this.#field(30, 2)));
  }

  get name(): string {
    if (this.#name !== undefined) return this.#name;
    const { nameBytes } = this;
    this.#name = unicodePath(nameBytes, this.extra) ?? zipText(nameBytes, this.flags, this.nameEncoding);
    return this.#name;
  }

  get comment(): string | null {
    if (this.#field(32, 2) === 0) return null;
    const bytes = this.#part(this.#field(28, 2) + this.#field(30, 2), this.#field(32, 2));
    return zipText(bytes, this.flags, this.nameEncoding);
  }

  get mtime(): Date | null {
    const stamp = this.#field(12, 4);
    return exactTime(this.extra, stamp) ?? dosTime(stamp);
  }

  /** Its writer may have used backslashes between folders. */
  get isFromDos(): boolean {
    return DOS_HOSTS.includes(this.#field(5, 1));
  }

  get isReadOnly(): boolean {
    return (this.#field(38, 1) & DOS_READ_ONLY) !== 0;
  }

  /** The Unix permissions, with setuid, setgid and sticky. */
  get mode(): number | null {
    return this.#unixAttributes === 0 ? null : this.#unixAttributes & 0o7777;
  }

  get mtimeNs(): bigint | null {
    const { mtime } = this;
    return mtime && BigInt(mtime.getTime()) * 1_000_000n;
  }

  get isNameGuessed(): boolean {
    return false;
  }

  get path(): string {
    return this.isFromDos ? this.name.replaceAll("\\", "/") : this.name;
  }

  get permissions(): Permissions {
    const { mode } = this;
    if (mode !== null) return { bits: mode & 0o777, areExact: true };
    return { bits: this.type === "folder" ? 0o777 : this.isReadOnly ? 0o444 : 0o666, areExact: false };
  }

  get type(): ZipEntryType {
    const fileType = this.#unixAttributes & FILE_TYPE_MASK;
    if (this.size === 0 && (fileType === UNIX_FILE_TYPES.folder || isFolderByName(this.name, 0, this.isFromDos)))
      return "folder";
    return fileType === UNIX_FILE_TYPES.link ? "link" : "file";
  }

  get isContent(): boolean {
    return isContent(this.type, this.name);
  }

  /** What a decoder needs in order to read this entry alone. */
  get listing(): Listing {
    return { entries: [this].values() };
  }

  /** The entry as a member that nobody has decoded. Its size in the input is then all that lies before the next. */
  toMember(): Member {
    const member = toMember(blankHeader(this.number, "zip", this.method, this.offset, this.outputOffset));
    member.name = this.name;
    member.nameBytes = this.nameBytes;
    member.comment = this.comment;
    member.flags = this.flags;
    member.mtime = this.mtime;
    member.extra = this.extra;
    member.compressedSize = Math.max(0, this.limitOffset - this.offset);
    member.payloadSize = this.payloadSize;
    member.size = this.size;
    member.checksum = this.crc;
    return member;
  }

  get #unixAttributes(): number {
    return UNIX_HOSTS.includes(this.#field(5, 1)) ? this.#field(40, 2) : 0;
  }

  #field(offset: number, width: number): number {
    return numberAt(this.directory, this.at + offset, width);
  }

  #part(offset: number, length: number): Bytes {
    const start = this.at + DIRECTORY_RECORD_BYTES + offset;
    return this.directory.subarray(start, start + length);
  }
}
