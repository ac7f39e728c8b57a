// A slot is the shared memory in which a worker does one job, and from which the main thread takes the result.

import type { Bytes } from "../../base/bytes.js";
import { initialChecksum } from "../../codec/checksums.js";
import { type ChecksumKind, Kernel } from "../../codec/kernel.js";
import { PAGE_BYTES } from "../../codec/webassembly.js";
import { DecoderState } from "../../formats/decoder-state.js";
import { CRC_SCRATCH_BYTES } from "../../kernel/checksum/abi.js";
import { KERNEL_BYTES, WINDOW_BYTES } from "../../kernel/inflate/abi.js";

export const SLOT_OUTPUT_BYTES = 12 * 1024 * 1024;
export const SLOT_BUFFERS = { inputBufferSize: 512 * 1024, outputBufferSize: SLOT_OUTPUT_BYTES };
/**
 * The least memory of a span, unless it ends its member or its job. Resolving its cells in place overwrites its first
 * half. The second half must hold a whole window of cells, since the worker may still be copying matches from those.
 */
export const MIN_SPAN_BYTES = 4 * WINDOW_BYTES;
/** Spans of cells come first in a job, and only the last of them can be short. */
export const MAX_CELL_SPANS = SLOT_OUTPUT_BYTES / MIN_SPAN_BYTES + 1;
export const MAX_SPANS = 4096;

// Above the worker's decoder, the main thread has room for its CRCs and for a window.
export const MAIN_CRC_SCRATCH = KERNEL_BYTES + DecoderState.bytesNeeded(SLOT_BUFFERS);
const MAIN_WINDOW = MAIN_CRC_SCRATCH + CRC_SCRATCH_BYTES;
const SLOT_PAGES = Math.ceil((MAIN_WINDOW + WINDOW_BYTES) / PAGE_BYTES);

const SPAN_FIELDS = [
  "startBit",
  "endBit",
  "startAddress",
  "endAddress",
  // 2 for cells and 1 for bytes. A job that begins inside a member uses cells for as long as a match can reach a marker.
  "cellBytes",
  // How many whole members it has, which the kernel has checked against their trailers. It is 0 for a span of blocks.
  "memberCount",
  // The length of the window after it, or -1 if no block follows.
  "windowBytes",
  // For an index: the CRC-32 of the input between the bytes that hold the two bits.
  "inputCrc",
] as const;
/** Whole blocks of one member, or whole BGZF members, decoded. */
export type Span = Record<(typeof SPAN_FIELDS)[number], number>;

/** A part of one input for a worker to decode. */
export interface Job {
  /** A file's descriptor, or the ring of a pipe. Either has the bytes up to `readLimit`. */
  input: number | Uint8Array;
  readLimit: number;
  /** 0 starts at the gzip header; anything else at the first block to be found from there. */
  startOffset: number;
  /** The job ends at the first block that starts at or after this. */
  endOffset: number;
  /** `raw` stops at the end of the deflate stream; `gzip` goes on into the next members. */
  format: "gzip" | "raw";
  skipsMemberEvents: boolean;
  /** These two say what is computed from each span. */
  checksumKind: ChecksumKind | undefined;
  isForIndex: boolean;
}

export enum Word {
  /** Set from the start of a job until its worker has left it. So a stalled or dead worker's slot is never reused. */
  IsBusy,
  IsCancelled,
  /** Whether the worker is in a read of the input. It sets this first, and then reads only if the job is not cancelled. */
  IsReading,
  SpanCount,
  /** Spares the worker a search for open tasks between its steps. */
  HasNewTasks,
  Count,
}

export type SlotMemory = ReturnType<typeof allocateSlot>;

export function allocateSlot(module: WebAssembly.Module) {
  return {
    module,
    kernel: new WebAssembly.Memory({ initial: SLOT_PAGES, maximum: SLOT_PAGES, shared: true }),
    words: new Int32Array(new SharedArrayBuffer(4 * Word.Count)),
    spans: new Float64Array(new SharedArrayBuffer(8 * SPAN_FIELDS.length * MAX_SPANS)),
    // These two have an item for each finished span.
    checksums: new Uint32Array(new SharedArrayBuffer(4 * MAX_SPANS)),
    newlineCounts: new Uint32Array(new SharedArrayBuffer(4 * MAX_SPANS)),
  };
}

export function outputBytesOf({ startAddress, endAddress, cellBytes }: Span): number {
  return (endAddress - startAddress) / cellBytes;
}

/** One thread's view of a slot. */
export class Slot {
  readonly kernel: Kernel;

  constructor(readonly memory: SlotMemory) {
    this.kernel = new Kernel(memory.module, memory.kernel);
  }

  get(word: Word): number {
    return Atomics.load(this.memory.words, word);
  }

  set(word: Word, value: number): void {
    Atomics.store(this.memory.words, word, value);
  }

  /** A span of bytes is finished before anyone sees it. One of cells must wait for the job's window. */
  publish(span: Span, job: Job): void {
    const index = this.get(Word.SpanCount);
    const row = SPAN_FIELDS.map((field) => span[field]);
    this.memory.spans.set(row, index * row.length);
    if (span.cellBytes === 1 && span.memberCount === 0) this.#sum(index, this.outputOf(span), job);
    this.set(Word.SpanCount, index + 1);
  }

  span(index: number): Span | undefined {
    if (index < 0 || index >= this.get(Word.SpanCount)) return undefined;
    const span = {} as Span;
    let at = index * SPAN_FIELDS.length;
    for (const field of SPAN_FIELDS) span[field] = this.memory.spans[at++] as number;
    return span;
  }

  /** The task of a span of cells: it turns them into bytes where they are, and sums those. */
  *finish(index: number, job: Job): Generator<void, void, void> {
    const span = this.span(index) as Span;
    this.kernel.exports.resolveCells(span.startAddress, span.startAddress, outputBytesOf(span));
    this.#sum(index, this.outputOf(span), job);
    yield;
  }

  /** The bytes of a finished span. */
  outputOf(span: Span): Bytes {
    return this.kernel.bytes.subarray(span.startAddress, span.startAddress + outputBytesOf(span));
  }

  /** The window at a span's end, which the main thread asks for before it offers the span. It lasts until the next call. */
  windowAfter({ endAddress, cellBytes, windowBytes }: Span): Bytes {
    const { bytes, exports } = this.kernel;
    if (cellBytes === 1) return bytes.subarray(endAddress - windowBytes, endAddress);
    exports.resolveCells(MAIN_WINDOW, endAddress - 2 * windowBytes, windowBytes);
    return bytes.subarray(MAIN_WINDOW, MAIN_WINDOW + windowBytes);
  }

  #sum(index: number, bytes: Bytes, { checksumKind, isForIndex }: Job): void {
    const { kernel } = this;
    const { checksums, newlineCounts } = this.memory;
    if (checksumKind) checksums[index] = kernel.checksum(checksumKind, initialChecksum(checksumKind), bytes);
    if (isForIndex) newlineCounts[index] = kernel.exports.countNewlines(bytes.byteOffset, bytes.length);
  }
}
