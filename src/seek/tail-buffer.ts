const PAGE_BYTES = 1024 * 1024;

/** Keeps the last bytes of a stream whose length is not known, in as much memory as they need. */
export class TailBuffer {
  readonly #pages: Buffer[] = [];
  #lastPageBytes = PAGE_BYTES;

  constructor(private readonly tailBytes: number) {}

  get #heldBytes(): number {
    return (this.#pages.length - 1) * PAGE_BYTES + this.#lastPageBytes;
  }

  add(bytes: Buffer): void {
    for (let done = 0; done < bytes.length; ) {
      if (this.#lastPageBytes === PAGE_BYTES) {
        const spare = this.#heldBytes - PAGE_BYTES >= this.tailBytes ? this.#pages.shift() : undefined;
        this.#pages.push(spare ?? Buffer.allocUnsafe(PAGE_BYTES));
        this.#lastPageBytes = 0;
      }
      const count = bytes.copy(this.#pages.at(-1) as Buffer, this.#lastPageBytes, done);
      this.#lastPageBytes += count;
      done += count;
    }
  }

  *pieces(): Generator<Buffer> {
    let surplusBytes = this.#heldBytes - this.tailBytes;
    for (const page of this.#pages) {
      yield page.subarray(Math.max(0, surplusBytes), page === this.#pages.at(-1) ? this.#lastPageBytes : PAGE_BYTES);
      surplusBytes -= PAGE_BYTES;
    }
  }
}
