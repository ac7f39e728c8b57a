// A slot is the shared memory in which a worker does one job, and from which the main thread takes the result.

import type { Bytes } from "../../base/bytes.js";
import { initialChecksum } from "../../codec/combine.js";
import { type ChecksumKind, Kernel } from "../../codec/kernel.js";
import { PAGE_BYTES } from "../../codec/webassembly.js";
import { DecoderState } from "../../formats/decoder-state.js";
import { CRC_SCRATCH_BYTES } from "../../kernel/checksum/abi.js";
import { KERNEL_BYTES, WINDOW_BYTES } from "../../kernel/inflate/abi.js";

export const SLOT_OUTPUT_BYTES = 12 * 1024 * 1024;
export const SLOT_BUFFERS = { inputBufferSize: 512 * 1024, outputBufferSize: SLOT_OUTPUT_BYTES };
/**
 * The least memory of a span, unless it ends its member or its job. Resolving cells in place overwrites the first half
 * of it. That spares the last window of cells, which the worker may still be copying from.
 */
export const MIN_SPAN_BYTES = 4 * WINDOW_BYTES;
/** Spans of cells come first in a job, and only the last of them can be short. */
export const MAX_CELL_SPANS = SLOT_OUTPUT_BYTES / MIN_SPAN_BYTES + 1;
export const MAX_SPANS = 4096;

// Above the worker's decoder, the main thread has room for its CRCs and for a window.
const MAIN_CRC_SCRATCH = KERNEL_BYTES + DecoderState.bytesNeeded(SLOT_BUFFERS);
const MAIN_WINDOW = MAIN_CRC_SCRATCH + CRC_SCRATCH_BYTES;
const SLOT_PAGES = Math.ceil((MAIN_WINDOW + WINDOW_BYTES) / PAGE_BYTES);

/** Whole blocks of one member, or whole BGZF members, decoded. */
export interface Span {
  startBit: number;
  endBit: number;
  startAddress: number;
  endAddress: number;
  /** 2 from where a job begins in the middle of a member, for as long as markers are within reach. */
  cellBytes: number;
  /** 0 for blocks. The kernel has checked whole members against their trailers. */
  memberCount: number;
  /** The length of the window after it, or -1 if no block follows. */
  windowBytes: number;
  /** For an index: the CRC-32 of the input between the bytes that hold the two bits. */
  inputCrc: number;
}

const SPAN_FIELDS = 8;
const [CHECKSUM_AT, NEWLINE_COUNT_AT, ROW_FIELDS] = [SPAN_FIELDS, SPAN_FIELDS + 1, SPAN_FIELDS + 2];

/** What is computed from each span's output. */
export interface Summing {
  checksumKind: ChecksumKind | undefined;
  isForIndex: boolean;
}

export enum Word {
  /** From the start of a job until its worker has left it. So the slots of a dead worker go out of use. */
  IsBusy,
  IsCancelled,
  SpanCount,
  /** Spares the worker a search for open tasks between its steps. */
  HasNewTasks,
  Count,
}

export interface SlotMemory {
  module: WebAssembly.Module;
  kernel: WebAssembly.Memory;
  words: Int32Array;
  rows: Float64Array;
}

export function allocateSlot(module: WebAssembly.Module): SlotMemory {
  return {
    module,
    kernel: new WebAssembly.Memory({ initial: SLOT_PAGES, maximum: SLOT_PAGES, shared: true }),
    words: new Int32Array(new SharedArrayBuffer(4 * Word.Count)),
    rows: new Float64Array(new SharedArrayBuffer(8 * ROW_FIELDS * MAX_SPANS)),
  };
}

export function outputBytesOf({ startAddress, endAddress, cellBytes }: Span): number {
  return (endAddress - startAddress) / cellBytes;
}

/** One thread's view of a slot. */
export class Slot {
  readonly kernel: Kernel;
  readonly #words: Int32Array;
  readonly #rows: Float64Array;

  constructor(memory: SlotMemory, thread: "main" | "worker") {
    this.kernel = new Kernel(memory.module, memory.kernel);
    if (thread === "main") this.kernel.exports.moveCrcScratch(MAIN_CRC_SCRATCH);
    else this.kernel.exports.initialize();
    this.#words = memory.words;
    this.#rows = memory.rows;
  }

  get(word: Word): number {
    return Atomics.load(this.#words, word);
  }

  set(word: Word, value: number): void {
    Atomics.store(this.#words, word, value);
  }

  /** A span of bytes is finished before anyone sees it. One of cells must wait for the job's window. */
  publish(span: Span, summing: Summing): void {
    const { startBit, endBit, startAddress, endAddress, cellBytes, memberCount, windowBytes, inputCrc } = span;
    const index = this.get(Word.SpanCount);
    const fields = [startBit, endBit, startAddress, endAddress, cellBytes, memberCount, windowBytes, inputCrc];
    this.#rows.set(fields, index * ROW_FIELDS);
    if (cellBytes === 1 && memberCount === 0) this.#sum(index, this.outputOf(span), summing);
    this.set(Word.SpanCount, index + 1);
  }

  span(index: number): Span | undefined {
    if (index < 0 || index >= this.get(Word.SpanCount)) return undefined;
    const rows = this.#rows;
    const at = index * ROW_FIELDS;
    return {
      startBit: rows[at],
      endBit: rows[at + 1],
      startAddress: rows[at + 2],
      endAddress: rows[at + 3],
      cellBytes: rows[at + 4],
      memberCount: rows[at + 5],
      windowBytes: rows[at + 6],
      inputCrc: rows[at + 7],
    } as Span;
  }

  /** The task of a span of cells: it turns them into bytes where they are, and sums those. */
  *finish(index: number, summing: Summing): Generator<void, void, void> {
    const span = this.span(index) as Span;
    this.kernel.exports.resolveCells(span.startAddress, span.startAddress, outputBytesOf(span));
    this.#sum(index, this.outputOf(span), summing);
    yield;
  }

  /** This and the sums are those of a finished span. */
  outputOf(span: Span): Bytes {
    return this.kernel.bytes.subarray(span.startAddress, span.startAddress + outputBytesOf(span));
  }

  checksumOf(index: number): number {
    return this.#rows[index * ROW_FIELDS + CHECKSUM_AT] as number;
  }

  newlineCountOf(index: number): number {
    return this.#rows[index * ROW_FIELDS + NEWLINE_COUNT_AT] as number;
  }

  /** For the main thread, before the span is finished. The view lasts until the next call. */
  windowAfter({ endAddress, cellBytes, windowBytes }: Span): Bytes {
    const { bytes, exports } = this.kernel;
    if (cellBytes === 1) return bytes.subarray(endAddress - windowBytes, endAddress);
    exports.resolveCells(MAIN_WINDOW, endAddress - 2 * windowBytes, windowBytes);
    return bytes.subarray(MAIN_WINDOW, MAIN_WINDOW + windowBytes);
  }

  #sum(index: number, bytes: Bytes, { checksumKind, isForIndex }: Summing): void {
    const { kernel } = this;
    const at = index * ROW_FIELDS;
    if (checksumKind)
      this.#rows[at + CHECKSUM_AT] = kernel.checksum(checksumKind, initialChecksum(checksumKind), bytes);
    if (isForIndex) this.#rows[at + NEWLINE_COUNT_AT] = kernel.exports.countNewlines(bytes.byteOffset, bytes.length);
  }
}
