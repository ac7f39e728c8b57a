import { type Bytes, numberAt } from "../../base/bytes.js";
import { parseExtraFields } from "../../formats/header-fields.js";
import type { ExtraField } from "../../formats/types.js";
import { DIRECTORY_RECORD_BYTES } from "../../formats/zip.js";
import { dosTime, exactTime, IN_ZIP64, methodName, unicodePath, widen, zipText } from "../../formats/zip-fields.js";

/** Unix and macOS, by their numbers in the "made by" field. */
const UNIX_HOSTS = [3, 19];
const DOS_HOSTS = [0, 10, 11, 14];
const FILE_TYPE_MASK = 0o170000;
export const UNIX_FILE_TYPES: Record<EntryType, number> = { file: 0o100000, folder: 0o040000, link: 0o120000 };
const DOS_READ_ONLY = 0x01;

export type EntryType = "file" | "folder" | "link";

/** Where an entry is in the file, as the directory as a whole shows it. */
export interface Extent {
  offset: number;
  /** Where whatever comes next begins. */
  limitOffset: number;
}

export function recordBytesAt(directory: Uint8Array, at: number): number {
  return (
    DIRECTORY_RECORD_BYTES +
    numberAt(directory, at + 28, 2) +
    numberAt(directory, at + 30, 2) +
    numberAt(directory, at + 32, 2)
  );
}

/** One entry's record in the directory (APPNOTE, 4.3.12). A field is read when it is asked for. */
export class ZipRecord implements Extent {
  size: number;
  payloadSize: number;
  offset: number;
  limitOffset = 0;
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

  /** The record as it is stored. */
  get bytes(): Bytes {
    return this.directory.subarray(this.at, this.at + recordBytesAt(this.directory, this.at));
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

  get type(): EntryType {
    const fileType = this.#unixAttributes & FILE_TYPE_MASK;
    const { name } = this;
    if (name.endsWith("/") || (this.isFromDos && name.endsWith("\\"))) return "folder";
    return fileType === UNIX_FILE_TYPES.link
      ? "link"
      : fileType === UNIX_FILE_TYPES.folder && this.size === 0
        ? "folder"
        : "file";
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
