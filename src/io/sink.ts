import { writeAll } from "./descriptor.js";

/** Below this, copying a piece is cheaper than a system call for it. */
const SMALL_PIECE_BYTES = 4096;
const GATHERED_BYTES = 64 * 1024;

/** Writes to a descriptor, gathering small pieces. Flush it before waiting for anything. */
export class Sink {
  #gathered: Buffer | undefined;
  #gatheredBytes = 0;
  #hasWritten = false;

  constructor(readonly fd: number) {}

  write(bytes: Uint8Array): void {
    // Most small files are one piece, and need no buffer.
    const isGathered = this.#hasWritten && bytes.length < SMALL_PIECE_BYTES;
    if (!isGathered || this.#gatheredBytes + bytes.length > GATHERED_BYTES) this.flush();
    if (isGathered) {
      this.#gathered ??= Buffer.alloc(GATHERED_BYTES);
      this.#gathered.set(bytes, this.#gatheredBytes);
      this.#gatheredBytes += bytes.length;
    } else {
      writeAll(this.fd, bytes);
      this.#hasWritten = true;
    }
  }

  flush(): void {
    const count = this.#gatheredBytes;
    this.#gatheredBytes = 0;
    if (this.#gathered && count > 0) writeAll(this.fd, this.#gathered.subarray(0, count));
  }
}
