import { allocate, type Bytes } from "../base/bytes.js";
import { copyInto } from "../base/source.js";

const PAGE_BYTES = 1024 * 1024;

/** Keeps the last bytes of a stream whose length is not known, in as much memory as they need. */
export class TailBuffer {
  readonly #pages: Bytes[] = [];
  #lastPageBytes = PAGE_BYTES;

  constructor(private readonly tailBytes: number) {}

  get #heldBytes(): number {
    return (this.#pages.length - 1) * PAGE_BYTES + this.#lastPageBytes;
  }

  add(bytes: Uint8Array): void {
    for (let done = 0; done < bytes.length; ) {
      if (this.#lastPageBytes === PAGE_BYTES) {
        const spare = this.#heldBytes - PAGE_BYTES >= this.tailBytes ? this.#pages.shift() : undefined;
        this.#pages.push(spare ?? allocate(PAGE_BYTES));
        this.#lastPageBytes = 0;
      }
      const count = copyInto((this.#pages.at(-1) as Bytes).subarray(this.#lastPageBytes), bytes, done);
      this.#lastPageBytes += count;
      done += count;
    }
  }

  *pieces(): Generator<Bytes> {
    let surplusBytes = this.#heldBytes - this.tailBytes;
    for (const page of this.#pages) {
      yield page.subarray(Math.max(0, surplusBytes), page === this.#pages.at(-1) ? this.#lastPageBytes : PAGE_BYTES);
      surplusBytes -= PAGE_BYTES;
    }
  }
}
