import { textDecoder } from "#runtime";
import { Directory } from "../archive/zip/directory.js";
import { requireInteger } from "../base/arguments.js";
import { type Bytes, concat, copyOf, NO_BYTES } from "../base/bytes.js";
import { DecompressError, type ErrorCode } from "../base/errors.js";
import { isSeekable, loadAt, type Source } from "../base/source.js";
import type { Work } from "../base/work.js";
import { Decoder } from "../engine/decoder.js";
import { mayBeZip } from "../engine/detect.js";
import { SNIFF_BYTES } from "../engine/foreign.js";
import { isWholeGzip } from "../engine/options.js";
import type { StartPoint } from "../formats/setup.js";
import type { DecoderEvent, Member } from "../formats/types.js";
import { LineCounter, LineTally, NEWLINE } from "../seek/line-counter.js";
import { Locator } from "../seek/locator.js";
import { GrowingBuffer } from "./growing-buffer.js";
import type { Opened, Threads } from "./opened.js";
import { notify, type ReaderOptions } from "./options.js";
import { markedEncoding } from "./text-stream.js";

/** The next event other than `needInput`. `check` throws if the work was ended while it waited. */
export function* nextEvent(decoder: Decoder, source: Source, check?: () => void): Work<DecoderEvent> {
  for (;;) {
    yield;
    check?.();
    const event = decoder.next();
    if (event.type !== "needInput") return event;
    yield source.load?.(decoder.position.readOffset);
    check?.();
    decoder.readFrom(source);
  }
}

/** A position in a source's output, and the ways of moving it. Both kinds of reader are drivers of this. */
export class Cursor {
  /** The offset in the output of the next byte to be taken. */
  position = 0;
  readonly #locator: Locator | undefined;
  #decoder: Decoder;
  #threads: Threads | undefined;
  /** Decoded and not yet taken. */
  #pending = NO_BYTES;
  /** The output's first two bytes, as far as they have been seen. */
  readonly #firstBytes: number[] = [];
  /** The lines before the position. Counting takes time, so only `seekLine` starts it. */
  #passedLines: LineTally | undefined;
  #directory: Directory | undefined;
  #mayHaveDirectory = true;
  #isClosed = false;

  constructor(
    private readonly opened: Opened,
    readonly options: ReaderOptions,
  ) {
    const { blocking, storedIndex } = opened;
    if (blocking && isWholeGzip(options)) this.#locator = new Locator(blocking, storedIndex, options.onIndexIgnored);
    this.#decoder = this.#createDecoder(undefined);
  }

  /** A view that is never empty, or null at the end. */
  *take(maxBytes = Number.POSITIVE_INFINITY): Work<Bytes | null> {
    if (this.#pending.length === 0 && !(yield* this.#decodeMore())) return null;
    const pending = this.#pending;
    const isAll = maxBytes >= pending.length;
    this.#pending = isAll ? NO_BYTES : pending.subarray(maxBytes);
    this.position += pending.length - this.#pending.length;
    const taken = isAll ? pending : pending.subarray(0, maxBytes);
    this.#passedLines?.add(taken);
    return taken;
  }

  /** Takes back the bytes that were taken last. */
  untake(bytes: Uint8Array): void {
    this.#pending = concat([bytes, this.#pending]);
    this.position -= bytes.length;
    if (bytes.length > 0) this.#passedLines = undefined;
  }

  *takeAll(): Work<Bytes> {
    const { source, hintBytes = 0, record } = this.opened;
    const all = new GrowingBuffer(hintBytes - this.position, this.options.maxOutput);
    const inputBytes = this.position === 0 && !record ? source.size : undefined;
    for (let chunk = yield* this.take(); chunk; chunk = yield* this.take()) {
      all.add(chunk, inputBytes ? this.#decoder.position.inputOffset / inputBytes : 1);
    }
    return all.finish();
  }

  /** Drops the data up to the end of the next member. */
  *takeMember(): Work<Member | undefined> {
    for (;;) {
      const event = yield* this.#nextEvent();
      if (event.type === "memberEnd") return event.member;
      if (event.type === "done") return undefined;
    }
  }

  *seek(offset: number): Work<number> {
    requireInteger("offset", offset, 0);
    this.#requireOpen();
    this.#approach(this.#locator?.startPointBefore(offset), offset < this.position, offset);
    while (this.position < offset && (yield* this.take(offset - this.position)));
    return this.position;
  }

  *seekLine(lineNumber: number): Work<number> {
    requireInteger("number", lineNumber, 1);
    this.#requireOpen();
    const encoding = yield* this.encoding();
    if (encoding !== undefined && textDecoder(encoding).encoding.startsWith("utf-16")) {
      throw new TypeError("seekLine counts newline bytes, so it cannot be used on UTF-16 text");
    }
    const passed = this.position === 0 ? new LineTally() : this.#passedLines;
    if (!passed && !isSeekable(this.opened.source)) {
      throw new RangeError("the source can only be read forward, so call seekLine before reading to count its lines");
    }
    const start = this.#locator?.startPointBeforeLine(lineNumber);
    const hasJumped = this.#approach(
      start?.startPoint,
      !passed || passed.lineCount >= lineNumber,
      `line ${lineNumber}`,
    );
    // An index's point may lie inside a line.
    const from = passed && !hasJumped ? passed : new LineTally(start?.newlineCount, this.position > 0);
    yield* this.#passNewlines(from, lineNumber - 1);
    return this.position;
  }

  /** The encoding of the options, or else the one that the output's start declares. */
  *encoding(): Work<string | undefined> {
    const first = this.#firstBytes;
    const isOpenQuestion = () => first.length < 2 && (first[0] ?? 0xff) >= 0xfe;
    if (this.options.encoding !== undefined) return this.options.encoding;
    while (isOpenQuestion() && this.position + this.#pending.length === first.length) {
      if (!(yield* this.#decodeMore())) return undefined;
    }
    if (!isOpenQuestion()) return markedEncoding(first);
    // A jump has passed over the start.
    const { source, blocking, record } = this.opened;
    const { format, verify, dictionary } = this.options;
    const fromStart = new Cursor(
      { source: blocking ?? source, ...(record && { record }) },
      { format, verify, dictionary },
    );
    try {
      return yield* fromStart.encoding();
    } catch (error) {
      if (error instanceof DecompressError) return undefined;
      throw error;
    } finally {
      first.splice(0, 2, ...fromStart.#firstBytes);
      fromStart.#stopDecoder();
    }
  }

  fault(code: ErrorCode, reason: string): DecompressError {
    const { inputOffset, number } = this.#decoder.position;
    return new DecompressError(code, reason, inputOffset, number);
  }

  close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    this.#stopDecoder();
    this.opened.source.close?.();
  }

  /** Starts anew at the start point, or at the start without one, if the goal is behind or that saves work. */
  #approach(startPoint: StartPoint | undefined, isBehind: boolean, goal: number | string): boolean {
    if (isBehind && !isSeekable(this.opened.source)) {
      throw new RangeError(`cannot seek back to ${goal} from ${this.position}: the source can only be read forward`);
    }
    if (!isBehind && (startPoint?.outputOffset ?? 0) <= this.position + this.#pending.length) return false;
    this.#stopDecoder();
    this.#decoder = this.#createDecoder(startPoint);
    if (startPoint) this.#mayHaveDirectory = false;
    this.position = startPoint?.outputOffset ?? 0;
    this.#passedLines = undefined;
    return true;
  }

  /** Moves on until `totalCount` newlines are behind, or to the end. */
  *#passNewlines(passed: LineTally, totalCount: number): Work {
    const counter = new LineCounter(totalCount - passed.newlineCount);
    let { isLineOpen } = passed;
    this.#passedLines = undefined;
    while (counter.leftCount > 0 && (this.#pending.length > 0 || (yield* this.#decodeMore()))) {
      isLineOpen = (yield* this.take(counter.pass(this.#pending)))?.at(-1) !== NEWLINE;
    }
    this.#passedLines = new LineTally(totalCount - counter.leftCount, isLineOpen);
  }

  #createDecoder(startPoint: StartPoint | undefined): Decoder {
    const { record } = this.opened;
    this.#threads = this.opened.startThreads?.();
    const options = this.#threads ? { ...this.#threads.buffers, ...this.options } : this.options;
    const listing = record?.listing ?? this.#directory?.listing();
    return Decoder.with(options, {
      startPoint,
      listing,
      watcher: this.#threads?.watcher,
      wants: record && (() => true),
    });
  }

  /** Before the first event: a zip that can be read at any position is read by its directory. */
  *#lookForDirectory(): Work {
    const { source, record } = this.opened;
    if (!record && isSeekable(source) && mayBeZip(yield* loadAt(source, 0, SNIFF_BYTES), this.options)) {
      this.#directory = yield* Directory.readIfSound(source, this.options.nameEncoding);
      this.#requireOpen();
      this.#stopDecoder();
      this.#decoder = this.#createDecoder(undefined);
    }
    this.#mayHaveDirectory = false;
  }

  #stopDecoder(): void {
    this.#pending = NO_BYTES;
    this.#threads?.close();
    this.#decoder.close();
  }

  /** Adds to what is pending. False at the end. */
  *#decodeMore(): Work<boolean> {
    if (this.#pending.length > 0) this.#pending = copyOf(this.#pending);
    for (;;) {
      const event = yield* this.#nextEvent();
      if (event.type === "done") return false;
      if (event.type !== "data") continue;
      const first = this.#firstBytes;
      const isNext = first.length < 2 && this.position + this.#pending.length === first.length;
      if (isNext) first.push(...event.bytes.subarray(0, 2 - first.length));
      this.#pending = this.#pending.length > 0 ? concat([this.#pending, event.bytes]) : event.bytes;
      return true;
    }
  }

  *#nextEvent(): Work<DecoderEvent> {
    this.#requireOpen();
    if (this.#mayHaveDirectory) yield* this.#lookForDirectory();
    const event = yield* nextEvent(this.#decoder, this.opened.source, this.#requireOpen);
    if (event.type === "done") this.#threads?.close();
    notify(this.options, event);
    return event;
  }

  readonly #requireOpen = (): void => {
    if (this.#isClosed) throw new TypeError("the reader is closed");
  };
}
