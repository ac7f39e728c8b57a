import { openAsyncInput, openInput, threadsFor } from "#input";
import { type EntryType, SizeLimit } from "../archive/entry.js";
import { type TarItem, TarParser } from "../archive/tar/parser.js";
import { checkAsyncOptions, checkOptions } from "../base/arguments.js";
import { allocate, type Bytes, copyOf } from "../base/bytes.js";
import { DecompressError } from "../base/errors.js";
import { peek, type Source } from "../base/source.js";
import { atATime, runAsync, runSync, type Work } from "../base/work.js";
import { isCompressed, kindOf, SNIFF_BYTES } from "../engine/kind.js";
import { Cursor } from "./cursor.js";
import { GrowingBuffer } from "./growing-buffer.js";
import type { AsyncInput, Input } from "./input.js";
import {
  type AbortOptions,
  type AsyncReaderOptions,
  READER_OPTION_CHECKS,
  type ReaderOptions,
  snapshotOf,
} from "./options.js";
import { withStatus } from "./response.js";

const HOLE_PIECE_BYTES = 1024 * 1024;
/** A header's size is believed up to here before the data has come. */
const MAX_HINT_BYTES = 64 * 1024 * 1024;

const TAR_OPTIONS = [
  "format",
  "dictionary",
  "verify",
  "nameEncoding",
  "maxOutput",
  "trailingGarbage",
  "threads",
] as const;

/** The options of `readTar`. `maxOutput` is for the sizes of all entries that are read. */
export type TarOptions = Pick<ReaderOptions, (typeof TAR_OPTIONS)[number]>;

const tarOptionChecks = () => Object.fromEntries(TAR_OPTIONS.map((name) => [name, READER_OPTION_CHECKS[name]]));

/** What a tar's headers say of an entry. */
export class TarEntryFacts {
  /** From 1. */
  readonly number: number;
  /** Untrusted: it may be absolute, or hold `../` or control characters. */
  readonly name: string;
  readonly nameBytes: Bytes;
  readonly type: EntryType;
  /** With the holes of a sparse file. */
  readonly size: number;
  readonly mode: number | null;
  readonly mtime: Date | null;
  /** A symbolic link's is relative to its folder, and a hard link's to the archive's root. Untrusted. */
  readonly linkTarget: string | null;

  /** @internal */
  constructor(item: TarItem) {
    this.number = item.number;
    this.name = item.name;
    this.nameBytes = item.nameBytes;
    this.type = item.type;
    this.size = item.size;
    this.mode = item.mode;
    this.mtime = item.mtimeNs === null ? null : new Date(Number(item.mtimeNs / 1_000_000n));
    this.linkTarget = item.linkTarget?.text ?? null;
  }
}

/** Its data can be read once, and only before the loop goes on to the next entry. */
export class TarEntry extends TarEntryFacts {
  readonly #tar: TarSource;

  /** @internal */
  constructor(item: TarItem, tar: TarSource) {
    super(item);
    this.#tar = tar;
  }

  read(): Bytes {
    return runSync(this.#tar.readAll(this));
  }

  /** The data in pieces, each yours to keep. */
  *chunks(): Generator<Bytes, void, void> {
    this.#tar.beginData(this);
    for (let chunk = runSync(this.#tar.nextChunk(this)); chunk; chunk = runSync(this.#tar.nextChunk(this))) yield chunk;
  }
}

/** Its data can be read once, and only before the loop goes on to the next entry. */
export class AsyncTarEntry extends TarEntryFacts {
  readonly #tar: TarSource;

  /** @internal */
  constructor(item: TarItem, tar: TarSource) {
    super(item);
    this.#tar = tar;
  }

  read(): Promise<Bytes> {
    return this.#tar.inTurn(this.#tar.readAll(this));
  }

  /** The data in pieces, each yours to keep. */
  async *chunks(): AsyncGenerator<Bytes, void, void> {
    const next = () => this.#tar.inTurn(this.#tar.nextChunk(this));
    this.#tar.beginData(this);
    for (let chunk = await next(); chunk; chunk = await next()) yield chunk;
  }
}

/** The entries of a tar, plain or compressed, in constant memory. A gzip checksum is verified after the last. */
export function readTar(source: Input, options: TarOptions = {}): Generator<TarEntry, void, void> {
  checkOptions(options, tarOptionChecks());
  return entriesOf(new TarSource(openInput(source), snapshotOf(options)));
}

/** Like `readTar`, for the sources of `openAsync`. */
export function readTarAsync(
  source: AsyncInput,
  options: TarOptions & AbortOptions = {},
): AsyncGenerator<AsyncTarEntry, void, void> {
  checkAsyncOptions(options, tarOptionChecks());
  return asyncEntriesOf(new TarSource(openAsyncInput(source), snapshotOf(options)));
}

function* entriesOf(tar: TarSource): Generator<TarEntry, void, void> {
  try {
    for (let item = runSync(tar.nextItem()); item; item = runSync(tar.nextItem())) yield new TarEntry(item, tar);
  } finally {
    tar.close();
  }
}

async function* asyncEntriesOf(tar: TarSource): AsyncGenerator<AsyncTarEntry, void, void> {
  const next = () => tar.inTurn(tar.nextItem());
  try {
    for (let item = await next(); item; item = await next()) yield new AsyncTarEntry(item, tar);
  } finally {
    tar.close();
  }
}

/** @internal A tar in a source, with the rules that both kinds of entry share. */
export class TarSource {
  readonly parser: TarParser;
  /** What has ended the reading of the source. */
  failure: unknown;
  /** Set if bytes that are no compressed data follow the tar, and the options ignore them. */
  garbage: DecompressError | undefined;
  readonly #inTurn = atATime(1);
  readonly #limit: SizeLimit;
  #cursor: Cursor | undefined;
  /** The number of the entry that the loop is at. */
  #number = 0;
  /** The number of the last entry whose data was asked for. */
  #readNumber = 0;
  #holeLeftBytes = 0;

  constructor(
    private readonly source: Source,
    private readonly options: AsyncReaderOptions,
  ) {
    this.#limit = new SizeLimit(options.maxOutput);
    this.parser = new TarParser(() => this.#take(), options.nameEncoding);
  }

  get inputBytes(): number {
    return this.#cursor?.inputOffset ?? 0;
  }

  inTurn<Result>(work: Work<Result>): Promise<Result> {
    return this.#inTurn(() => runAsync(work, this.options.signal)).catch((error) => {
      throw withStatus(error, this.source);
    });
  }

  *nextItem(): Work<TarItem | undefined> {
    this.#number = this.#holeLeftBytes = 0;
    const item = yield* this.parser.nextEntry();
    const { rest } = this.parser;
    this.#number = item?.number ?? 0;
    // tar would pass over a second archive without a word.
    if (rest?.hasEntries && this.options.trailingGarbage !== "ignore")
      throw new DecompressError("TRAILING_GARBAGE", "further entries follow the tar's end", rest.offset, 0);
    return item;
  }

  beginData(entry: TarEntryFacts): void {
    this.#requireCurrent(entry);
    if (this.#readNumber === entry.number) throw new TypeError("a tar entry's data can be read only once");
    this.#readNumber = entry.number;
    this.#limit.admit(entry.size);
  }

  *nextChunk(entry: TarEntryFacts): Work<Bytes | undefined> {
    const view = yield* this.#nextView(entry);
    return view && copyOf(view);
  }

  *readAll(entry: TarEntryFacts): Work<Bytes> {
    this.beginData(entry);
    const all = new GrowingBuffer(Math.min(entry.size, MAX_HINT_BYTES), entry.size);
    for (let view = yield* this.#nextView(entry); view; view = yield* this.#nextView(entry)) all.add(view);
    return all.finish();
  }

  close(): void {
    this.#number = 0;
    if (this.#cursor) this.#cursor.close();
    else this.source.close?.();
  }

  *#nextView(entry: TarEntryFacts): Work<Uint8Array | undefined> {
    this.#requireCurrent(entry);
    const piece = this.#holeLeftBytes || (yield* this.parser.nextPiece());
    if (typeof piece !== "number") return piece;
    this.#holeLeftBytes = Math.max(0, piece - HOLE_PIECE_BYTES);
    return allocate(piece - this.#holeLeftBytes);
  }

  #requireCurrent({ number }: TarEntryFacts): void {
    if (number !== this.#number) throw new TypeError("a tar entry's data can be read only before the loop goes on");
  }

  /** A caller who catches a fault in an entry's data meets it again at the next entry. */
  *#take(): Work<Uint8Array | null> {
    if (this.failure) throw this.failure;
    if (this.garbage) return null;
    try {
      this.#cursor ??= yield* this.#openCursor();
      return yield* this.#cursor.take();
    } catch (error) {
      const isGarbage = error instanceof DecompressError && error.code === "TRAILING_GARBAGE";
      if (isGarbage && this.parser.hasEndMarker && this.options.trailingGarbage === "ignore") {
        this.garbage = error;
        return null;
      }
      this.failure = error;
      throw error;
    }
  }

  *#openCursor(): Work<Cursor> {
    const { options } = this;
    const { start, source } = yield* peek(this.source, SNIFF_BYTES);
    // With these options, a decoder passes on unchanged whatever is not gzip data.
    const copying = isCompressed(kindOf(start), options) ? {} : ({ format: "gzip", passThrough: true } as const);
    const own = { ...options, ...copying, maxOutput: undefined, trailingGarbage: undefined };
    return new Cursor(source, own, { startThreads: threadsFor(source, own) });
  }
}
