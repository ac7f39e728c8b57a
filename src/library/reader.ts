// The two readers. Their rules are the Cursor's; they only run its work, and close it when a loop is left early.

import { requireBinary } from "../base/arguments.js";
import type { Binary, Bytes } from "../base/bytes.js";
import { runAsync, runSync, type Work } from "../base/work.js";
import type { Member } from "../formats/types.js";
import type { Cursor } from "./cursor.js";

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
  #lastCall: Promise<unknown> = Promise.resolve();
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
    const run = () => runAsync(work, this.#cursor.options.signal);
    const call = this.#lastCall.then(run).finally(() => this.#openCallCount--);
    this.#lastCall = call.catch(() => {});
    return call;
  }

  /** Written out, since an async generator takes longer over each line than finding it does. */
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
