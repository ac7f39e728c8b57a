// The two readers, and the functions that open them. The rules of reading are the Cursor's: a reader only runs the
// cursor's work, and closes the cursor when a loop is left early.

import { openIndexable, openInput, readIndex, threadsFor } from "#input";
import { asBytes, checkAsyncOptions, checkOptions, ofType, requireBinary } from "../base/arguments.js";
import type { Binary, Bytes } from "../base/bytes.js";
import type { Source } from "../base/source.js";
import { atATime, runAsync, runSync, type Work } from "../base/work.js";
import type { Member } from "../formats/types.js";
import { Cursor } from "./cursor.js";
import { sizeHint } from "./growing-buffer.js";
import type { AsyncInput, Input } from "./input.js";
import { type AsyncReaderOptions, READER_OPTION_CHECKS, type ReaderOptions, snapshotOf } from "./options.js";
import { type ProgressOptions, reporting } from "./progress.js";
import { warnOfFailedStatus } from "./response.js";

/** Opens a source of compressed data for synchronous reading, in constant memory. */
export function open(source: Input, options: ReaderOptions = {}): Reader {
  checkOptions(options, READER_OPTION_CHECKS);
  return new Reader(openCursor((input) => openInput(input), source, options));
}

/** Opens a source of compressed data for asynchronous reading, in constant memory. It returns at once. */
export function openAsync(source: AsyncInput, options: AsyncReaderOptions = {}): AsyncReader {
  checkAsyncOptions(options, READER_OPTION_CHECKS);
  return new AsyncReader(openCursor(openIndexable, source, options));
}

/** Decompresses all of a source, and lets the event loop turn meanwhile. */
export async function decompressAsync(
  source: AsyncInput,
  options: AsyncReaderOptions & ProgressOptions = {},
): Promise<Bytes> {
  checkAsyncOptions(options, { ...READER_OPTION_CHECKS, onProgress: ofType("function") });
  const cursor = openCursor(openIndexable, source, options);
  return runAsync(
    reporting(cursor.readAll(), (isDone) => cursor.progress(isDone), options.onProgress),
    options.signal,
  );
}

function openCursor(
  openSource: (input: unknown, options: ReaderOptions) => Source,
  input: unknown,
  options: AsyncReaderOptions,
): Cursor {
  const storedIndex = readIndex(options.index);
  const source = openSource(input, options);
  if (options.passThrough) warnOfFailedStatus(source);
  const bytes = asBytes(input);
  const startThreads = threadsFor(source, options);
  return new Cursor(source, snapshotOf(options), { hintBytes: bytes && sizeHint(bytes), storedIndex, startThreads });
}

/** What `open` returns. Its methods share one position, and a fault is thrown after all data before it. */
export class Reader implements Iterable<Bytes> {
  readonly #cursor: Cursor;
  #lines: { separator: string | undefined; iterator: Generator<string, void, void> } | undefined;

  /** @internal */
  constructor(cursor: Cursor) {
    this.#cursor = cursor;
  }

  /**
   * The next chunk, never empty, or `null` at the end. It is a view of the decoder's memory,
   * valid until the next call on this reader: copy it to keep it.
   */
  readSome(): Bytes | null {
    return runSync(this.#cursor.readSome());
  }

  /** Fills the buffer and returns the count of bytes, which is short only at the end or just before a fault. */
  read(buffer: Binary): number {
    return this.#cursor.read(requireBinary("buffer", buffer));
  }

  /** Everything that is left, in a buffer of its own. Closes the reader. */
  readAll(): Bytes {
    return runSync(this.#cursor.readAll());
  }

  /** Everything that is left as one string, decoded as `lines` decodes it. Closes the reader. */
  text(): string {
    return runSync(this.#cursor.text());
  }

  /** The chunks that are left, each a copy to keep. Closes the reader when the loop ends in any way. */
  [Symbol.iterator](): Generator<Bytes, void, void> {
    return this.#loop(() => runSync(this.#cursor.nextChunk()));
  }

  /**
   * The lines that are left, without their endings: `\n` or `\r\n`, or else exactly `separator`.
   * Closes the reader when the loop ends in any way. It reads ahead, so until then the reader allows
   * only `seek`, `seekLine`, `close`, and this call again, which gives the same iterator.
   */
  lines(separator?: string): Generator<string, void, void> {
    const cursor = this.#cursor;
    cursor.checkSeparator(separator);
    if (!this.#lines || this.#lines.separator !== separator) {
      const iterator = this.#loop(() => cursor.lineAtHand(separator) ?? runSync(cursor.nextLine(separator)));
      this.#lines = { separator, iterator };
    }
    return this.#lines.iterator;
  }

  /** Decodes what is left, dropping the data, and gives each member as it ends. Closes the reader likewise. */
  members(): Generator<Member, void, void> {
    return this.#loop(() => runSync(this.#cursor.nextMember()));
  }

  /** The offset in the output of the next byte to be read. */
  tell(): number {
    return this.#cursor.tell();
  }

  /**
   * Moves to an offset of the output, or to the end if that comes first, and returns the new position.
   * Without an index or BGZF it decodes its way there. A descriptor, function or pipe only goes forward.
   */
  seek(offset: number): number {
    return runSync(this.#cursor.seek(offset));
  }

  /** Like `seek`, to the start of a line. Lines count from 1 and end at `\n`. It jumps if the index has lines. */
  seekLine(number: number): number {
    return runSync(this.#cursor.seekLine(number));
  }

  /** Frees the decoder, and closes the file if the reader opened it. */
  close(): void {
    this.#cursor.close();
  }

  [Symbol.dispose](): void {
    this.close();
  }

  *#loop<Item>(next: () => Item | undefined): Generator<Item, void, void> {
    let isAtItem = false;
    try {
      for (let item = next(); item !== undefined; item = next()) {
        isAtItem = true;
        yield item;
        isAtItem = false;
      }
    } finally {
      if (isAtItem) this.close();
      this.#lines = undefined;
    }
  }
}

/**
 * What `openAsync` returns. Its methods share one position, and take their turns in the order of the calls.
 * The source is released when a loop or `readAll` ends in any way, at a fault, and when the signal aborts.
 */
export class AsyncReader implements AsyncIterable<Bytes> {
  readonly #cursor: Cursor;
  readonly #inTurn = atATime(1);
  #openCallCount = 0;

  /** @internal */
  constructor(cursor: Cursor) {
    this.#cursor = cursor;
  }

  /** The chunks that are left, each a copy to keep. */
  [Symbol.asyncIterator](): AsyncIterableIterator<Bytes> {
    return this.#loop(() => this.#cursor.nextChunk());
  }

  /** The lines that are left, without their endings: `\n` or `\r\n`, or else exactly `separator`. It reads ahead. */
  lines(separator?: string): AsyncIterableIterator<string> {
    const cursor = this.#cursor;
    cursor.checkSeparator(separator);
    return this.#loop(
      () => cursor.nextLine(separator),
      () => cursor.lineAtHand(separator),
    );
  }

  /** Decodes what is left, dropping the data, and gives each member as it ends. */
  members(): AsyncIterableIterator<Member> {
    return this.#loop(() => this.#cursor.nextMember());
  }

  /** Everything that is left, in a buffer of its own. */
  readAll(): Promise<Bytes> {
    return this.#call(this.#cursor.readAll());
  }

  /** Everything that is left as one string, decoded as `lines` decodes it. */
  text(): Promise<string> {
    return this.#call(this.#cursor.text());
  }

  /** Moves to an offset of the output, or to the end, and gives the new position. A stream only goes forward. */
  seek(offset: number): Promise<number> {
    return this.#call(this.#cursor.seek(offset));
  }

  /** Like `seek`, to the start of a line. Lines count from 1 and end at `\n`. */
  seekLine(number: number): Promise<number> {
    return this.#call(this.#cursor.seekLine(number));
  }

  /** Frees the decoder and releases the source. */
  close(): void {
    this.#cursor.close();
  }

  [Symbol.dispose](): void {
    this.close();
  }

  #call<Result>(work: Work<Result>): Promise<Result> {
    this.#openCallCount++;
    return this.#inTurn(() => runAsync(work, this.#cursor.options.signal)).finally(() => this.#openCallCount--);
  }

  /** The iterator is written by hand, because an async generator takes longer to pass a line on than we take to find it. */
  #loop<Item>(next: () => Work<Item | undefined>, atHand?: () => Item | undefined): AsyncIterableIterator<Item> {
    let isOver = false;
    function* step(): Work<IteratorResult<Item, undefined>> {
      let value: Item | undefined;
      try {
        if (!isOver) value = yield* next();
      } finally {
        isOver ||= value === undefined;
      }
      return value === undefined ? { done: true, value: undefined } : { done: false, value };
    }
    return {
      next: () => {
        const value = this.#openCallCount === 0 && !isOver ? atHand?.() : undefined;
        return value === undefined ? this.#call(step()) : Promise.resolve({ done: false, value });
      },
      return: async () => {
        isOver = true;
        this.close();
        return { done: true, value: undefined };
      },
      [Symbol.asyncIterator]() {
        return this;
      },
    };
  }
}
