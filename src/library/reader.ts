import { isBytes, requireBytes, requireInteger, wrongType } from "../base/arguments.js";
import { DecompressError } from "../base/errors.js";
import { isSeekable, nextEvent } from "../base/source.js";
import { Decoder } from "../formats/decoder.js";
import { type DecodeOptions, isWholeGzip } from "../formats/options.js";
import type { Member } from "../formats/types.js";
import { type Input, type OpenSource, openSource } from "../node/input.js";
import { Locator, readIndexFile } from "../seek/locator.js";
import { GrowingBuffer } from "./growing-buffer.js";
import { decodeChunks, splitLines } from "./lines.js";
import { notify, READER_OPTION_CHECKS, type ReaderOptions, splitOptions } from "./options.js";

const DEFAULT_MAX_LINE_LENGTH = 16 * 1024 * 1024;
const NO_BYTES = Buffer.alloc(0);

/** Opens a source of compressed data for synchronous reading, in constant memory. */
export function open(source: Input, options: ReaderOptions = {}): Reader {
  return new Reader(source, options);
}

/** What `open` returns. Its methods share one position, and a fault is thrown after all data before it. */
export class Reader implements Iterable<Buffer> {
  readonly #options: ReaderOptions;
  readonly #decodeOptions: DecodeOptions;
  readonly #source: OpenSource;
  readonly #locator: Locator | undefined;
  #decoder: Decoder;
  /** Decoded and not yet given out. */
  #pending: Buffer = NO_BYTES;
  #position = 0;
  #isClosed = false;
  #lines: { separator: string | undefined; iterator: Generator<string, void, void> } | undefined;
  /** The lines hold text that `#position` has passed. */
  #areLinesAhead = false;

  /** @internal */
  constructor(source: Input, options: ReaderOptions) {
    this.#decodeOptions = splitOptions(options, READER_OPTION_CHECKS);
    this.#options = { ...options };
    this.#decoder = new Decoder(this.#decodeOptions);
    const { index, onIndexIgnored = () => {} } = options;
    const stored = isBytes(index) ? { bytes: Buffer.from(index) } : index === undefined ? index : readIndexFile(index);
    this.#source = openSource(source);
    if (isSeekable(this.#source) && isWholeGzip(options)) {
      this.#locator = new Locator(this.#source, stored, onIndexIgnored);
    }
  }

  /**
   * The next chunk, never empty, or `null` at the end. It is a view of the decoder's memory,
   * valid until the next call on this reader: copy it to keep it.
   */
  readSome(): Buffer | null {
    this.#requireExactPosition("readSome");
    return this.#take(Number.POSITIVE_INFINITY);
  }

  /** Fills the buffer and returns the count, which is short only at the end or just before a fault. */
  read(buffer: Uint8Array): number {
    requireBytes("buffer", buffer);
    this.#requireExactPosition("read");
    let filled = 0;
    try {
      for (let chunk: Buffer | null = NO_BYTES; chunk && filled < buffer.length; filled += chunk?.length ?? 0) {
        chunk = this.#take(buffer.length - filled);
        if (chunk) buffer.set(chunk, filled);
      }
    } catch (error) {
      if (filled === 0 || !(error instanceof DecompressError)) {
        this.#unread(buffer.subarray(0, filled));
        throw error;
      }
    }
    return filled;
  }

  /** Everything that is left, in a buffer of its own. Closes the reader. */
  readAll(): Buffer {
    this.#requireExactPosition("readAll");
    const all = new GrowingBuffer();
    const { size } = this.#source;
    const isFromStart = this.#position === 0;
    for (const chunk of this.#views())
      all.add(chunk, size && isFromStart ? this.#decoder.reader.input.offset / size : 1);
    return all.finish();
  }

  /** The chunks that are left, each a copy to keep. Closes the reader when the loop ends in any way. */
  *[Symbol.iterator](): Generator<Buffer, void, void> {
    for (const view of this.#views()) yield Buffer.from(view);
  }

  /**
   * The lines that are left, without their endings: `\n` or `\r\n`, or else exactly `separator`.
   * Closes the reader when the loop ends in any way. It reads ahead, so until then the reader allows
   * only `seek`, `close`, and this call again, which gives the same iterator.
   */
  lines(separator?: string): Generator<string, void, void> {
    if (separator !== undefined && typeof separator !== "string") throw wrongType("separator", "a string", separator);
    if (separator === "") throw new RangeError("separator must not be empty");
    if (!this.#lines || this.#lines.separator !== separator) {
      this.#requireExactPosition("lines with another separator");
      this.#lines = { separator, iterator: this.#readLines(separator) };
    }
    return this.#lines.iterator;
  }

  /** Decodes what is left, dropping the data, and gives each member as it ends. Closes the reader likewise. */
  *members(): Generator<Member, void, void> {
    this.#requireExactPosition("members");
    try {
      for (let event = this.#nextEvent(); event.type !== "done"; event = this.#nextEvent()) {
        if (event.type === "memberEnd") yield event.member;
      }
    } finally {
      this.close();
    }
  }

  /** The offset in the output of the next byte to be read. */
  tell(): number {
    this.#requireExactPosition("tell");
    return this.#position;
  }

  /**
   * Moves to an offset of the output, or to the end if that comes first, and returns the new position.
   * Without an index or BGZF it decodes its way there. A descriptor, function or pipe only goes forward.
   */
  seek(offset: number): number {
    requireInteger("offset", offset, 0);
    this.#requireOpen();
    const isBackward = offset < this.#position;
    if (isBackward && !isSeekable(this.#source)) {
      throw new RangeError(`cannot seek back to ${offset} from ${this.#position}: the source can only be read forward`);
    }
    this.#areLinesAhead = false;
    const entry = this.#locator?.entryBefore(offset);
    if (isBackward || (entry && entry.outputOffset > this.#position + this.#pending.length)) {
      this.#decoder.close();
      this.#decoder = Decoder.with(this.#decodeOptions, { entry });
      this.#pending = NO_BYTES;
      this.#position = entry?.outputOffset ?? 0;
    }
    while (this.#position < offset && this.#take(offset - this.#position));
    return this.#position;
  }

  /** Frees the decoder, and closes the file if the reader opened it. */
  close(): void {
    this.#isClosed = true;
    this.#pending = NO_BYTES;
    this.#decoder.close();
    this.#source.close?.();
  }

  [Symbol.dispose](): void {
    this.close();
  }

  *#views(): Generator<Buffer, void, void> {
    try {
      for (let view = this.readSome(); view; view = this.readSome()) yield view;
    } finally {
      this.close();
    }
  }

  *#readLines(separator: string | undefined): Generator<string, void, void> {
    const { encoding, maxLineLength = DEFAULT_MAX_LINE_LENGTH } = this.#options;
    const tooLong = (lineNumber: number) => {
      const reason = `line ${lineNumber} is longer than ${maxLineLength} characters; raise maxLineLength`;
      return this.#decoder.reader.fault("LINE_TOO_LONG", reason);
    };
    const nextChunk = () => this.#take(Number.POSITIVE_INFINITY);
    try {
      // A seek ends the inner loop, and with it the text that was read ahead.
      while (!this.#areLinesAhead) {
        this.#areLinesAhead = true;
        for (const line of splitLines(decodeChunks(nextChunk, encoding), separator, maxLineLength, tooLong)) {
          yield line;
          if (!this.#areLinesAhead) break;
        }
      }
    } finally {
      this.#areLinesAhead = false;
      this.#lines = undefined;
      this.close();
    }
  }

  #requireExactPosition(method: string): void {
    if (this.#areLinesAhead) throw new TypeError(`${method} cannot be used while lines() has read ahead; seek first`);
  }

  #take(maxBytes: number): Buffer | null {
    while (this.#pending.length === 0) {
      const event = this.#nextEvent();
      if (event.type === "done") return null;
      if (event.type === "data") this.#pending = event.bytes;
    }
    const chunk = this.#pending.subarray(0, maxBytes);
    this.#pending = chunk.length < this.#pending.length ? this.#pending.subarray(chunk.length) : NO_BYTES;
    this.#position += chunk.length;
    return chunk;
  }

  /** Keeps what a failed `read` had gathered, so that trying again loses nothing. */
  #unread(bytes: Uint8Array): void {
    this.#pending = Buffer.from(bytes);
    this.#position -= bytes.length;
  }

  #nextEvent(): ReturnType<typeof nextEvent> {
    this.#requireOpen();
    const event = nextEvent(this.#decoder, this.#source);
    notify(this.#options, event);
    return event;
  }

  #requireOpen(): void {
    if (this.#isClosed) throw new TypeError("the reader is closed");
  }
}
