import { allocate, concat, NO_BYTES } from "../../base/bytes.js";
import { DecompressError, type Detail, type ErrorCode } from "../../base/errors.js";
import type { Work } from "../../base/work.js";
import { BLOCK_BYTES } from "../../formats/tar-header.js";

/** The next bytes of a tar, valid until the next call, or null at the end. */
export type NextChunk = () => Work<Uint8Array | null>;

/** A tar's bytes, which arrive in chunks of any size. The bytes that a method returns are valid until the next call. */
export class Blocks {
  /** The offset of the next byte, from the start of the tar. */
  offset = 0;
  /** The number of the entry that is being read. */
  entryNumber = 0;
  #chunk: Uint8Array = NO_BYTES;
  #at = 0;

  constructor(private readonly nextChunk: NextChunk) {}

  fault(code: ErrorCode, reason: string, offset = this.offset, detail?: Detail): DecompressError {
    return new DecompressError(code, `${reason} in the tar's entry ${this.entryNumber}`, offset, 0, detail);
  }

  /** At least one byte, and at most `maxBytes`. */
  *takeSome(maxBytes: number): Work<Uint8Array> {
    if (this.#at === this.#chunk.length && !(yield* this.#refill())) throw this.truncation();
    return this.#takeAtHand(maxBytes);
  }

  /** Gives fewer than `count` bytes only at the end of the input. */
  *takeUpTo(count: number): Work<Uint8Array> {
    if (this.#at + count <= this.#chunk.length) return this.#takeAtHand(count);
    // The room doubles as bytes arrive, since a header may claim far more than the input holds.
    let bytes = allocate(Math.min(count, BLOCK_BYTES));
    let filled = 0;
    while (filled < count && (this.#at < this.#chunk.length || (yield* this.#refill()))) {
      const piece = this.#takeAtHand(count - filled);
      const end = filled + piece.length;
      if (end > bytes.length) bytes = concat([bytes, allocate(Math.min(end, count - bytes.length))]);
      bytes.set(piece, filled);
      filled = end;
    }
    return bytes.subarray(0, filled);
  }

  *take(count = BLOCK_BYTES): Work<Uint8Array> {
    const bytes = yield* this.takeUpTo(count);
    if (bytes.length < count) throw this.truncation();
    return bytes;
  }

  /** The next block, which is left to be taken. It is short only at the end of the input. */
  *peek(): Work<Uint8Array> {
    const isAtHand = this.#at + BLOCK_BYTES <= this.#chunk.length;
    const block = yield* this.takeUpTo(BLOCK_BYTES);
    this.offset -= block.length;
    if (isAtHand) this.#at -= block.length;
    else [this.#chunk, this.#at] = [concat([block, this.#chunk.subarray(this.#at)]), 0];
    return block;
  }

  *skipTo(offset: number): Work {
    while (this.offset < offset) yield* this.takeSome(offset - this.offset);
  }

  /** Drops what is at hand, since the next chunk starts at this offset. */
  restartAt(offset: number): void {
    [this.#chunk, this.#at, this.offset] = [NO_BYTES, 0, offset];
  }

  truncation(): DecompressError {
    return this.fault("TRUNCATED", "unexpected end of file");
  }

  #takeAtHand(maxBytes: number): Uint8Array {
    const bytes = this.#chunk.subarray(this.#at, this.#at + maxBytes);
    this.#at += bytes.length;
    this.offset += bytes.length;
    return bytes;
  }

  *#refill(): Work<boolean> {
    const chunk = yield* this.nextChunk();
    // A plain view is cheaper to cut than a Buffer.
    this.#chunk = chunk ? new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.length) : NO_BYTES;
    this.#at = 0;
    return chunk !== null;
  }
}
