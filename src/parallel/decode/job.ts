// A worker's side of a job: decode as far as all is well, and publish the blocks as they complete.

import type { SeekableSource } from "../../base/source.js";
import { Decoder } from "../../engine/decoder.js";
import type { BlockWatcher, Boundary } from "../../formats/position.js";
import type { StartPoint } from "../../formats/setup.js";
import { WINDOW_BYTES } from "../../kernel/inflate/abi.js";
import { BlockFinder } from "../../seek/block-finder.js";
import { rangeCrc } from "../../seek/fingerprints.js";
import { unpackWindow } from "../../seek/windows.js";
import { addToSums, noSums } from "./finish.js";
import { LARGE_BUFFERS, SLOT_BUFFERS, SLOT_OUTPUT_BYTES, type Slot } from "./slot.js";

/** Data with no dynamic block in this many bytes is stored, or has giant blocks. */
const SEARCH_BYTES = 512 * 1024;
/** Blocks share a span until it has this much input. */
const MIN_SPAN_BITS = 8 * 64 * 1024;
/** The main thread decodes each span that has a point of the index in it. */
const MIN_INDEX_SPAN_BITS = 8 * 8 * 1024;

/** A part of one input for a worker to decode. */
export interface Job {
  /** The file to read, or absent for the read-ahead ring, which then has the bytes up to `readLimit`. */
  fd: number | undefined;
  readLimit: number;
  /** 0 starts at the gzip header; anything else at `point`, or at the first block to be found from there. */
  startOffset: number;
  /** From an index, and not trusted. */
  point: { bitOffset: number; packedWindow: Uint8Array } | undefined;
  /** The job ends at the first block that starts at or after this. */
  endOffset: number;
  /** `raw` stops at the end of the deflate stream; `gzip` goes on into the next members. */
  format: "gzip" | "raw";
  verifies: boolean;
  isForIndex: boolean;
}

/** Throws at any fault. That only ends the job: the main thread will come to the fault itself, and report it. */
export function decodeJob(job: Job, slot: Slot, source: SeekableSource, betweenSteps: () => void): void {
  const startPoint = job.startOffset > 0 ? findStartPoint(job, slot, source) : undefined;
  if (job.startOffset > 0 && !startPoint) return;
  const recorder = new SpanRecorder(job, slot, source);
  // The main thread verifies.
  const options = { format: job.format, verify: false, ...SLOT_BUFFERS };
  const decoder = Decoder.with(options, {
    kernel: slot.kernel,
    watcher: recorder,
    startPoint,
    stepBytes: LARGE_BUFFERS.outputBufferSize,
  });
  const position = decoder.position as Boundary;
  const endAddress = position.outputAddress + SLOT_OUTPUT_BYTES;
  // Stopping at a full buffer keeps the inflater from starting over on top of published spans.
  while (!recorder.isPastEnd && !slot.isCancelled && position.outputAddress < endAddress) {
    const event = decoder.nextFrom(source);
    if (event.type === "done") return;
    if (event.type !== "data") continue;
    if (position.cellBytes === 1) addToSums(recorder.sums, slot, event.bytes, job.verifies, job.isForIndex);
    betweenSteps();
  }
}

function findStartPoint(
  { startOffset, endOffset, point, format }: Job,
  slot: Slot,
  source: SeekableSource,
): StartPoint | undefined {
  const searchEnd = Math.min(endOffset, startOffset + SEARCH_BYTES);
  const bitOffset = point?.bitOffset ?? new BlockFinder(slot.kernel, source).find(8 * startOffset, 8 * searchEnd);
  const window = point ? unpackWindow(point.packedWindow) : "unknown";
  // The main thread compares all of a window, or needs none.
  if (bitOffset === undefined || (point?.packedWindow.length && window.length !== WINDOW_BYTES)) return undefined;
  return { bitOffset, outputOffset: 0, member: 0, block: { format, window } };
}

class SpanRecorder implements BlockWatcher {
  isPastEnd = false;
  sums = noSums();
  #start: { bit: number; address: number } | undefined;

  constructor(
    private readonly job: Job,
    private readonly slot: Slot,
    private readonly source: SeekableSource,
  ) {}

  pauseBitOffset(): number {
    const spanBits = this.job.isForIndex ? MIN_INDEX_SPAN_BITS : MIN_SPAN_BITS;
    return this.#start ? Math.min(this.#start.bit + spanBits, 8 * this.job.endOffset) : 0;
  }

  atBlock(reader: Boundary): undefined {
    this.#publish(reader, 0);
    reader.tryLeavingCells();
    this.#start = { bit: reader.bitOffset, address: reader.outputAddress };
    this.isPastEnd ||= this.#start.bit >= 8 * this.job.endOffset;
  }

  atLastBlockEnd(reader: Boundary): void {
    this.#publish(reader, 1);
    this.#start = undefined;
  }

  #publish({ bitOffset, inputOffset, outputAddress, cellBytes }: Boundary, isLast: number): void {
    this.isPastEnd ||= this.slot.spans.isFull;
    if (!this.#start || this.isPastEnd) return;
    const { bit, address } = this.#start;
    const inputCrc = this.job.isForIndex ? rangeCrc(this.source, Math.floor(bit / 8), inputOffset) : 0;
    this.slot.spans.publish(
      {
        startBit: bit,
        endBit: bitOffset,
        startAddress: address,
        endAddress: outputAddress,
        cellBytes,
        isLast,
        inputCrc,
      },
      this.sums,
    );
    this.sums = noSums();
  }
}
