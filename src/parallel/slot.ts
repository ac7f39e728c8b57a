// A slot is the shared memory in which a worker does one job, and from which the main thread takes the result.

import { Kernel } from "../codec/kernel.js";
import { PAGE_BYTES } from "../codec/webassembly.js";
import { MemberReader } from "../formats/member-reader.js";
import { CRC_SCRATCH_BYTES } from "../kernel/checksum/abi.js";
import { KERNEL_BYTES } from "../kernel/inflate/abi.js";

export const SLOT_OUTPUT_BYTES = 12 * 1024 * 1024;
export const PIECE_BYTES = 256 * 1024;
const MAX_SPANS = 4096;

// Above the worker's decoder lies what only the main thread writes.
const DECODER_END = KERNEL_BYTES + MemberReader.bytesNeeded({ outputBufferSize: SLOT_OUTPUT_BYTES });
export const MAIN_CRC_SCRATCH = DECODER_END;
export const MAIN_PIECE = MAIN_CRC_SCRATCH + CRC_SCRATCH_BYTES;
const SLOT_PAGES = Math.ceil((MAIN_PIECE + PIECE_BYTES + 16) / PAGE_BYTES);

/** A part of one input for a worker to decode. */
export interface Job {
  /** The file to read, or absent for the read-ahead ring, which then has the bytes up to `readLimit`. */
  fd: number | undefined;
  readLimit: number;
  /** 0 starts at the gzip header; anything else at the first block to be found from there. */
  startOffset: number;
  /** The job ends at the first block that starts at or after this. */
  endOffset: number;
  /** `raw` stops at the end of the deflate stream; `gzip` goes on into the next members. */
  format: "gzip" | "raw";
  verify: boolean;
}

/** Whole blocks of one member, decoded. */
export interface Span {
  startBit: number;
  endBit: number;
  startAddress: number;
  endAddress: number;
  /** 2 from where a job begins in the middle of a member, for as long as markers are within reach. */
  cellBytes: number;
  /** 1 if the member's last block is among them. */
  isLast: number;
  /** For bytes, the CRC-32 of this span and the member's byte spans before it. */
  crc: number;
}

const SPAN_FIELDS = 7;

enum Flag {
  IsBusy,
  IsCancelled,
  SpanCount,
}

const FLAG_BYTES = 64;

export interface SlotMemory {
  kernel: WebAssembly.Memory;
  control: SharedArrayBuffer;
}

export function allocateSlot(): SlotMemory {
  return {
    kernel: new WebAssembly.Memory({ initial: SLOT_PAGES, maximum: SLOT_PAGES, shared: true }),
    control: new SharedArrayBuffer(FLAG_BYTES + 8 * SPAN_FIELDS * MAX_SPANS),
  };
}

/** One thread's view of a slot. A span and its output never change once it is published. */
export class Slot {
  readonly kernel: Kernel;
  readonly #flags: Int32Array;
  readonly #spans: Float64Array;

  constructor(module: WebAssembly.Module, memory: SlotMemory) {
    this.kernel = new Kernel(module, memory.kernel);
    this.#flags = new Int32Array(memory.control, 0, FLAG_BYTES / 4);
    this.#spans = new Float64Array(memory.control, FLAG_BYTES);
  }

  /** From `reset` until the worker calls `finish`. The slots of a dead worker stay busy, and so out of use. */
  get isBusy(): boolean {
    return Atomics.load(this.#flags, Flag.IsBusy) === 1;
  }

  get isCancelled(): boolean {
    return Atomics.load(this.#flags, Flag.IsCancelled) === 1;
  }

  get spanCount(): number {
    return Atomics.load(this.#flags, Flag.SpanCount);
  }

  get hasRoomForSpan(): boolean {
    return this.spanCount < MAX_SPANS;
  }

  reset(): void {
    Atomics.store(this.#flags, Flag.SpanCount, 0);
    Atomics.store(this.#flags, Flag.IsCancelled, 0);
    Atomics.store(this.#flags, Flag.IsBusy, 1);
  }

  cancel(): void {
    Atomics.store(this.#flags, Flag.IsCancelled, 1);
  }

  finish(): void {
    Atomics.store(this.#flags, Flag.IsBusy, 0);
  }

  publish({ startBit, endBit, startAddress, endAddress, cellBytes, isLast, crc }: Span): void {
    this.#spans.set([startBit, endBit, startAddress, endAddress, cellBytes, isLast, crc], this.spanCount * SPAN_FIELDS);
    Atomics.add(this.#flags, Flag.SpanCount, 1);
  }

  span(index: number): Span | undefined {
    if (index < 0 || index >= this.spanCount) return undefined;
    const fields = this.#spans;
    const at = index * SPAN_FIELDS;
    return {
      startBit: fields[at],
      endBit: fields[at + 1],
      startAddress: fields[at + 2],
      endAddress: fields[at + 3],
      cellBytes: fields[at + 4],
      isLast: fields[at + 5],
      crc: fields[at + 6],
    } as Span;
  }
}
