import type { Bytes } from "../base/bytes.js";
import type { ErrorCode } from "../base/errors.js";
import { OUTPUT_SLACK_BYTES, Phase, Register, Status, WINDOW_BYTES } from "../kernel/inflate/abi.js";
import type { InputBuffer } from "./input-buffer.js";
import type { Kernel } from "./kernel.js";

/** Room before the output for a window of cells, or for Deflate64's. */
const HISTORY_BYTES = 2 * WINDOW_BYTES;

/** The error for each status with which a run ends at damaged data. */
export const KERNEL_FAULTS: Partial<Record<Status, readonly [ErrorCode, string]>> = {
  [Status.ReservedBlockType]: ["RESERVED_BLOCK_TYPE", "a block has the reserved type 3"],
  [Status.StoredLengthMismatch]: ["STORED_LENGTH_MISMATCH", "a stored block's length does not match its complement"],
  [Status.TooManyCodes]: ["TOO_MANY_CODES", "a block declares too many length or distance codes"],
  [Status.OverfullCode]: ["OVERFULL_CODE", "a Huffman code is over-full"],
  [Status.IncompleteCode]: ["INCOMPLETE_CODE", "a Huffman code is incomplete"],
  [Status.NoEndOfBlock]: ["NO_END_OF_BLOCK", "a block has no end-of-block code"],
  [Status.RepeatAtStart]: ["REPEAT_AT_START", "a code length repeat has nothing before it"],
  [Status.RepeatPastEnd]: ["REPEAT_PAST_END", "a code length repeat runs past the end"],
  [Status.InvalidLengthSymbol]: ["INVALID_LENGTH_SYMBOL", "a literal/length symbol is not defined"],
  [Status.InvalidDistanceSymbol]: ["INVALID_DISTANCE_SYMBOL", "a distance code is not defined"],
  [Status.DistanceTooFar]: ["DISTANCE_TOO_FAR", "a distance reaches before the start of the member"],
  [Status.InvalidLzwCode]: ["INVALID_LZW_CODE", "an LZW code is not defined yet"],
};

/** Runs the kernel over one linear output buffer that has the window in front of it. */
export class Inflater {
  /** The most output that one run of the kernel is asked for. */
  readonly stepBytes: number;
  isDeflate64 = false;
  /** 2 while the window is unknown and the output is cells. */
  cellBytes: 1 | 2 = 1;
  readonly #kernel: Kernel;
  readonly #input: InputBuffer;
  readonly #start: number;
  readonly #end: number;
  #runStart: number;

  static bytesNeeded(capacity: number): number {
    return HISTORY_BYTES + capacity + OUTPUT_SLACK_BYTES;
  }

  constructor(kernel: Kernel, input: InputBuffer, capacity: number, stepBytes = capacity) {
    this.#kernel = kernel;
    this.#input = input;
    this.#start = (input.endAddress & ~15) + HISTORY_BYTES;
    this.#end = this.#start + (capacity & ~15);
    this.#runStart = this.#start;
    this.stepBytes = Math.min(stepBytes, capacity) & ~15;
    this.#place(this.#start, 0);
  }

  /** Where the next byte goes. */
  get address(): number {
    return this.#kernel.registers[Register.Output] as number;
  }

  /** The room left for output. Once it is used up, the next run starts over at the front of the buffer. */
  get roomBytes(): number {
    return this.#end - this.address;
  }

  get isInHuffmanBlock(): boolean {
    return this.#kernel.registers[Register.Phase] === Phase.HuffmanBlock;
  }

  get hasOutput(): boolean {
    return this.address > this.#runStart;
  }

  /** What the last run wrote. */
  get output(): Bytes {
    return this.#kernel.bytes.subarray(this.#runStart, this.address);
  }

  /** The output that a match can still reach. */
  get window(): Bytes {
    const historyStart = this.#kernel.registers[Register.HistoryStart] as number;
    const reach = this.isDeflate64 ? HISTORY_BYTES : WINDOW_BYTES * this.cellBytes;
    return this.#kernel.bytes.subarray(Math.max(historyStart, this.address - reach), this.address);
  }

  /** Expects a block header next, after the given earlier output or none. */
  startBlocks(history?: Uint8Array, isDeflate64 = false): void {
    this.isDeflate64 = isDeflate64;
    this.#kernel.exports.setDeflate64(isDeflate64);
    this.cellBytes = 1;
    this.#kernel.registers[Register.Phase] = Phase.BetweenBlocks;
    const window = history?.subarray(-WINDOW_BYTES);
    if (window) this.#kernel.bytes.set(window, this.#start - window.length);
    this.#place(window ? this.#start : this.address, window?.length ?? 0);
  }

  /** Expects no more blocks. */
  endBlocks(): void {
    this.#kernel.registers[Register.Phase] = Phase.Finished;
  }

  /** Goes on in cells, with markers for whatever is copied from before this point. */
  forgetHistory(): void {
    this.cellBytes = 2;
    this.#kernel.exports.writeMarkers(this.#start - HISTORY_BYTES);
    this.#place(this.#start, HISTORY_BYTES);
  }

  /** Goes on in bytes, if no match can reach a marker any more. */
  tryLeavingCells(): void {
    const { exports } = this.#kernel;
    const cells = this.address - HISTORY_BYTES;
    if (this.cellBytes === 1 || this.roomBytes <= WINDOW_BYTES) return;
    if (exports.hasMarkers(cells, WINDOW_BYTES, WINDOW_BYTES)) return;
    exports.resolveCells(this.address, cells, WINDOW_BYTES);
    this.cellBytes = 1;
    this.#place(this.address + WINDOW_BYTES, WINDOW_BYTES);
  }

  inflate(pauseBitOffset: number): Status {
    this.#prepareRun();
    this.#kernel.registers[Register.PauseBit] = this.#input.toKernelBit(pauseBitOffset);
    return this.cellBytes === 1 ? this.#kernel.exports.inflateBytes() : this.#kernel.exports.inflateCells();
  }

  /** Call between members. Decodes whole BGZF members, and returns their count. */
  inflateBgzfMembers(pauseBitOffset: number): number {
    this.startBlocks();
    this.#prepareRun();
    this.#kernel.registers[Register.PauseBit] = this.#input.toKernelBit(pauseBitOffset);
    return this.#kernel.exports.inflateBgzfMembers();
  }

  decodeLzw(): Status {
    this.#prepareRun();
    return this.#kernel.exports.decodeLzw();
  }

  #prepareRun(): void {
    if (this.roomBytes <= 0) {
      const historyBytes = this.window.length;
      this.#kernel.bytes.copyWithin(this.#start - historyBytes, this.address - historyBytes, this.address);
      this.#place(this.#start, historyBytes);
    }
    this.#runStart = this.address;
    this.#kernel.registers[Register.OutputLimit] = Math.min(this.#end, this.address + this.stepBytes);
  }

  #place(address: number, historyBytes: number): void {
    this.#kernel.registers[Register.Output] = address;
    this.#kernel.registers[Register.HistoryStart] = address - historyBytes;
  }
}
