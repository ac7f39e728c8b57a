import { requireBinary } from "../base/arguments.js";
import { type Binary, type Bytes, copyOf } from "../base/bytes.js";
import { DecompressError } from "../base/errors.js";
import { runSync, type Work } from "../base/work.js";
import type { Member } from "../formats/types.js";
import type { Cursor } from "./cursor.js";
import { checkSeparator, Lines } from "./lines.js";

/** What `open` returns. Its methods share one position, and a fault is thrown after all data before it. */
export class Reader implements Iterable<Bytes> {
  readonly #cursor: Cursor;
  #loop: { separator: string | undefined; iterator: Generator<string, void, void> } | undefined;
  /** Set while it holds text that the cursor has passed. */
  #lines: Lines | undefined;

  /** @internal */
  constructor(cursor: Cursor) {
    this.#cursor = cursor;
  }

  /**
   * The next chunk, never empty, or `null` at the end. It is a view of the decoder's memory,
   * valid until the next call on this reader: copy it to keep it.
   */
  readSome(): Bytes | null {
    requireExactPosition(this.#lines, "readSome");
    return runSync(this.#cursor.take());
  }

  /** Fills the buffer and returns the count, which is short only at the end or just before a fault. */
  read(target: Binary): number {
    const buffer = requireBinary("buffer", target);
    requireExactPosition(this.#lines, "read");
    let filled = 0;
    try {
      while (filled < buffer.length) {
        const chunk = runSync(this.#cursor.take(buffer.length - filled));
        if (!chunk) break;
        buffer.set(chunk, filled);
        filled += chunk.length;
      }
    } catch (error) {
      if (filled === 0 || !(error instanceof DecompressError)) {
        // Trying again then loses nothing.
        this.#cursor.untake(buffer.subarray(0, filled));
        throw error;
      }
    }
    return filled;
  }

  /** Everything that is left, in a buffer of its own. Closes the reader. */
  readAll(): Bytes {
    requireExactPosition(this.#lines, "readAll");
    try {
      return runSync(this.#cursor.takeAll());
    } finally {
      this.close();
    }
  }

  /** The chunks that are left, each a copy to keep. Closes the reader when the loop ends in any way. */
  *[Symbol.iterator](): Generator<Bytes, void, void> {
    try {
      for (let view = this.readSome(); view; view = this.readSome()) yield copyOf(view);
    } finally {
      this.close();
    }
  }

  /**
   * The lines that are left, without their endings: `\n` or `\r\n`, or else exactly `separator`.
   * Closes the reader when the loop ends in any way. It reads ahead, so until then the reader allows
   * only `seek`, `seekLine`, `close`, and this call again, which gives the same iterator.
   */
  lines(separator?: string): Generator<string, void, void> {
    checkSeparator(separator);
    if (!this.#loop || this.#loop.separator !== separator) {
      requireExactPosition(this.#lines, "lines with another separator");
      this.#loop = { separator, iterator: this.#readLines(separator) };
    }
    return this.#loop.iterator;
  }

  /** Decodes what is left, dropping the data, and gives each member as it ends. Closes the reader likewise. */
  *members(): Generator<Member, void, void> {
    requireExactPosition(this.#lines, "members");
    try {
      for (let member = runSync(this.#cursor.takeMember()); member; member = runSync(this.#cursor.takeMember())) {
        yield member;
      }
    } finally {
      this.close();
    }
  }

  /** The offset in the output of the next byte to be read. */
  tell(): number {
    requireExactPosition(this.#lines, "tell");
    return this.#cursor.position;
  }

  /**
   * Moves to an offset of the output, or to the end if that comes first, and returns the new position.
   * Without an index or BGZF it decodes its way there. A descriptor, function or pipe only goes forward.
   */
  seek(offset: number): number {
    return this.#move(this.#cursor.seek(offset));
  }

  /** Like `seek`, to the start of a line. Lines count from 1 and end at `\n`. It jumps if the index has lines. */
  seekLine(number: number): number {
    return this.#move(this.#cursor.seekLine(number));
  }

  /** Frees the decoder, and closes the file if the reader opened it. */
  close(): void {
    this.#cursor.close();
  }

  [Symbol.dispose](): void {
    this.close();
  }

  /** A seek that is refused leaves the lines as they are. */
  #move(work: Work<number>): number {
    const { position } = this.#cursor;
    try {
      const newPosition = runSync(work);
      this.#lines = undefined;
      return newPosition;
    } finally {
      if (this.#cursor.position !== position) this.#lines = undefined;
    }
  }

  *#readLines(separator: string | undefined): Generator<string, void, void> {
    try {
      for (;;) {
        this.#lines ??= new Lines(this.#cursor, separator);
        const line = this.#lines.take();
        if (line !== undefined) yield line;
        else if (!runSync(this.#lines.fill())) return;
      }
    } finally {
      this.#lines = this.#loop = undefined;
      this.close();
    }
  }
}

/** @internal */
export function requireExactPosition(lines: Lines | undefined, method: string): void {
  if (lines) throw new TypeError(`${method} cannot be used while lines() has read ahead; seek first`);
}
