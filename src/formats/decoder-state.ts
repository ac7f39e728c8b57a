import { asBytes } from "../base/arguments.js";
import { allocate, type Binary, type Bytes, copyOf, hex } from "../base/bytes.js";
import { DecompressError, type Detail, type ErrorCode } from "../base/errors.js";
import { initialChecksum } from "../codec/checksums.js";
import { Inflater, KERNEL_FAULTS } from "../codec/inflater.js";
import { InputBuffer } from "../codec/input-buffer.js";
import type { ChecksumKind, Kernel } from "../codec/kernel.js";
import { INPUT_SLACK_BYTES, KERNEL_BYTES, STREAM_STATE_BYTES, Status } from "../kernel/inflate/abi.js";
import { toMember } from "./header-fields.js";
import type { DecodeOptions, DecoderEvent, MemberHeader, StartPoint, Steps } from "./types.js";
import type { Listing } from "./zip-listing.js";

const DEFAULT_INPUT_BYTES = 128 * 1024;
const DEFAULT_OUTPUT_BYTES = 256 * 1024;

export const NEED_INPUT: DecoderEvent = /* @__PURE__ */ Object.freeze({ type: "needInput" });

type Offsets = "inputOffset" | "bitOffset" | "readOffset" | "outputOffset";

/** What the package's own drivers can see of a decoder. */
export type Position = Readonly<Pick<DecoderState, Offsets | "number" | "format" | "isWanted" | "inflater" | "input">>;

/** Follows a decoder from block to block, as threads, the index and recovery do. */
export interface BlockWatcher {
  /** Asked before each run of the kernel: blocks that start at or after this bit are announced. */
  pauseBitOffset(position: Position): number;
  /** Called before a block's header is read. */
  atBlock(decoder: DecoderState): Steps | undefined;
  /** Called after a member's last block. */
  atLastBlockEnd?(decoder: DecoderState): void;
  /** Under `skipsMemberEvents`, called before what may be a BGZF member. It calls `inflateMembers` while that works. */
  atMember?(decoder: DecoderState): Steps;
}

/** What the package's own drivers may add to a decoder's options. */
export interface DecoderSetup {
  /** A start point or a listing replaces reading from the input's start. */
  startPoint?: StartPoint | undefined;
  listing?: Listing | undefined;
  /** The watcher may also be set later, while the decoder waits for input. */
  watcher?: BlockWatcher | undefined;
  /** A kernel to work in, which stays the caller's. */
  kernel?: Kernel;
  /** The most output in one run of the kernel, if that is to be less than the buffer holds. */
  stepBytes?: number | undefined;
  /**
   * Lets BGZF members other than the first and the last pass in the kernel, with only their data as events, and unseen
   * by `wants` and `atBlock`. Not for an output limit, whose error names a member.
   */
  skipsMemberEvents?: boolean | undefined;
  /** Picks the members whose data is handed out. Default: that of the `member` option, or else all content. */
  wants?: ((header: MemberHeader, isContent: boolean) => boolean) | undefined;
}

/** What the formats have in common: waiting for input, and counting and checking a member's data. */
export class DecoderState {
  readonly input: InputBuffer;
  readonly inflater: Inflater;
  readonly verifies: boolean;
  /** The current member's number, or 0 if that is not known. */
  number = 1;
  format: MemberHeader["format"] = "plain";
  outputOffset = 0;
  /** Where the last complete member ended in the input. */
  usedOffset = 0;
  checksum = 0;
  checksumKind: ChecksumKind | undefined;
  /** Whether the current member's data is handed out. */
  isWanted = true;
  /** Undefined in a member that was entered in the middle. */
  #header: MemberHeader | undefined;
  #payloadOffset = 0;
  #skippedBytes = 0;

  static bytesNeeded({
    inputBufferSize = DEFAULT_INPUT_BYTES,
    outputBufferSize = DEFAULT_OUTPUT_BYTES,
  }: DecodeOptions): number {
    return inputBufferSize + INPUT_SLACK_BYTES + Inflater.bytesNeeded(outputBufferSize);
  }

  constructor(
    readonly kernel: Kernel,
    readonly options: DecodeOptions,
    readonly setup: DecoderSetup = {},
  ) {
    this.input = new InputBuffer(kernel, options.inputBufferSize ?? DEFAULT_INPUT_BYTES);
    this.inflater = new Inflater(kernel, this.input, options.outputBufferSize ?? DEFAULT_OUTPUT_BYTES, setup.stepBytes);
    this.verifies = options.verify !== false;
  }

  get inputOffset(): number {
    return this.input.offset;
  }

  get bitOffset(): number {
    return this.input.bitOffset;
  }

  /** The first byte of the input that has not been read into the buffer. */
  get readOffset(): number {
    return this.input.endOffset;
  }

  get window(): Bytes {
    return this.inflater.window;
  }

  /** The parts of the kernel's memory that decoding needs in order to go on. */
  get liveMemory(): Uint8Array[] {
    const tables = this.kernel.bytes.subarray(0, this.format === "compress" ? KERNEL_BYTES : STREAM_STATE_BYTES);
    return [tables, this.input.held, this.window];
  }

  /** The current member's output so far. */
  get size(): number {
    return this.outputOffset - (this.#header?.outputOffset ?? 0);
  }

  /** The current member's input since its header. */
  get payloadSize(): number {
    return this.input.offset - this.#payloadOffset;
  }

  fault(code: ErrorCode, reason: string, offset = this.input.offset, detail?: Detail): DecompressError {
    return new DecompressError(code, reason, offset, this.number, detail);
  }

  truncation(): DecompressError {
    if (!this.input.isAtLimit) return this.fault("TRUNCATED", "unexpected end of file", this.input.endOffset);
    return this.fault("LENGTH_MISMATCH", "the entry's data runs past its end", this.input.endOffset);
  }

  /** Waits for `count` bytes, and tells whether the input had them. */
  *has(count: number): Steps<boolean> {
    while (this.input.available < count && !this.input.isEnded) yield NEED_INPUT;
    return this.input.available >= count;
  }

  /** Whether `count` bytes must still be waited for. Paths that run for every member loop on this to spare a generator. */
  lacks(count: number): boolean {
    if (this.input.available >= count) return false;
    if (this.input.isEnded) throw this.truncation();
    return true;
  }

  *need(count: number): Steps {
    while (this.lacks(count)) yield NEED_INPUT;
  }

  /** A copy of the next bytes, which may be more than the input buffer holds. */
  *read(count: number): Steps<Bytes> {
    if (count <= this.input.available) return copyOf(this.input.take(count));
    const bytes = allocate(count);
    for (let filled = 0; filled < count; ) {
      while (this.lacks(1)) yield NEED_INPUT;
      const piece = this.input.take(count - filled);
      bytes.set(piece, filled);
      filled += piece.length;
    }
    return bytes;
  }

  *skip(count: number): Steps {
    for (let left = count; left > 0; left -= this.input.take(left).length) yield* this.need(1);
  }

  /** Starts the member's data, and returns the event that says so. */
  begin(header: MemberHeader, checksumKind?: ChecksumKind, dictionary?: Binary, isContent = true): DecoderEvent {
    const { member } = this.options;
    this.#header = header;
    this.#payloadOffset = this.input.offset;
    this.format = header.format;
    this.isWanted =
      this.setup.wants?.(header, isContent) ?? (member === undefined ? isContent : member === header.number);
    this.checksumKind = this.verifies ? checksumKind : undefined;
    this.checksum = initialChecksum(checksumKind);
    this.inflater.startBlocks(dictionary && asBytes(dictionary), header.method === "deflate64");
    return { type: "header", header };
  }

  /** Decodes a deflate stream to its end. */
  *inflate(isEncrypted = false): Steps {
    // Watchers know windows of 32 KiB only, and read the input as it is stored.
    const setup = this.inflater.isDeflate64 || isEncrypted ? {} : this.setup;
    for (;;) {
      const status = this.inflater.inflate(setup.watcher?.pauseBitOffset(this) ?? Number.POSITIVE_INFINITY);
      if (this.inflater.hasOutput) yield* this.deliver(this.inflater.output);
      if (status === Status.StreamEnd) break;
      if (status === Status.NeedInput) yield* this.need(this.input.available + 1);
      else if (status === Status.Paused) yield* setup.watcher?.atBlock(this) ?? [];
      else this.throwIfFault(status);
    }
    this.input.alignToByte();
    setup.watcher?.atLastBlockEnd?.(this);
  }

  throwIfFault(status: Status): void {
    const fault = KERNEL_FAULTS[status];
    if (fault) throw this.fault(fault[0], `invalid compressed data: ${fault[1]}`);
  }

  /** Gives `count` bytes of the input as they are. */
  *copy(count: number): Steps {
    for (const end = this.input.offset + count; this.input.offset < end; ) {
      yield* this.need(1);
      yield* this.deliver(this.input.take(Math.min(end - this.input.offset, this.inflater.stepBytes)));
    }
  }

  /** Hands out data. A watcher that had it decoded elsewhere also gives the member's checksum after it. */
  *deliver(bytes: Bytes, checksum = this.#checksumAfter(bytes)): Steps {
    if (bytes.length === 0) return;
    const allowedBytes = (this.options.maxOutput ?? Number.POSITIVE_INFINITY) - this.outputOffset + this.#skippedBytes;
    this.checksum = checksum;
    this.outputOffset += bytes.length;
    if (!this.isWanted) {
      this.#skippedBytes += bytes.length;
    } else if (bytes.length <= allowedBytes) {
      yield { type: "data", bytes };
    } else {
      if (allowedBytes > 0) yield { type: "data", bytes: bytes.subarray(0, allowedBytes) };
      const reason = `the output passes the limit of ${this.options.maxOutput} bytes`;
      throw this.fault("OUTPUT_LIMIT", reason, this.#header?.offset ?? 0);
    }
  }

  /** Before a member: decodes some whole BGZF members that start before this bit, if it can, and returns their count. */
  *inflateMembers(pauseBitOffset: number): Steps<number> {
    const count = this.inflater.inflateBgzfMembers(pauseBitOffset);
    this.countMembers(count);
    if (count > 0) yield* this.deliver(this.inflater.output, 0);
    return count;
  }

  countMembers(count: number): void {
    if (this.number > 0) this.number += count;
  }

  /** Counts output that is not decoded. */
  passOver(outputBytes: number): void {
    this.outputOffset += outputBytes;
    this.#skippedBytes += outputBytes;
  }

  /** Continues at a later block with the window there, or, given none, after a last block or a whole member. */
  land(bitOffset: number, window?: Uint8Array): void {
    this.input.jump(bitOffset);
    if (window) this.inflater.startBlocks(window);
    else this.inflater.endBlocks();
  }

  forgetHistory(): void {
    this.checksumKind = undefined;
    this.inflater.forgetHistory();
  }

  verifyChecksum(stored: number, offset: number): void {
    if (!this.checksumKind || stored === this.checksum) return;
    const name = this.checksumKind === "crc32" ? "CRC" : "Adler-32";
    const reason = `${name} checksum mismatch: stored ${hex(stored)}, computed ${hex(this.checksum)}`;
    throw this.fault("CHECKSUM_MISMATCH", reason, offset);
  }

  /** A field of four bytes holds a longer length modulo 2^32. */
  verifyLength(what: string, stored: number, counted: number, offset: number): void {
    if (!this.checksumKind || stored === counted || stored === counted % 2 ** 32) return;
    throw this.fault("LENGTH_MISMATCH", `${what} mismatch: stored ${stored}, computed ${counted}`, offset);
  }

  /** Ends the member, once its trailer of `trailerBytes` has been read. A member entered in the middle has no event. */
  *finish(checksum: number | null, trailerBytes: number): Steps {
    this.usedOffset = this.input.offset;
    if (!this.#header) return;
    const member = toMember(this.#header);
    member.compressedSize = this.usedOffset - member.offset;
    member.payloadSize = this.payloadSize - trailerBytes;
    member.size = this.size;
    member.checksum = checksum;
    yield { type: "memberEnd", member };
  }

  #checksumAfter(bytes: Bytes): number {
    return this.checksumKind ? this.kernel.checksum(this.checksumKind, this.checksum, bytes) : 0;
  }
}
