import { threadsFor } from "#input";
import { EntryLimits } from "../archive/entry.js";
import { Selection } from "../archive/selection.js";
import { type TarItem, TarParser } from "../archive/tar/parser.js";
import { allocate, type Bytes, copyOf } from "../base/bytes.js";
import { DecompressError } from "../base/errors.js";
import { isSeekable, peek, type Source } from "../base/source.js";
import { atATime, runAsync, type Work } from "../base/work.js";
import { isCompressed, kindOf, SNIFF_BYTES } from "../engine/kind.js";
import { isWholeGzip } from "../engine/options.js";
import type { DecoderEvent } from "../formats/types.js";
import type { StoredIndex } from "../seek/index-format.js";
import { Locator, NOT_FOR_THIS_SOURCE } from "../seek/locator.js";
import type { TableEntry } from "../seek/tar-table.js";
import { Cursor } from "./cursor.js";
import { GrowingBuffer } from "./growing-buffer.js";
import type { AsyncReaderOptions, EntryLimitOptions, TextOptions } from "./options.js";
import { withStatus } from "./response.js";

const HOLE_PIECE_BYTES = 1024 * 1024;
/** A header's size is believed up to here before the data has come. */
const MAX_HINT_BYTES = 64 * 1024 * 1024;

type Sized = Pick<TarItem, "number" | "size">;

/** @internal A tar in a source, with the rules that both kinds of entry share. */
export class TarSource {
  readonly parser: TarParser;
  /** What has ended the reading of the source. */
  failure: unknown;
  /** Set if bytes that are no compressed data follow the tar, and the options ignore them. */
  garbage: DecompressError | undefined;
  /** Whether the reading has ended before the input did, so that nothing is known of what follows. */
  hasStoppedEarly = false;
  readonly #inTurn = atATime(1);
  readonly #limit: EntryLimits;
  #cursor: Cursor | undefined;
  /** With an index: the entries that are still to be read, the next one last. */
  #visits: TableEntry[] | undefined;
  /** The number of the entry that the loop is at. */
  #number = 0;
  /** The number of the last entry whose data was asked for. */
  #readNumber = 0;
  #holeLeftBytes = 0;

  constructor(
    private readonly source: Source,
    private readonly options: AsyncReaderOptions & EntryLimitOptions,
    private readonly selection: Selection,
    private readonly storedIndex: StoredIndex | undefined,
  ) {
    this.#limit = new EntryLimits(options);
    this.parser = new TarParser(() => this.#remembering(this.#take()), options.nameEncoding);
  }

  get inputBytes(): number {
    return this.#cursor?.inputOffset ?? 0;
  }

  inTurn<Result>(work: Work<Result>): Promise<Result> {
    return this.#inTurn(() => runAsync(work, this.options.signal)).catch((error) => {
      throw withStatus(error, this.source);
    });
  }

  /** Gives every entry that the selection may pick, and others too. The caller asks the selection of each. */
  *nextItem(): Work<TarItem | undefined> {
    this.#cursor ??= yield* this.#remembering(this.#openCursor());
    const cursor = this.#cursor;
    const visit = this.#visits?.pop();
    this.hasStoppedEarly = this.selection.isSatisfied || (this.#visits !== undefined && !visit);
    if (this.hasStoppedEarly) return undefined;
    if (!visit) return yield* this.parser.nextEntry();
    const { startOffset, endOffset, number, path } = visit;
    const isAhead = startOffset > cursor.position;
    if (isAhead) yield* this.#remembering(cursor.seek(startOffset));
    this.parser.goTo(startOffset, number, isAhead);
    const item = yield* this.parser.nextEntry();
    if (item?.path === path && this.parser.nextHeaderOffset === endOffset) return item;
    throw new DecompressError("INVALID_HEADER", `the index does not agree with the tar's entry ${number}`, 0, 0);
  }

  /** For `readTar`. */
  *nextPickedItem(): Work<TarItem | undefined> {
    this.#number = this.#holeLeftBytes = 0;
    let item = yield* this.nextItem();
    while (item && !this.selection.includes(item)) item = yield* this.nextItem();
    const { rest } = this.parser;
    this.#number = item?.number ?? 0;
    // tar would pass over a second archive without a word.
    if (rest?.hasEntries && this.options.trailingGarbage !== "ignore")
      throw new DecompressError("TRAILING_GARBAGE", "further entries follow the tar's end", rest.offset, 0);
    if (item) this.#limit.admitEntries();
    else this.selection.requireAllFound();
    return item;
  }

  beginData(entry: Sized): void {
    this.#requireCurrent(entry);
    if (this.#readNumber === entry.number) throw new TypeError("a tar entry's data can be read only once");
    this.#readNumber = entry.number;
    this.#limit.admitBytes(entry.size);
  }

  /** A position in an entry's data, for a reader. With `takesTurns`, its reads wait for those of the loop. */
  cursorOf(entry: Sized, options: TextOptions, takesTurns: boolean): Cursor {
    this.beginData(entry);
    const tar = this;
    let isOpen = true;
    function requireOpen(): void {
      if (!isOpen) throw new TypeError("the reader is closed");
    }
    function* next(): Work<DecoderEvent> {
      requireOpen();
      let bytes: Bytes | undefined;
      if (takesTurns) yield tar.inTurn(tar.nextChunk(entry)).then((chunk) => (bytes = chunk));
      else bytes = yield* tar.nextChunk(entry);
      return bytes ? { type: "data", bytes } : { type: "done" };
    }
    const producer = { next, requireOpen, position: undefined, close: () => (isOpen = false) };
    return new Cursor({ read: () => 0 }, { ...options }, { producer, hintBytes: Math.min(entry.size, MAX_HINT_BYTES) });
  }

  *nextChunk(entry: Sized): Work<Bytes | undefined> {
    const view = yield* this.#nextView(entry);
    return view && copyOf(view);
  }

  *readAll(entry: Sized): Work<Bytes> {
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

  *#nextView(entry: Sized): Work<Uint8Array | undefined> {
    this.#requireCurrent(entry);
    const piece = this.#holeLeftBytes || (yield* this.parser.nextPiece());
    if (typeof piece !== "number") return piece;
    this.#holeLeftBytes = Math.max(0, piece - HOLE_PIECE_BYTES);
    return allocate(piece - this.#holeLeftBytes);
  }

  #requireCurrent({ number }: Sized): void {
    if (number !== this.#number) throw new TypeError("a tar entry's data can be read only before the loop goes on");
  }

  /** A caller who catches a fault in an entry's data meets it again at the next entry. */
  *#remembering<Result>(work: Work<Result>): Work<Result> {
    if (this.failure) throw this.failure;
    try {
      return yield* work;
    } catch (error) {
      this.failure = error;
      throw error;
    }
  }

  *#take(): Work<Uint8Array | null> {
    if (this.garbage) return null;
    try {
      return yield* (this.#cursor as Cursor).take();
    } catch (error) {
      const isGarbage = error instanceof DecompressError && error.code === "TRAILING_GARBAGE";
      if (!isGarbage || !this.parser.hasEndMarker || this.options.trailingGarbage !== "ignore") throw error;
      this.garbage = error;
      return null;
    }
  }

  *#openCursor(): Work<Cursor> {
    const { options } = this;
    const { start, source } = yield* peek(this.source, SNIFF_BYTES);
    const kind = kindOf(start);
    // With these options, a decoder passes on unchanged whatever is not gzip data.
    const copying = isCompressed(kind, options) ? {} : ({ format: "gzip", passThrough: true } as const);
    const own = {
      ...options,
      ...copying,
      maxOutput: undefined,
      trailingGarbage: undefined,
      truncated: "error" as const,
    };
    const locator = this.#findLocator(kind === "gzip");
    this.#visits = locator && (yield* locator.tarEntries(this.#visitPlanner()))?.reverse();
    return new Cursor(source, own, this.#visits ? { locator } : { startThreads: threadsFor(source, own) });
  }

  #findLocator(isGzip: boolean): Locator | undefined {
    const { source, options, storedIndex } = this;
    // The index has the names as they are read by default.
    if (!storedIndex || this.selection.isAll || options.nameEncoding !== undefined) return undefined;
    if (isGzip && isSeekable(source) && isWholeGzip(options))
      return new Locator(source, storedIndex, options.onIndexIgnored);
    return void options.onIndexIgnored?.(NOT_FOR_THIS_SOURCE);
  }

  /** Tells of each entry in turn whether it must be read. Only the headers themselves decide what is picked. */
  #visitPlanner(): (entry: TableEntry) => boolean {
    const candidates = Selection.of(this.selection.members);
    let wasPicked = false;
    return (entry) => {
      // The first entry after a folder's is what satisfies such a selection.
      const endsFolder = wasPicked && this.selection.takesFirstOnly;
      wasPicked = candidates.includes(entry);
      return wasPicked || endsFolder || entry.hasGlobalHeader;
    };
  }
}
