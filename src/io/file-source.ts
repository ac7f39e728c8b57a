import { allocate, type Bytes } from "../base/bytes.js";
import { readInto, type Source } from "../base/source.js";
import { readSome, readSomeAsync } from "./descriptor.js";

/** How much of a file is read or written at a time. */
export const PIECE_BYTES = 256 * 1024;

/** A descriptor that stays open, and so means the same file, until it is given back. */
export interface Loan {
  readonly fd: number;
  giveBack(): void;
}

/** The bytes of a descriptor, which stays the caller's to close. */
export class FileSource implements Source {
  readonly size: number | undefined;
  readonly mtimeMs: number | undefined;
  readonly ctimeMs: number | undefined;
  readonly #fd: number;
  #hasSeenEnd = false;

  /** With a regular file's stats it is read at any position, and without them on from the descriptor's own. */
  constructor(fd: number, stats?: { size: number; mtimeMs?: number; ctimeMs?: number }) {
    this.#fd = fd;
    this.size = stats?.size;
    this.mtimeMs = stats?.mtimeMs;
    this.ctimeMs = stats?.ctimeMs;
  }

  get fd(): number {
    return this.#fd;
  }

  /** For other threads to read. Here the caller owns the descriptor, and must not close it before the loan has ended. */
  lend(): Loan {
    return { fd: this.fd, giveBack() {} };
  }

  read(buffer: Uint8Array, position: number): number {
    if (this.size === undefined) return readSome(this.fd, buffer, null);
    if (this.#hasSeenEnd && position === this.size) return 0;
    const count = readSome(this.fd, buffer, position);
    // A short read that stops at the known size has found the end, which spares a small file a second one.
    this.#hasSeenEnd ||= count < buffer.length && position + count === this.size;
    return count;
  }

  /** The bytes up to `end`, or up to the file's end. Each piece is valid until the next. */
  *pieces(start = 0, end = Number.POSITIVE_INFINITY, buffer = allocate(PIECE_BYTES)): Generator<Bytes, void, void> {
    for (let position = start; position < end; ) {
      const piece = readInto(this, buffer.subarray(0, end - position), position);
      if (piece.length === 0) return;
      position += piece.length;
      yield piece;
    }
  }

  /** Like `read`, but the event loop turns while it waits. */
  readAsync(buffer: Uint8Array, position: number): Promise<number> {
    return readSomeAsync(this.fd, buffer, this.size === undefined ? null : position);
  }
}

/** Undefined for a source that is no file. */
export function fileOf(source: Source): FileSource | undefined {
  const file = source.file ?? source;
  return file instanceof FileSource ? file : undefined;
}
