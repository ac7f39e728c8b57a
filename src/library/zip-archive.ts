import { openSeekable, openSeekableAsync } from "#input";
import { encodeUtf8, isLongerThanItsSize } from "#runtime";
import { EntryLimits } from "../archive/entry.js";
import { ciphersFor } from "../archive/zip/ciphers.js";
import { COPY_PIECE_BYTES, copyEntry } from "../archive/zip/copy.js";
import { type Directory, readDirectory } from "../archive/zip/directory.js";
import { linkTargetIn, workingPassword } from "../archive/zip/entry-data.js";
import type { ZipRecord } from "../archive/zip/record.js";
import type { ZipWriter } from "../archive/zip/writer.js";
import { checkAsyncOptions, checkOptions, isBytes, limitFrom, wrongType } from "../base/arguments.js";
import { allocate, type Binary, type Bytes, copyOf } from "../base/bytes.js";
import { isSeekable, type Source } from "../base/source.js";
import { atATime, type InTurn, runAsync, runSync, type Work } from "../base/work.js";
import { DECODE_OPTION_CHECKS, type DecodeOptions } from "../engine/options.js";
import type { ZipEntryType } from "../formats/zip-fields.js";
import type { CipherFor } from "../formats/zip-listing.js";
import { Cursor } from "./cursor.js";
import { MAX_EXPANSION } from "./growing-buffer.js";
import { type FileHandleLike, type Path, pieceSource } from "./input.js";
import {
  type AbortOptions,
  type AsyncReaderOptions,
  type EntryLimitOptions,
  READER_OPTION_CHECKS,
  type ReaderOptions,
} from "./options.js";
import type { RangeSource } from "./ranges.js";
import { AsyncReader, Reader } from "./reader.js";
import type { Writing } from "./write-archive.js";

const PIECE_BYTES = 256 * 1024;
/** No system has a path this long. */
const MAX_LINK_TARGET_BYTES = 65536;

/** The options of `openZip`. `maxOutput` is for each entry that is read. */
export interface ZipOptions extends Pick<DecodeOptions, "nameEncoding" | "verify" | "maxOutput">, EntryLimitOptions {
  /** For encrypted entries. A string is tried as UTF-8, and then in the `nameEncoding`. */
  password?: string | Uint8Array | undefined;
}

/** @internal A copy, which the caller cannot change. */
export function passwordBytes({ password }: ZipOptions): Uint8Array | undefined {
  return typeof password === "string" ? encodeUtf8(password) : password && copyOf(password);
}

/** @internal */
export const zipOptionChecks = ({ nameEncoding, verify, maxOutput } = DECODE_OPTION_CHECKS) => ({
  nameEncoding,
  verify,
  maxOutput,
  maxEntries: limitFrom(0),
  password: (name: string, value: unknown) => {
    // The usual message would show the value.
    if (typeof value !== "string" && !isBytes(value)) throw new TypeError(`${name} must be a string or a Uint8Array`);
  },
});

/** What the directory says of an entry. */
export class ZipEntryFacts {
  /** From 1, as for `member`. */
  readonly number: number;
  /** With `/` between folders. Untrusted: it may hold `../` or control characters. */
  readonly name: string;
  readonly type: ZipEntryType;
  readonly size: number;
  /** Of the data alone. */
  readonly compressedSize: number;
  readonly #record: ZipRecord;

  /** @internal */
  constructor(record: ZipRecord) {
    this.number = record.number;
    this.name = record.name;
    this.type = record.type;
    this.size = record.size;
    this.compressedSize = record.payloadSize;
    this.#record = record;
  }

  get nameBytes(): Bytes {
    return this.#record.nameBytes;
  }

  get comment(): string | null {
    return this.#record.comment;
  }

  /** `"stored"`, `"deflate"`, `"deflate64"`, or the name of a method that cannot be read. */
  get method(): string {
    return this.#record.method;
  }

  /** The CRC-32. */
  get checksum(): number {
    return this.#record.checksum;
  }

  get mtime(): Date | null {
    return this.#record.mtime;
  }

  /** The Unix permissions, if the archive has them. */
  get mode(): number | null {
    return this.#record.mode;
  }

  get isEncrypted(): boolean {
    return this.#record.isEncrypted;
  }
}

/** @internal An archive's source, of which any number of entries can be read at once. */
export class ArchiveSource {
  /** A program that asks for all entries at once would otherwise hold a decoder's memory for each. */
  readonly readInTurn = atATime(1);
  readonly #fetchInTurn = atATime(1);
  readonly #cipherFor: CipherFor | undefined;
  #isClosed = false;

  constructor(
    private readonly source: Source,
    private readonly options: ZipOptions & AbortOptions,
    password: Uint8Array | undefined,
  ) {
    this.#cipherFor = ciphersFor(password);
  }

  /** Closing it leaves the archive open. */
  cursorOf(record: ZipRecord, options: AsyncReaderOptions): Cursor {
    const { size = 0 } = this.source;
    const hintBytes = Math.min(record.size, MAX_EXPANSION * Math.min(record.payloadSize, size));
    const setup = { record, hintBytes, cipherFor: this.#cipherFor };
    return new Cursor(this.#sourceOf(record), Object.assign({}, this.options, options), setup);
  }

  *linkTargetOf(record: ZipRecord): Work<string> {
    const bytes = yield* this.cursorOf(record, { maxOutput: MAX_LINK_TARGET_BYTES }).readAll();
    return linkTargetIn(bytes, record, this.options.nameEncoding).text;
  }

  *copy(record: ZipRecord, writer: ZipWriter, mayWait: boolean): Writing {
    if (this.source.load && !mayWait) throw new TypeError("an entry of openZipAsync needs writeZipAsync");
    const buffer = allocate(Math.max(0, Math.min(record.limitOffset - record.offset, COPY_PIECE_BYTES)));
    for (const step of copyEntry(this.#sourceOf(record), record, writer, buffer))
      yield isBytes(step) ? copyOf(step) : step;
  }

  #sourceOf(record: ZipRecord): Source {
    this.#requireOpen();
    const { size = 0, load } = this.source;
    return load
      ? pieceSource((position) => this.#fetchInTurn(() => this.#fetch(position, record.limitOffset)), size)
      : { size, read: (buffer, position) => this.#read(buffer, position) };
  }

  close(): void {
    this.#isClosed = true;
    this.source.close?.();
  }

  /** Each reader gets a copy, since the source holds only its last piece. One such piece serves many small entries. */
  async #fetch(position: number, endOffset: number): Promise<Uint8Array> {
    this.#requireOpen();
    await this.source.load?.(position);
    const buffer = allocate(Math.max(0, Math.min(endOffset - position, PIECE_BYTES)));
    return buffer.subarray(0, this.#read(buffer, position));
  }

  #read(buffer: Uint8Array, position: number): number {
    this.#requireOpen();
    return this.source.read(buffer, position);
  }

  #requireOpen(): void {
    if (this.#isClosed) throw new TypeError("the archive is closed");
  }
}

/** What the entries of `openZip` and `openZipAsync` share. The zip writers take either as it is. */
export class OpenZipEntry extends ZipEntryFacts {
  readonly #record: ZipRecord;
  readonly #source: ArchiveSource;

  /** @internal */
  constructor(record: ZipRecord, source: ArchiveSource) {
    super(record);
    this.#record = record;
    this.#source = source;
  }

  /** @internal */
  copyTo(writer: ZipWriter, mayWait: boolean): Writing {
    if (this.name !== this.#record.name || "data" in this)
      throw new TypeError("an entry of an open zip is copied as it is; to change it, write a new entry");
    return this.#source.copy(this.#record, writer, mayWait);
  }

  /** @internal */
  protected cursor(options: AsyncReaderOptions): Cursor {
    return this.#source.cursorOf(this.#record, options);
  }

  /** @internal Undefined for anything but a link. */
  protected readLinkTarget(): Work<string> | undefined {
    return this.type === "link" ? this.#source.linkTargetOf(this.#record) : undefined;
  }

  /** @internal */
  protected get readInTurn(): InTurn {
    return this.#source.readInTurn;
  }
}

export class ZipEntry extends OpenZipEntry {
  /** The entry's data, once its CRC has passed. For a link, that is its target. */
  read(options?: ReaderOptions): Bytes {
    return this.open(options).readAll();
  }

  /** The data as one string, decoded as a reader's `lines` decodes it. */
  text(options?: ReaderOptions): string {
    return this.open(options).text();
  }

  /** The data in pieces, each yours to keep. */
  *chunks(options?: ReaderOptions): Generator<Bytes, void, void> {
    yield* this.open(options);
  }

  /** Null for anything but a link. It is relative to the link's folder, and untrusted. */
  get linkTarget(): string | null {
    const work = this.readLinkTarget();
    return work ? runSync(work) : null;
  }

  open(options: ReaderOptions = {}): Reader {
    checkOptions(options, READER_OPTION_CHECKS);
    return new Reader(this.cursor(options));
  }
}

export class AsyncZipEntry extends OpenZipEntry {
  /** The entry's data, once its CRC has passed. For a link, that is its target. */
  read(options?: AsyncReaderOptions): Promise<Bytes> {
    return this.readInTurn(() => this.open(options).readAll());
  }

  /** The data as one string, decoded as a reader's `lines` decodes it. */
  text(options?: AsyncReaderOptions): Promise<string> {
    return this.readInTurn(() => this.open(options).text());
  }

  /** The data in pieces, each yours to keep. */
  async *chunks(options?: AsyncReaderOptions): AsyncGenerator<Bytes, void, void> {
    yield* this.open(options);
  }

  /** Null for anything but a link. A zip stores the target as the entry's data, so it must be awaited. Untrusted. */
  get linkTarget(): Promise<string | null> {
    const work = this.readLinkTarget();
    return work ? this.readInTurn(() => runAsync(work)) : Promise.resolve(null);
  }

  open(options: AsyncReaderOptions = {}): AsyncReader {
    checkAsyncOptions(options, READER_OPTION_CHECKS);
    return new AsyncReader(this.cursor(options));
  }
}

/** What `openZip` and `openZipAsync` give. */
export class ZipArchive<Entry extends ZipEntryFacts = ZipEntry> {
  readonly #source: ArchiveSource;
  readonly #listEntries: () => Entry[];
  #entries: Entry[] | undefined;
  #byName: Map<string, Entry> | undefined;

  /** @internal */
  constructor(source: ArchiveSource, listEntries: () => Entry[]) {
    this.#source = source;
    this.#listEntries = listEntries;
  }

  /** All entries, folders too, in the order of the directory. */
  get entries(): readonly Entry[] {
    this.#entries ??= this.#listEntries();
    return this.#entries;
  }

  /** Of several entries with one name, the last. */
  get(name: string): Entry | undefined {
    if (typeof name !== "string") throw wrongType("name", "a string", name);
    this.#byName ??= new Map(this.entries.map((entry) => [entry.name, entry]));
    return this.#byName.get(name);
  }

  /** Ends all reading of entries, and closes the file if the archive was opened by its path. */
  close(): void {
    this.#source.close();
  }

  [Symbol.dispose](): void {
    this.close();
  }
}

/** @internal */
export function* loadDirectory(source: Source, options: ZipOptions): Work<Directory> {
  if (!isSeekable(source)) throw new TypeError("a zip is opened by its directory, so its source cannot be a stream");
  return yield* readDirectory(source, options.nameEncoding);
}

/** Reads a zip's directory. Its entries can then be read in any order. */
export function openZip(source: Path | Binary, options: ZipOptions = {}): ZipArchive {
  checkOptions(options, zipOptionChecks());
  return runSync(openArchive(openSeekable(source), { ...options }, ZipEntry));
}

/** Like `openZip`. It reads only the directory and the entries that are asked for. */
export async function openZipAsync(
  source: Path | FileHandleLike | Binary | Blob | RangeSource,
  options: ZipOptions & AbortOptions = {},
): Promise<ZipArchive<AsyncZipEntry>> {
  checkAsyncOptions(options, zipOptionChecks());
  const own = { ...options };
  if (
    typeof source === "object" &&
    source !== null &&
    "slice" in source &&
    (await isLongerThanItsSize(source as Blob))
  ) {
    throw new RangeError("fs.openAsBlob cannot reach the directory of a zip of 4 GiB or more; pass its path instead");
  }
  own.signal?.throwIfAborted();
  return runAsync(openArchive(openSeekableAsync(source), own, AsyncZipEntry), own.signal);
}

function* openArchive<Entry extends ZipEntryFacts>(
  source: Source,
  options: ZipOptions & AbortOptions,
  EntryClass: new (record: ZipRecord, source: ArchiveSource) => Entry,
): Work<ZipArchive<Entry>> {
  const password = passwordBytes(options);
  try {
    const directory = yield* loadDirectory(source, options);
    new EntryLimits(options).admitEntries(directory.count);
    const shared = new ArchiveSource(source, options, yield* workingPassword(source, directory, password));
    return new ZipArchive(shared, () => Array.from(directory, (record) => new EntryClass(record, shared)));
  } catch (error) {
    source.close?.();
    throw error;
  }
}
