import { constants } from "node:buffer";

/** How far a guess at the final size may run ahead of the bytes really seen. */
const MAX_GROWTH = 1024;
const NO_BYTES = Buffer.alloc(0);

/** Collects chunks into one buffer. Fresh pages cost more than decoding, so it tries to move them only once. */
export class GrowingBuffer {
  #buffer = NO_BYTES;
  #length = 0;

  /** `doneShare` is how much of the input has been read, if known: the output is expected to go on in proportion. */
  add(bytes: Buffer, doneShare = 1): void {
    const needed = this.#length + bytes.length;
    if (needed > this.#buffer.length) {
      const expected = doneShare > 0.9 ? needed : Math.min((2 * needed) / doneShare, MAX_GROWTH * needed);
      const roomy = Math.min(Math.max(Math.ceil(expected), 2 * this.#buffer.length), constants.MAX_LENGTH);
      const larger = allocate(Math.max(roomy, needed), needed);
      if (this.#length > 0) this.#buffer.copy(larger, 0, 0, this.#length);
      this.#buffer = larger;
    }
    this.#buffer.set(bytes, this.#length);
    this.#length = needed;
  }

  /** Room that was never written takes address space but no memory, so only a gross surplus is worth a copy. */
  finish(): Buffer {
    if (this.#length > 0 && this.#length === this.#buffer.length) return this.#buffer;
    const bytes = this.#buffer.subarray(0, this.#length);
    return 4 * this.#length < this.#buffer.length ? Buffer.from(bytes) : bytes;
  }
}

function allocate(wantedBytes: number, neededBytes: number): Buffer<ArrayBuffer> {
  if (wantedBytes === neededBytes) return Buffer.allocUnsafe(neededBytes);
  // Zeroed, since the unused part stays reachable through the result's `buffer`.
  return Buffer.alloc(wantedBytes);
}
