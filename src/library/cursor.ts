import { requireInteger, wrongType } from "../base/arguments.js";
import { type Bytes, concat, copyOf, NO_BYTES } from "../base/bytes.js";
import { encodingOf } from "../base/encodings.js";
import { DecompressError, type ErrorCode } from "../base/errors.js";
import { isSeekable, type Source, withoutClose } from "../base/source.js";
import { runSync, type Work } from "../base/work.js";
import { isWholeGzip } from "../engine/options.js";
import type { DecoderEvent, Member, StartPoint } from "../formats/types.js";
import type { StoredIndex } from "../seek/index-format.js";
import { LineCounter, LineTally, NEWLINE } from "../seek/line-counter.js";
import { Locator, NOT_FOR_THIS_SOURCE } from "../seek/locator.js";
import { GrowingBuffer } from "./growing-buffer.js";
import { Lines, markedEncoding, wholeText } from "./lines.js";
import { type AsyncReaderOptions, notify } from "./options.js";
import type { Progress } from "./progress.js";
import { withResponseAdvice } from "./response.js";
import { SourceDecoder, type SourceSetup } from "./source-decoder.js";

export interface CursorSetup extends SourceSetup {
  /** The size of the output, as far as the input tells. */
  hintBytes?: number | undefined;
  storedIndex?: StoredIndex | undefined;
  /** One that the caller has already asked, and whose checks need not be repeated. */
  locator?: Locator | undefined;
  /** Gives the output in place of a decoder of the source, which must then be a stream. */
  producer?: Producer | undefined;
}

export type Producer = Pick<SourceDecoder, "next" | "position" | "requireOpen" | "close">;

/**
 * A position in a source's output, with all rules of the two readers. Its methods are `Work`, which `Reader` runs
 * straight through and `AsyncReader` with waits.
 *
 * The decoder is ahead of the position by the pending bytes, and every way of reading takes from those, so that all
 * share one position. Only lines are taken before the caller gets them. Until a seek drops them, the position is not
 * the caller's, and the calls that depend on it are refused.
 *
 * A refused call changes nothing. The cursor closes when `readAll`, `text` or a loop ends or fails, when the signal aborts,
 * and at any failure if its source makes it wait: a stream that nobody releases holds up whoever writes to it.
 */
export class Cursor {
  /** The offset in the output of the next byte to be taken. */
  position = 0;
  #decoder: Producer;
  #pending = NO_BYTES;
  #lines: Lines | undefined;
  /** The output's first two bytes, as far as they have been seen. They may be a byte-order mark. */
  #firstBytes: number[] = [];
  /** The lines before the position. Counting takes time, so only `seekLine` starts it. */
  #passedLines: LineTally | undefined;
  /** Null where no jump is possible, and undefined before the first seek. */
  #locator: Locator | null | undefined;
  #isClosed = false;

  constructor(
    private readonly source: Source,
    readonly options: AsyncReaderOptions,
    private readonly setup: CursorSetup = {},
  ) {
    this.#decoder = setup.producer ?? new SourceDecoder(source, options, setup);
    if (options.signal?.aborted) this.close();
    else options.signal?.addEventListener("abort", this);
  }

  /** A view that is never empty and valid until the next call, or null at the end. */
  *take(maxBytes = Number.POSITIVE_INFINITY): Work<Bytes | null> {
    return this.#pending.length > 0 || (yield* this.#decodeMore()) ? this.#takePending(maxBytes) : null;
  }

  get inputOffset(): number {
    return this.#decoder.position?.inputOffset ?? 0;
  }

  progress(isDone: boolean): Progress {
    const { size } = this.source;
    const inputBytes = isDone && size !== undefined ? size : this.inputOffset;
    return { inputBytes, totalInputBytes: size, outputBytes: this.position, name: undefined };
  }

  tell(): number {
    this.#requireNoLines("tell");
    return this.position;
  }

  readSome(): Work<Bytes | null> {
    this.#requireNoLines("readSome");
    return this.take();
  }

  /** For a source that never waits. The count is short only at the end, or before a fault, which the decoder repeats. */
  read(buffer: Uint8Array): number {
    this.#requireNoLines("read");
    let filled = 0;
    try {
      while (filled < buffer.length && (this.#pending.length > 0 || runSync(this.#decodeMore()))) {
        const chunk = this.#takePending(buffer.length - filled);
        buffer.set(chunk, filled);
        filled += chunk.length;
      }
    } catch (error) {
      if (filled === 0) throw error;
      if (error instanceof DecompressError) return filled;
      // The bytes go back, so that trying again loses nothing.
      this.#pending = copyOf(buffer.subarray(0, filled));
      this.position -= filled;
      this.#passedLines = undefined;
      throw error;
    }
    return filled;
  }

  *readAll(): Work<Bytes> {
    this.#requireNoLines("readAll");
    const { hintBytes = 0, record } = this.setup;
    const all = new GrowingBuffer(hintBytes - this.position, this.options.maxOutput);
    const inputBytes = this.position === 0 && !record ? this.source.size : undefined;
    try {
      for (let chunk = yield* this.take(); chunk; chunk = yield* this.take()) {
        all.add(chunk, inputBytes ? this.inputOffset / inputBytes : 1);
      }
      return all.finish();
    } finally {
      this.close();
    }
  }

  *text(): Work<string> {
    this.#requireNoLines("text");
    try {
      return yield* wholeText(this, yield* this.#encoding());
    } finally {
      this.close();
    }
  }

  /** A step of a loop, like `nextMember` and `nextLine`. Undefined is its end. */
  *nextChunk(): Work<Bytes | undefined> {
    this.#requireNoLines("a loop over the chunks");
    const view = yield* this.#closingAtEnd(this.take());
    return view && copyOf(view);
  }

  *nextMember(): Work<Member | undefined> {
    this.#requireNoLines("members");
    return yield* this.#closingAtEnd(this.#passMember());
  }

  *nextLine(separator: string | undefined): Work<string | undefined> {
    this.checkSeparator(separator);
    return yield* this.#closingAtEnd(this.#takeLine(separator));
  }

  /** The next line if it is already decoded, as most are. That is much cheaper than the work of `nextLine`. */
  lineAtHand(separator: string | undefined): string | undefined {
    const lines = this.#lines;
    return lines && lines.separator === separator ? lines.atHand() : undefined;
  }

  checkSeparator(separator: string | undefined): void {
    if (separator !== undefined && typeof separator !== "string") throw wrongType("separator", "a string", separator);
    if (separator === "") throw new RangeError("separator must not be empty");
    if (this.#lines?.separator !== separator) this.#requireNoLines("lines with another separator");
  }

  *seek(offset: number): Work<number> {
    requireInteger("offset", offset, 0);
    this.#decoder.requireOpen();
    this.#approach(yield* this.#locate((locator) => locator.startPointBefore(offset)), offset < this.position, offset);
    while (this.position < offset && (yield* this.take(offset - this.position)));
    return this.position;
  }

  *seekLine(lineNumber: number): Work<number> {
    requireInteger("number", lineNumber, 1);
    this.#decoder.requireOpen();
    const encoding = yield* this.#encoding();
    if (encoding !== undefined && encodingOf(encoding).startsWith("utf-16")) {
      throw new TypeError("seekLine counts newline bytes, so it cannot be used on UTF-16 text");
    }
    const passed = this.position === 0 ? new LineTally() : this.#passedLines;
    if (!passed && !isSeekable(this.source)) {
      throw new RangeError("the source can only be read forward, so call seekLine before reading to count its lines");
    }
    const start = yield* this.#locate((locator) => locator.startPointBeforeLine(lineNumber));
    const isBehind = !passed || passed.lineCount >= lineNumber;
    const hasJumped = this.#approach(start?.startPoint, isBehind, `line ${lineNumber}`);
    // An index's point may lie inside a line.
    const from = passed && !hasJumped ? passed : new LineTally(start?.newlineCount, this.position > 0);
    yield* this.#passNewlines(from, lineNumber - 1);
    return this.position;
  }

  fault(code: ErrorCode, reason: string): DecompressError {
    const { inputOffset = 0, number = 0 } = this.#decoder.position ?? {};
    return new DecompressError(code, reason, inputOffset, number);
  }

  close(): void {
    this.#pending = NO_BYTES;
    this.#lines = undefined;
    if (this.#isClosed) return;
    this.#isClosed = true;
    this.options.signal?.removeEventListener("abort", this);
    this.#decoder.close();
    this.source.close?.();
  }

  /** The signal has aborted. */
  handleEvent(): void {
    this.close();
  }

  #requireNoLines(method: string): void {
    if (this.#lines) throw new TypeError(`${method} cannot be used while lines() has read ahead; seek first`);
  }

  *#closingAtEnd<Item>(step: Work<Item | null | undefined>): Work<Item | undefined> {
    let item: Item | undefined;
    try {
      item = (yield* step) ?? undefined;
      return item;
    } finally {
      if (item === undefined) this.close();
    }
  }

  *#takeLine(separator: string | undefined): Work<string | undefined> {
    this.#lines ??= new Lines(this, separator, yield* this.#encoding());
    return yield* this.#lines.next();
  }

  *#passMember(): Work<Member | undefined> {
    for (;;) {
      if (this.#pending.length > 0) this.#takePending(Number.POSITIVE_INFINITY);
      const event = yield* this.#nextEvent();
      if (event.type === "memberEnd") return event.member;
      if (event.type === "done") return undefined;
    }
  }

  /** Moves on until `totalCount` newlines are behind, or to the end. */
  *#passNewlines(passed: LineTally, totalCount: number): Work {
    const counter = new LineCounter(totalCount - passed.newlineCount);
    let { isLineOpen } = passed;
    this.#passedLines = undefined;
    while (counter.leftCount > 0 && (this.#pending.length > 0 || (yield* this.#decodeMore()))) {
      isLineOpen = this.#takePending(counter.pass(this.#pending)).at(-1) !== NEWLINE;
    }
    this.#passedLines = new LineTally(totalCount - counter.leftCount, isLineOpen);
  }

  /** Undefined where no jump is possible. */
  *#locate<Answer>(question: (locator: Locator) => Work<Answer>): Work<Answer | undefined> {
    if (this.#locator === undefined) this.#locator = this.setup.locator ?? this.#findLocator();
    try {
      return this.#locator ? yield* question(this.#locator) : undefined;
    } catch (error) {
      if (this.source.load) this.close();
      throw error;
    }
  }

  #findLocator(): Locator | null {
    const { source, options, setup } = this;
    if (isSeekable(source) && isWholeGzip(options) && !setup.record)
      return new Locator(source, setup.storedIndex, options.onIndexIgnored);
    if (options.index !== undefined) options.onIndexIgnored?.(NOT_FOR_THIS_SOURCE);
    return null;
  }

  /** Starts anew at the start point, or at the start without one, if the goal is behind or that saves work. */
  #approach(startPoint: StartPoint | undefined, isBehind: boolean, goal: number | string): boolean {
    if (isBehind && !isSeekable(this.source)) {
      throw new RangeError(`cannot seek back to ${goal} from ${this.position}: the source can only be read forward`);
    }
    this.#lines = undefined;
    if (!isBehind && (startPoint?.outputOffset ?? 0) <= this.position + this.#pending.length) return false;
    this.#decoder.requireOpen();
    this.#decoder.close();
    this.#decoder = new SourceDecoder(this.source, this.options, this.setup, startPoint);
    this.position = startPoint?.outputOffset ?? 0;
    this.#pending = NO_BYTES;
    this.#passedLines = undefined;
    return true;
  }

  /** The encoding of the options, or else the one that the output's start declares. */
  *#encoding(): Work<string | undefined> {
    if (this.options.encoding !== undefined) return this.options.encoding;
    if (mayBecomeMark(this.#firstBytes) && !this.#areFirstBytesNext) {
      this.#firstBytes = yield* firstBytesOf(this.source);
    }
    while (mayBecomeMark(this.#firstBytes) && this.#areFirstBytesNext && (yield* this.#decodeMore()));
    return markedEncoding(this.#firstBytes);
  }

  get #areFirstBytesNext(): boolean {
    return this.#firstBytes.length < 2 && this.position + this.#pending.length === this.#firstBytes.length;
  }

  #takePending(maxBytes: number): Bytes {
    const pending = this.#pending;
    const isAll = maxBytes >= pending.length;
    const taken = isAll ? pending : pending.subarray(0, maxBytes);
    this.#pending = isAll ? NO_BYTES : pending.subarray(maxBytes);
    this.position += taken.length;
    this.#passedLines?.add(taken);
    return taken;
  }

  /** Adds to the pending bytes, or returns false at the end. */
  *#decodeMore(): Work<boolean> {
    for (;;) {
      const { type } = yield* this.#nextEvent();
      if (type === "data" || type === "done") return type === "data";
    }
  }

  /** Data is added to what is pending. */
  *#nextEvent(): Work<DecoderEvent> {
    if (this.#pending.length > 0) this.#pending = copyOf(this.#pending);
    try {
      const event = yield* this.#decoder.next();
      notify(this.options, event);
      if (event.type !== "data") return event;
      if (this.#areFirstBytesNext) this.#firstBytes.push(...event.bytes.subarray(0, 2 - this.#firstBytes.length));
      this.#pending = this.#pending.length > 0 ? concat([this.#pending, event.bytes]) : event.bytes;
      return event;
    } catch (error) {
      if (this.source.load) this.close();
      throw withResponseAdvice(error, this.source);
    }
  }
}

/** Whether the bytes are too few to tell if the output starts with a byte-order mark of UTF-16. */
function mayBecomeMark(firstBytes: number[]): boolean {
  return firstBytes.length < 2 && (firstBytes[0] ?? 0xff) >= 0xfe;
}

/** Reads the output's first two bytes for a cursor that has jumped over them. Damage there must not fail that cursor. */
function* firstBytesOf(source: Source): Work<number[]> {
  const cursor = new Cursor(withoutClose(source), { outputBufferSize: 1024 });
  try {
    return [...((yield* cursor.take(1)) ?? []), ...((yield* cursor.take(1)) ?? [])];
  } catch (error) {
    if (error instanceof DecompressError) return [];
    throw error;
  } finally {
    cursor.close();
  }
}
