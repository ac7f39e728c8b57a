import { allocate, type Bytes, concat, NO_BYTES } from "../base/bytes.js";
import { copyInto, type SeekableSource } from "../base/source.js";
import { END_BYTES } from "./fingerprints.js";

/** Of a file that only passes by, what an index's seal needs: its two ends, and all that has not been read yet. */
export class RecordedStream implements SeekableSource {
  size = 0;
  #head: Bytes = NO_BYTES;
  #buffer: Bytes = NO_BYTES;
  /** The front of the buffer. */
  #recent: Bytes = NO_BYTES;
  #readOffset = 0;

  add(bytes: Uint8Array): void {
    if (this.size < END_BYTES) this.#head = concat([this.#head, bytes.subarray(0, END_BYTES)]);
    const kept = this.#recent.subarray(-(this.size - this.#readOffset + END_BYTES));
    const recentBytes = kept.length + bytes.length;
    if (recentBytes > this.#buffer.length) this.#buffer = allocate(2 * recentBytes);
    this.#buffer.set(kept);
    this.#buffer.set(bytes, kept.length);
    this.#recent = this.#buffer.subarray(0, recentBytes);
    this.size += bytes.length;
  }

  read(buffer: Uint8Array, position: number): number {
    const recentOffset = this.size - this.#recent.length;
    if (position < recentOffset) return copyInto(buffer, this.#head, position);
    const count = copyInto(buffer, this.#recent, position - recentOffset);
    this.#readOffset = Math.max(this.#readOffset, position + count);
    return count;
  }
}
