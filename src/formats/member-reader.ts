import { DecompressError, type ErrorCode, KERNEL_FAULTS } from "../base/errors.js";
import { Inflater } from "../codec/inflater.js";
import { InputBuffer } from "../codec/input-buffer.js";
import type { ChecksumKind, Kernel } from "../codec/kernel.js";
import { INPUT_SLACK_BYTES, Status } from "../kernel/inflate/abi.js";
import { blankHeader, toMember } from "./header-fields.js";
import { DEFAULT_INPUT_BYTES, DEFAULT_OUTPUT_BYTES, type DecodeOptions } from "./options.js";
import type { DecoderEvent, MemberHeader, Steps } from "./types.js";

export const NEED_INPUT: DecoderEvent = Object.freeze({ type: "needInput" });

/** Follows a decoder from block to block, as threads, the index and recovery do. */
export interface BlockWatcher {
  /** Asked before each run of the kernel: blocks that start at or after this bit are announced. */
  pauseBitOffset(reader: MemberReader): number;
  /** Called before a block's header is read. May decode in the reader's place, with `deliver` and `land`. */
  atBlock(reader: MemberReader): Steps | undefined;
  /** Called after a member's last block. */
  atLastBlockEnd?(reader: MemberReader): void;
}

export function hex(value: number, digits = 8): string {
  return value.toString(16).padStart(digits, "0");
}

/** What the formats have in common: waiting for input, and counting and checking a member's data. */
export class MemberReader {
  readonly input: InputBuffer;
  readonly inflater: Inflater;
  readonly verifies: boolean;
  /** The current member's; 0 if that is not known. */
  number = 1;
  format: MemberHeader["format"] = "plain";
  /** The output of all members so far. */
  outputOffset = 0;
  /** Where the last complete member ended in the input. */
  usedOffset = 0;
  checksum = 0;
  /** Undefined where there is nothing to verify. */
  checksumKind: ChecksumKind | undefined;
  /** Undefined in a member that was entered in the middle. */
  #header: MemberHeader | undefined;
  #payloadOffset = 0;
  #skippedBytes = 0;

  static bytesNeeded({
    inputBufferSize = DEFAULT_INPUT_BYTES,
    outputBufferSize = DEFAULT_OUTPUT_BYTES,
  }: DecodeOptions) {
    return inputBufferSize + INPUT_SLACK_BYTES + Inflater.bytesNeeded(outputBufferSize);
  }

  constructor(
    readonly kernel: Kernel,
    readonly options: DecodeOptions,
    readonly watcher?: BlockWatcher,
  ) {
    this.input = new InputBuffer(kernel, options.inputBufferSize ?? DEFAULT_INPUT_BYTES);
    this.inflater = new Inflater(kernel, this.input, options.outputBufferSize ?? DEFAULT_OUTPUT_BYTES);
    this.verifies = options.verify !== false;
  }

  /** The current member's output so far. */
  get size(): number {
    return this.outputOffset - (this.#header?.outputOffset ?? 0);
  }

  /** The current member's input since its header. */
  get payloadSize(): number {
    return this.input.offset - this.#payloadOffset;
  }

  get isWanted(): boolean {
    return this.options.member === undefined || this.options.member === this.number;
  }

  fault(code: ErrorCode, reason: string, offset = this.input.offset): DecompressError {
    return new DecompressError(code, reason, offset, this.number);
  }

  truncation(): DecompressError {
    return this.fault("TRUNCATED", "unexpected end of file", this.input.endOffset);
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
  *read(count: number): Steps<Buffer> {
    const bytes = Buffer.allocUnsafe(count);
    for (let filled = 0; filled < count; ) {
      yield* this.need(1);
      filled += this.input.take(count - filled).copy(bytes, filled);
    }
    return bytes;
  }

  *skip(count: number): Steps {
    for (let left = count; left > 0; left -= this.input.take(left).length) yield* this.need(1);
  }

  /** A header for the member that starts here, with nothing optional in it. */
  blankHeader(format: MemberHeader["format"], method: string): MemberHeader {
    return blankHeader(this.number, format, method, this.input.offset, this.outputOffset);
  }

  /** Starts the member's data, and returns the event that says so. */
  begin(header: MemberHeader, checksumKind?: ChecksumKind, dictionary?: Uint8Array): DecoderEvent {
    this.#header = header;
    this.#payloadOffset = this.input.offset;
    this.format = header.format;
    this.checksumKind = this.verifies ? checksumKind : undefined;
    this.checksum = checksumKind === "adler32" ? 1 : 0;
    this.inflater.startBlocks(dictionary);
    return { type: "header", header };
  }

  /** Decodes a deflate stream to its end. */
  *inflate(): Steps {
    for (;;) {
      const status = this.inflater.inflate(this.watcher?.pauseBitOffset(this) ?? Number.POSITIVE_INFINITY);
      if (this.inflater.hasOutput) yield* this.deliver(this.inflater.output);
      if (status === Status.StreamEnd) break;
      if (status === Status.NeedInput) yield* this.need(this.input.available + 1);
      else if (status === Status.Paused) yield* this.watcher?.atBlock(this) ?? [];
      else this.throwIfFault(status);
    }
    this.input.alignToByte();
    this.watcher?.atLastBlockEnd?.(this);
  }

  throwIfFault(status: Status): void {
    const fault = KERNEL_FAULTS.get(status);
    if (fault) throw this.fault(fault[0], `invalid compressed data: ${fault[1]}`);
  }

  /** Gives `count` bytes of the input as they are. */
  *copy(count: number): Steps {
    for (const end = this.input.offset + count; this.input.offset < end; ) {
      yield* this.need(1);
      yield* this.deliver(this.input.take(Math.min(end - this.input.offset, this.inflater.stepBytes)));
    }
  }

  /** Hands out data. Bytes from outside this kernel's memory come with the member's checksum after them. */
  *deliver(bytes: Buffer, checksum = this.checksumAfter(this.kernel, bytes)): Steps {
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

  checksumAfter(kernel: Kernel, bytes: Buffer): number {
    return this.checksumKind ? kernel.checksum(this.checksumKind, this.checksum, bytes) : 0;
  }

  /** Continues at a block boundary with the window there, or, given none, after the member's last block. */
  land(bitOffset: number, window?: Uint8Array): void {
    this.input.seek(bitOffset);
    if (window) this.inflater.startBlocks(window);
    else this.inflater.endBlocks();
  }

  /** Goes on in a member whose earlier output is not known, and which therefore cannot be verified. */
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

  verifyLength(what: string, stored: number, counted: number, offset: number): void {
    if (!this.checksumKind || stored === counted) return;
    throw this.fault("LENGTH_MISMATCH", `${what} mismatch: stored ${stored}, computed ${counted}`, offset);
  }

  /** Ends the member, once its trailer of `trailerBytes` has been read. One entered in the middle has no event. */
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
}
