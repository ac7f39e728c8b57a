// A pipe can be read only once, so the main thread reads it ahead into a ring that the workers share.

import type { NonBlocking } from "../../io/non-blocking.js";

/** Does what `target.set(bytes)` does, but faster: `set` may copy shared memory a byte at a time. */
export function copyShared(target: Uint8Array, bytes: Uint8Array): void {
  if (bytes.length > 0) Buffer.prototype.fill.call(target, bytes, 0, bytes.length);
}

/** Copies from the ring what it has at a position, up to `limit`, and returns the count. */
export function readRing(ring: Uint8Array, buffer: Uint8Array, position: number, limit: number): number {
  const start = position % ring.length;
  const piece = ring.subarray(start, start + Math.max(0, Math.min(buffer.length, limit - position)));
  copyShared(buffer, piece);
  return piece.length;
}

export class ReadAhead {
  /** The ring has the input from the main thread's position up to this offset. */
  endOffset = 0;
  isEnded = false;
  #failure: unknown;

  constructor(
    private readonly pipe: NonBlocking,
    readonly ring: Uint8Array,
  ) {}

  /** Reads what the pipe holds, but overwrites nothing that the main thread or the first job's worker may yet read. */
  fill(readOffset: number, firstJobOffset = readOffset): void {
    // When the ring is empty, the main thread reads from the pipe itself.
    this.endOffset = Math.max(this.endOffset, readOffset);
    const limitOffset = Math.min(readOffset, firstJobOffset) + this.ring.length;
    try {
      while (!this.isEnded && this.endOffset < limitOffset) {
        const start = this.endOffset % this.ring.length;
        const count = this.pipe.tryRead(this.ring.subarray(start, start + limitOffset - this.endOffset));
        if (count === undefined) return;
        this.endOffset += count;
        this.isEnded = count === 0;
      }
    } catch (error) {
      this.#failure = error;
      this.isEnded = true;
    }
  }

  /** Like a read, but undefined if the bytes at the position are still in the pipe. */
  read(buffer: Uint8Array, position: number): number | undefined {
    if (position < this.endOffset) return readRing(this.ring, buffer, position, this.endOffset);
    if (this.#failure) throw this.#failure;
    return this.isEnded ? 0 : undefined;
  }
}
