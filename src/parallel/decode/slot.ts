// A slot is the shared memory in which a worker does one job, and from which the main thread takes the result.

import type { Bytes } from "../../base/bytes.js";
import { Kernel } from "../../codec/kernel.js";
import { PAGE_BYTES } from "../../codec/webassembly.js";
import { DecoderState } from "../../formats/decoder-state.js";
import { CRC_SCRATCH_BYTES } from "../../kernel/checksum/abi.js";
import { KERNEL_BYTES } from "../../kernel/inflate/abi.js";
import { SpanTable } from "./span-table.js";

export const SLOT_OUTPUT_BYTES = 12 * 1024 * 1024;
/** With few steps, V8 leaves most of our JavaScript unoptimized. Its optimizer would take a tenth of two busy cores. */
export const LARGE_BUFFERS = { inputBufferSize: 1024 * 1024, outputBufferSize: 1024 * 1024 };
export const SLOT_BUFFERS = { inputBufferSize: 512 * 1024, outputBufferSize: SLOT_OUTPUT_BYTES };
/** Cells are resolved in pieces that stay in the cache. */
export const PIECE_BYTES = 128 * 1024;

// Above the worker's decoder, each of the two threads has an area of its own.
const DECODER_END = KERNEL_BYTES + DecoderState.bytesNeeded(SLOT_BUFFERS);
const AREA_BYTES = CRC_SCRATCH_BYTES + PIECE_BYTES + 64;
const SLOT_PAGES = Math.ceil((DECODER_END + 2 * AREA_BYTES) / PAGE_BYTES);

enum Flag {
  IsBusy,
  IsCancelled,
  Count,
}

export interface SlotMemory {
  module: WebAssembly.Module;
  kernel: WebAssembly.Memory;
  flags: Int32Array;
  spans: SharedArrayBuffer;
}

export function allocateSlot(module: WebAssembly.Module): SlotMemory {
  return {
    module,
    kernel: new WebAssembly.Memory({ initial: SLOT_PAGES, maximum: SLOT_PAGES, shared: true }),
    flags: new Int32Array(new SharedArrayBuffer(4 * Flag.Count)),
    spans: new SharedArrayBuffer(SpanTable.BYTES),
  };
}

/** One thread's view of a slot. */
export class Slot {
  readonly kernel: Kernel;
  readonly spans: SpanTable;
  readonly #flags: Int32Array;
  readonly #pieceAddress: number;

  constructor(memory: SlotMemory, thread: "main" | "worker") {
    const area = DECODER_END + (thread === "main" ? 0 : AREA_BYTES);
    this.kernel = new Kernel(memory.module, memory.kernel);
    this.kernel.exports.moveCrcScratch(area);
    this.spans = new SpanTable(memory.spans);
    this.#flags = memory.flags;
    this.#pieceAddress = area + CRC_SCRATCH_BYTES;
  }

  /** From `reset` until the worker calls `endJob`. The slots of a dead worker stay busy, and so out of use. */
  get isBusy(): boolean {
    return Atomics.load(this.#flags, Flag.IsBusy) === 1;
  }

  get isCancelled(): boolean {
    return Atomics.load(this.#flags, Flag.IsCancelled) === 1;
  }

  reset(): void {
    this.spans.clear();
    Atomics.store(this.#flags, Flag.IsCancelled, 0);
    Atomics.store(this.#flags, Flag.IsBusy, 1);
  }

  cancel(): void {
    Atomics.store(this.#flags, Flag.IsCancelled, 1);
  }

  endJob(): void {
    Atomics.store(this.#flags, Flag.IsBusy, 0);
  }

  /** Output between two addresses. Of cells there may be PIECE_BYTES at most, and the view lasts until the next call. */
  bytesOf(startAddress: number, endAddress: number, cellBytes: number): Bytes {
    const { bytes, exports } = this.kernel;
    if (cellBytes === 1) return bytes.subarray(startAddress, endAddress);
    const count = (endAddress - startAddress) / 2;
    exports.resolveCells(this.#pieceAddress, startAddress, count);
    return bytes.subarray(this.#pieceAddress, this.#pieceAddress + count);
  }
}
