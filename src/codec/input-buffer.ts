import type { Bytes } from "../base/bytes.js";
import { INPUT_SLACK_BYTES, KERNEL_BYTES, Register } from "../kernel/inflate/abi.js";
import type { Kernel } from "./kernel.js";

const START = KERNEL_BYTES;
/** The first read after a jump has room for a trailer and the next header. */
const FIRST_READ_AFTER_JUMP_BYTES = 1024;

/** The compressed bytes that have arrived and are not used up, in the kernel's memory. */
export class InputBuffer {
  /** The first address after this buffer and its slack. */
  readonly endAddress: number;
  limitOffset = Number.POSITIVE_INFINITY;
  readonly #bytes: Bytes;
  readonly #view: DataView;
  readonly #registers: Uint32Array;
  /** Added to an address, gives that byte's offset in the whole input. */
  #origin = -START;
  #isExhausted = false;
  #maxReadBytes: number;

  constructor(
    kernel: Kernel,
    readonly capacity: number,
  ) {
    this.#maxReadBytes = capacity;
    this.#bytes = kernel.bytes;
    this.#view = kernel.view;
    this.#registers = kernel.registers;
    this.endAddress = START + capacity + INPUT_SLACK_BYTES;
    this.#bit = START * 8;
    this.#end = START;
  }

  get #bit(): number {
    return this.#registers[Register.InputBit] as number;
  }

  set #bit(value: number) {
    this.#registers[Register.InputBit] = value;
  }

  get #end(): number {
    return this.#registers[Register.InputEnd] as number;
  }

  set #end(value: number) {
    this.#registers[Register.InputEnd] = value;
  }

  get #address(): number {
    return this.#bit >>> 3;
  }

  get available(): number {
    return this.#end - this.#address;
  }

  get offset(): number {
    return this.#origin + this.#address;
  }

  get bitOffset(): number {
    return this.#origin * 8 + this.#bit;
  }

  /** The offset from which the buffer must be filled next. */
  get endOffset(): number {
    return this.#origin + this.#end;
  }

  /** No more input will come. */
  get isEnded(): boolean {
    return this.#isExhausted || this.isAtLimit;
  }

  get isAtLimit(): boolean {
    return this.endOffset >= this.limitOffset;
  }

  /** All that the buffer holds, used or not. */
  get held(): Bytes {
    return this.#bytes.subarray(START, this.#end);
  }

  /** Makes room, and returns it. Follow with `commit`. */
  space(): Bytes {
    const shift = this.#address - START;
    if (shift > 0) {
      this.#bytes.copyWithin(START, this.#address, this.#end);
      this.#origin += shift;
      this.#bit -= shift * 8;
      this.#end -= shift;
    }
    return this.#bytes.subarray(
      this.#end,
      Math.min(START + this.capacity, this.limitOffset - this.#origin, this.#end + this.#maxReadBytes),
    );
  }

  /** Takes the result of a read into `space()`, where 0 is the end of the input. */
  commit(count: number): void {
    this.#end += count;
    this.#isExhausted = count === 0;
    this.#maxReadBytes = Math.min(4 * this.#maxReadBytes, this.capacity);
  }

  /** Continues from another position, keeping the buffered bytes if it is among them. */
  seek(bitOffset: number): void {
    const offset = Math.floor(bitOffset / 8);
    if (offset < this.#origin + START || offset > this.endOffset) {
      this.#origin = offset - START;
      this.#end = START;
      this.#isExhausted = false;
    }
    this.#bit = this.toKernelBit(bitOffset);
  }

  /** Like `seek`, where another jump may follow soon: the reads after it start small, and grow. */
  jump(bitOffset: number): void {
    if (bitOffset > 8 * this.endOffset) this.#maxReadBytes = FIRST_READ_AFTER_JUMP_BYTES;
    this.seek(bitOffset);
  }

  /** Goes on with one part of the input, as if it ended after that. */
  confine(startOffset: number, limitOffset: number): void {
    this.seek(8 * startOffset);
    this.limitOffset = limitOffset;
    this.#isExhausted = false;
    this.#end = Math.min(this.#end, limitOffset - this.#origin);
  }

  toKernelBit(bitOffset: number): number {
    return Math.min(Math.max(bitOffset - this.#origin * 8, 0), 2 ** 32 - 1);
  }

  fromKernelBit(bit: number): number {
    return this.#origin * 8 + bit;
  }

  alignToByte(): void {
    this.#bit = (this.#bit + 7) & ~7;
  }

  skip(count: number): void {
    this.#bit += count * 8;
  }

  /** Up to `count` of the next bytes, valid until the next `space()`. */
  peek(count: number = this.available): Bytes {
    return this.#bytes.subarray(this.#address, this.#address + Math.min(count, this.available));
  }

  take(count: number): Bytes {
    const bytes = this.peek(count);
    this.skip(bytes.length);
    return bytes;
  }

  /** A little-endian number of up to four bytes that are available, `at` bytes ahead. Cheaper than a `peek`. */
  numberAt(at: number, width: number): number {
    return (this.#view.getUint32(this.#address + at, true) & (-1 >>> (32 - 8 * width))) >>> 0;
  }

  startsWith(prefix: readonly number[]): boolean {
    const address = this.#address;
    for (let at = 0; at < prefix.length; at++) if (this.#bytes[address + at] !== prefix[at]) return false;
    return prefix.length <= this.available;
  }
}
