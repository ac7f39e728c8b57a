import { type Bytes, copyOf } from "../base/bytes.js";
import { runAsync, type Work } from "../base/work.js";
import type { Member } from "../formats/types.js";
import { Cursor } from "./cursor.js";
import { checkSeparator, Lines } from "./lines.js";
import type { Opened } from "./opened.js";
import { type AsyncReaderOptions, snapshotOf } from "./options.js";
import { requireExactPosition } from "./reader.js";

/**
 * What `openAsync` returns. Its methods share one position, and take their turns in the order of the calls.
 * The source is released when a loop or `readAll` ends in any way, at a fault, and when the signal aborts.
 */
export class AsyncReader implements AsyncIterable<Bytes> {
  readonly #cursor: Cursor;
  readonly #signal: AbortSignal | undefined;
  #lines: Lines | undefined;
  #lastCall: Promise<unknown> = Promise.resolve();
  #openCallCount = 0;

  /** @internal */
  constructor(opened: Opened, options: AsyncReaderOptions) {
    this.#cursor = new Cursor(opened, snapshotOf(options));
    this.#signal = options.signal;
    if (this.#signal?.aborted) this.close();
    else this.#signal?.addEventListener("abort", this);
  }

  /** The chunks that are left, each a copy to keep. */
  [Symbol.asyncIterator](): AsyncIterableIterator<Bytes> {
    return this.#loop(() => this.#takeCopy());
  }

  /** The lines that are left, without their endings: `\n` or `\r\n`, or else exactly `separator`. It reads ahead. */
  lines(separator?: string): AsyncIterableIterator<string> {
    checkSeparator(separator);
    if (this.#lines?.separator !== separator) requireExactPosition(this.#lines, "lines with another separator");
    return this.#loop(
      () => this.#takeLine(separator),
      () => this.#lines?.take(),
    );
  }

  /** Decodes what is left, dropping the data, and gives each member as it ends. */
  members(): AsyncIterableIterator<Member> {
    return this.#loop(() => this.#exactly("members", this.#cursor.takeMember()));
  }

  /** Everything that is left, in a buffer of its own. */
  readAll(): Promise<Bytes> {
    return this.#call(this.#exactly("readAll", this.#cursor.takeAll())).finally(() => this.close());
  }

  /** Moves to an offset of the output, or to the end, and gives the new position. A stream only goes forward. */
  seek(offset: number): Promise<number> {
    return this.#call(this.#move(this.#cursor.seek(offset)));
  }

  /** Like `seek`, to the start of a line. Lines count from 1 and end at `\n`. */
  seekLine(number: number): Promise<number> {
    return this.#call(this.#move(this.#cursor.seekLine(number)));
  }

  /** Frees the decoder and releases the source. */
  close(): void {
    this.#signal?.removeEventListener("abort", this);
    this.#lines = undefined;
    this.#cursor.close();
  }

  [Symbol.dispose](): void {
    this.close();
  }

  /** @internal The signal has aborted. */
  handleEvent(): void {
    this.close();
  }

  *#takeCopy(): Work<Bytes | undefined> {
    const view = yield* this.#exactly("a loop over the chunks", this.#cursor.take());
    return view ? copyOf(view) : undefined;
  }

  *#takeLine(separator: string | undefined): Work<string | undefined> {
    this.#lines ??= new Lines(this.#cursor, separator);
    const lines = this.#lines;
    return lines.take() ?? ((yield* lines.fill()) ? lines.take() : undefined);
  }

  *#exactly<Result>(method: string, work: Work<Result>): Work<Result> {
    requireExactPosition(this.#lines, method);
    return yield* work;
  }

  *#move(work: Work<number>): Work<number> {
    this.#lines = undefined;
    return yield* work;
  }

  #call<Result>(work: Work<Result>): Promise<Result> {
    this.#openCallCount++;
    const call = this.#lastCall.then(() => runAsync(work, this.#signal)).finally(() => this.#openCallCount--);
    this.#lastCall = call.catch(() => this.close());
    return call;
  }

  /** Written out, since an async generator takes longer over each line than finding it does. */
  #loop<Item>(take: () => Work<Item | undefined>, takeAtHand?: () => Item | undefined): AsyncIterableIterator<Item> {
    let isOver = false;
    const end = (): IteratorReturnResult<undefined> => {
      isOver = true;
      this.close();
      return { done: true, value: undefined };
    };
    const fail = (error: unknown): Promise<never> => {
      end();
      return Promise.reject(error);
    };
    function* takeUnlessOver(): Work<IteratorResult<Item>> {
      const value = isOver ? undefined : yield* take();
      return value === undefined ? end() : { done: false, value };
    }
    return {
      next: () => {
        try {
          const value = this.#openCallCount === 0 ? takeAtHand?.() : undefined;
          return value === undefined
            ? this.#call(takeUnlessOver()).catch(fail)
            : Promise.resolve({ done: false, value });
        } catch (error) {
          return fail(error);
        }
      },
      return: async () => end(),
      [Symbol.asyncIterator]() {
        return this;
      },
    };
  }
}
