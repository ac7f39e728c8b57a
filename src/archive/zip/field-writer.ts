import { allocate, type Bytes, concat, copyOf } from "../../base/bytes.js";

/** Gathers little-endian fields in one buffer, since allocating each would cost as much as compressing a small file. */
export class FieldWriter {
  length = 0;
  #bytes = allocate(256);

  /** The lowest 16 bits. */
  u16(value: number): this {
    const at = this.#extend(2);
    this.#bytes[at] = value;
    this.#bytes[at + 1] = value >>> 8;
    return this;
  }

  /** The lowest 32 bits. */
  u32(value: number): this {
    return this.u16(value & 0xffff).u16(value >>> 16);
  }

  u64(value: number): this {
    return this.u32(value).u32(Math.floor(value / 2 ** 32));
  }

  raw(bytes: Uint8Array): this {
    const at = this.#extend(bytes.length);
    this.#bytes.set(bytes, at);
    return this;
  }

  /** Gives all that was gathered, and starts anew. */
  take(): Bytes {
    const bytes = copyOf(this.#bytes.subarray(0, this.length));
    this.length = 0;
    return bytes;
  }

  /** Returns where the new bytes start. */
  #extend(byteCount: number): number {
    const at = this.length;
    this.length += byteCount;
    if (this.length > this.#bytes.length) this.#bytes = concat([this.#bytes, allocate(this.length)]);
    return at;
  }
}
