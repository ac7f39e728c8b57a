import { Directory } from "../archive/zip/directory.js";
import type { ZipRecord } from "../archive/zip/record.js";
import { checkOptions, requireSignal, wrongType } from "../base/arguments.js";
import type { Bytes } from "../base/bytes.js";
import { isSeekable, type Source } from "../base/source.js";
import { atATime, type InTurn, runAsync, runSync, type Work } from "../base/work.js";
import { DECODE_OPTION_CHECKS, type DecodeOptions } from "../engine/options.js";
import { IS_ENCRYPTED, type ZipEntryType } from "../formats/zip-fields.js";
import { AsyncReader } from "./async-reader.js";
import { Cursor } from "./cursor.js";
import type { Opened } from "./opened.js";
import {
  type AbortOptions,
  ASYNC_READER_OPTION_CHECKS,
  type AsyncReaderOptions,
  READER_OPTION_CHECKS,
  type ReaderOptions,
} from "./options.js";
import { Reader } from "./reader.js";
import { SharedSource } from "./shared-source.js";
import { MAX_EXPANSION } from "./size-hint.js";

/** The options of `openZip`. `maxOutput` is for each entry that is read. */
export type ZipOptions = Pick<DecodeOptions, "nameEncoding" | "verify" | "maxOutput">;

/** @internal */
export const zipOptionChecks = ({ nameEncoding, verify, maxOutput } = DECODE_OPTION_CHECKS) => ({
  nameEncoding,
  verify,
  maxOutput,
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
    return this.#record.crc;
  }

  get mtime(): Date | null {
    return this.#record.mtime;
  }

  /** The Unix permissions, if the archive has them. */
  get mode(): number | null {
    return this.#record.mode;
  }

  get isEncrypted(): boolean {
    return (this.#record.flags & IS_ENCRYPTED) !== 0;
  }

  /** @internal */
  protected openIn(shared: SharedSource): Opened {
    const source = shared.lend(this.#record.limitOffset);
    const hintBytes = Math.min(this.size, MAX_EXPANSION * Math.min(this.compressedSize, source.size ?? 0));
    return { source, hintBytes, record: this.#record };
  }
}

/** @internal What an archive's entries share. */
export interface Holder {
  options: ZipOptions & AbortOptions;
  source: SharedSource;
}

export class ZipEntry extends ZipEntryFacts {
  readonly #holder: Holder;

  /** @internal */
  constructor(record: ZipRecord, holder: Holder) {
    super(record);
    this.#holder = holder;
  }

  /** The entry's data, once its CRC has passed. For a link, that is its target. */
  read(options?: ReaderOptions): Bytes {
    return this.open(options).readAll();
  }

  open(options: ReaderOptions = {}): Reader {
    checkOptions(options, READER_OPTION_CHECKS);
    return new Reader(new Cursor(this.openIn(this.#holder.source), { ...this.#holder.options, ...options }));
  }
}

export class AsyncZipEntry extends ZipEntryFacts {
  readonly #holder: Holder;
  readonly #inTurn: InTurn;

  /** @internal */
  constructor(record: ZipRecord, holder: Holder, inTurn: InTurn) {
    super(record);
    this.#holder = holder;
    this.#inTurn = inTurn;
  }

  /** The entry's data, once its CRC has passed. For a link, that is its target. */
  read(options?: AsyncReaderOptions): Promise<Bytes> {
    // A program that asks for all entries at once would otherwise hold a decoder's memory for each.
    return this.#inTurn(() => this.open(options).readAll());
  }

  open(options: AsyncReaderOptions = {}): AsyncReader {
    checkOptions(options, ASYNC_READER_OPTION_CHECKS);
    return new AsyncReader(this.openIn(this.#holder.source), { ...this.#holder.options, ...options });
  }
}

/** What `openZip` and `openZipAsync` give. */
export class ZipArchive<Entry extends ZipEntryFacts = ZipEntry> {
  readonly #directory: Directory;
  readonly #entryOf: (record: ZipRecord) => Entry;
  readonly #close: () => void;
  #entries: Entry[] | undefined;
  #byName: Map<string, Entry> | undefined;

  /** @internal */
  constructor(directory: Directory, entryOf: (record: ZipRecord) => Entry, close: () => void) {
    this.#directory = directory;
    this.#entryOf = entryOf;
    this.#close = close;
  }

  /** All entries, folders too, in the order of the directory. */
  get entries(): readonly Entry[] {
    this.#entries ??= Array.from(this.#directory, this.#entryOf);
    return this.#entries;
  }

  /** Of several entries with one name, the last. */
  get(name: string): Entry | undefined {
    if (typeof name !== "string") throw wrongType("name", "a string", name);
    if (!this.#byName) {
      this.#byName = new Map();
      for (const entry of this.entries) this.#byName.set(entry.name, entry);
    }
    return this.#byName.get(name);
  }

  /** Ends all reading of entries, and closes the file if the archive was opened by its path. */
  close(): void {
    this.#close();
  }

  [Symbol.dispose](): void {
    this.close();
  }
}

/** @internal */
export function* loadDirectory(source: Source, options: ZipOptions): Work<Directory> {
  if (!isSeekable(source)) throw new TypeError("a zip is opened by its directory, so its source cannot be a stream");
  return yield* Directory.read(source, options.nameEncoding);
}

/** @internal */
export function openArchive(open: () => Source, options: ZipOptions): ZipArchive {
  checkOptions(options, zipOptionChecks());
  const source = open();
  const holder = { options: { ...options }, source: new SharedSource(source) };
  const close = () => holder.source.close();
  try {
    return new ZipArchive(runSync(loadDirectory(source, options)), (record) => new ZipEntry(record, holder), close);
  } catch (error) {
    close();
    throw error;
  }
}

/** @internal */
export async function openArchiveAsync(
  open: () => Source,
  options: ZipOptions & AbortOptions,
): Promise<ZipArchive<AsyncZipEntry>> {
  checkOptions(options, { ...zipOptionChecks(), signal: requireSignal });
  const source = open();
  const directory = await runAsync(loadDirectory(source, options), options.signal).catch((error) => {
    source.close?.();
    throw error;
  });
  const holder = { options: { ...options }, source: new SharedSource(source) };
  const inTurn = atATime(1);
  const entryOf = (record: ZipRecord) => new AsyncZipEntry(record, holder, inTurn);
  return new ZipArchive(directory, entryOf, () => holder.source.close());
}
