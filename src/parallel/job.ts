// A worker's side of a job: decode as far as all is well, and publish the blocks as they complete.

import type { Source } from "../base/source.js";
import { Decoder } from "../formats/decoder.js";
import type { BlockWatcher, Boundary } from "../formats/position.js";
import type { EntryPoint } from "../formats/setup.js";
import { BlockFinder } from "../seek/block-finder.js";
import { type Job, SLOT_OUTPUT_BYTES, type Slot } from "./slot.js";

/** Data with no dynamic block in this many bytes is stored, or has giant blocks. */
const SEARCH_BYTES = 512 * 1024;
/** Tiny blocks share a span. */
const MIN_SPAN_BITS = 8 * 16 * 1024;
/** How much is decoded between looks at whether the job is still wanted. */
const STEP_BYTES = 256 * 1024;

/** Throws at any fault. That only ends the job: the main thread will come to the fault itself, and report it. */
export function decodeJob(job: Job, slot: Slot, source: Source): void {
  let entry: EntryPoint | undefined;
  if (job.startOffset > 0) {
    const searchEnd = Math.min(job.endOffset, job.startOffset + SEARCH_BYTES);
    const bitOffset = new BlockFinder(slot.kernel, source).find(8 * job.startOffset, 8 * searchEnd);
    if (bitOffset === undefined) return;
    entry = { bitOffset, outputOffset: 0, member: 0, block: { format: job.format, window: "unknown" } };
  }

  const recorder = new SpanRecorder(slot, 8 * job.endOffset);
  // The main thread verifies.
  const options = { format: job.format, verify: false, outputBufferSize: SLOT_OUTPUT_BYTES };
  const decoder = Decoder.with(options, { kernel: slot.kernel, watcher: recorder, entry, stepBytes: STEP_BYTES });
  const position = decoder.position as Boundary;
  const endAddress = position.outputAddress + SLOT_OUTPUT_BYTES;
  // Stopping at a full buffer keeps the inflater from starting over on top of published spans.
  while (!recorder.isPastEnd && !slot.isCancelled && position.outputAddress < endAddress) {
    const event = decoder.nextFrom(source);
    if (event.type === "done") return;
    if (event.type === "data" && job.verify && position.cellBytes === 1) {
      recorder.crc = slot.kernel.checksum("crc32", recorder.crc, event.bytes);
    }
  }
}

class SpanRecorder implements BlockWatcher {
  isPastEnd = false;
  crc = 0;
  #start: { bit: number; address: number } | undefined;

  constructor(
    private readonly slot: Slot,
    private readonly endBit: number,
  ) {}

  pauseBitOffset(): number {
    return this.#start ? Math.min(this.#start.bit + MIN_SPAN_BITS, this.endBit) : 0;
  }

  atBlock(reader: Boundary): undefined {
    this.#publish(reader, 0);
    reader.tryLeavingCells();
    this.#start = { bit: reader.bitOffset, address: reader.outputAddress };
    this.isPastEnd ||= this.#start.bit >= this.endBit;
  }

  atLastBlockEnd(reader: Boundary): void {
    this.#publish(reader, 1);
    this.#start = undefined;
    this.crc = 0;
  }

  #publish(reader: Boundary, isLast: number): void {
    this.isPastEnd ||= !this.slot.hasRoomForSpan;
    if (!this.#start || this.isPastEnd) return;
    this.slot.publish({
      startBit: this.#start.bit,
      endBit: reader.bitOffset,
      startAddress: this.#start.address,
      endAddress: reader.outputAddress,
      cellBytes: reader.cellBytes,
      isLast,
      crc: this.crc,
    });
  }
}
