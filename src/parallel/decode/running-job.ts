// The main thread's side of a job: take a worker's spans as if it had decoded them itself.

import { crc32Combine } from "../../codec/combine.js";
import type { Boundary } from "../../formats/position.js";
import type { Steps } from "../../formats/types.js";
import { CELL_VALUES, FIRST_MARKER, MAX_MATCH_BYTES, WINDOW_BYTES } from "../../kernel/inflate/abi.js";
import type { Job } from "./job.js";
import { type Extent, MIN_JOB_BYTES } from "./planner.js";
import { PIECE_BYTES, SLOT_OUTPUT_BYTES } from "./slot.js";
import type { MainSlot } from "./slots.js";
import { outputBytesOf, type Span } from "./span-table.js";

export class RunningJob {
  /** The first span that the main thread has not passed. */
  spanIndex = 0;
  /** How much output the job's member has before it, up to a window. Set once the job is known to be on the true path. */
  #historyBytes: number | undefined;
  #overflowOffset: number | undefined;

  constructor(
    readonly job: Job,
    readonly slot: MainSlot,
  ) {}

  get nextSpan(): Span | undefined {
    return this.slot.spans.at(this.spanIndex);
  }

  /** Where the worker stopped, if it filled its slot well before the job's end. Otherwise 0. */
  get overflowOffset(): number {
    if (this.#overflowOffset !== undefined || this.slot.isBusy) return this.#overflowOffset ?? 0;
    const { spans } = this.slot;
    const [first, last] = [spans.at(0), spans.at(spans.count - 1)];
    const isFull = first && last && last.endAddress - first.startAddress > SLOT_OUTPUT_BYTES / 2;
    const offset = isFull ? Math.floor(last.endBit / 8) : 0;
    this.#overflowOffset = this.job.endOffset - offset < MIN_JOB_BYTES ? 0 : offset;
    return this.#overflowOffset;
  }

  /** What is left after an overflow, for another job. */
  giveUpRest(): Extent {
    const rest = { startOffset: this.overflowOffset, endOffset: this.job.endOffset, point: undefined };
    this.#overflowOffset = 0;
    return rest;
  }

  /**
   * Passes the spans that the reader has decoded itself, and tells whether the rest can be of use. A job counts only
   * if the reader comes to its first block to the bit, so a worker's wrong guess cannot reach the output.
   */
  catchUp(reader: Boundary): boolean {
    const { bitOffset } = reader;
    const first = this.nextSpan;
    if (!first || (this.job.format === "gzip" && reader.format !== "gzip")) return false;
    if (this.#historyBytes === undefined) {
      return first.startBit > bitOffset || (first.startBit === bitOffset && this.#confirm(first, reader.window));
    }
    while ((this.nextSpan?.startBit ?? bitOffset) < bitOffset) this.spanIndex++;
    return this.nextSpan !== undefined;
  }

  /** False for a span with a fault that only the reader can see, and that it must report. */
  isSound(span: Span, reader: Boundary): boolean {
    if (span.endBit > 8 * reader.limitOffset) return false;
    const missingBytes = WINDOW_BYTES - (this.#historyBytes as number);
    if (span.cellBytes === 1 || missingBytes === 0) return true;
    // A marker enters the output within a window's length of the job's start, or never.
    const { startAddress } = this.slot.spans.at(0) as Span;
    const end = Math.min(span.endAddress, startAddress + 2 * (WINDOW_BYTES + MAX_MATCH_BYTES));
    return !this.slot.kernel.exports.hasMarkers(
      span.startAddress,
      Math.max(0, end - span.startAddress) / 2,
      missingBytes,
    );
  }

  /** Hands out the next span's output. */
  *deliver(span: Span, reader: Boundary): Steps {
    const { slot } = this;
    const { startAddress, endAddress, cellBytes } = span;
    const { checksumKind } = reader;
    const isSummed = cellBytes === 1 && checksumKind === "crc32";
    const crc = isSummed
      ? crc32Combine(reader.checksum, slot.spans.sums(this.spanIndex).crc, outputBytesOf(span))
      : undefined;
    const stepBytes = cellBytes === 1 ? reader.stepBytes : 2 * Math.min(reader.stepBytes, PIECE_BYTES);
    for (let at = startAddress; at < endAddress; at += stepBytes) {
      const bytes = slot.bytesOf(at, Math.min(endAddress, at + stepBytes), cellBytes);
      yield* reader.deliver(
        bytes,
        crc ?? (checksumKind ? slot.kernel.checksum(checksumKind, reader.checksum, bytes) : 0),
      );
    }
  }

  /** Lets the reader go on after a span, with a window of this length. */
  land({ endBit, endAddress, cellBytes, isLast }: Span, reader: Boundary, windowBytes: number): void {
    reader.land(
      endBit,
      isLast ? undefined : this.slot.bytesOf(endAddress - windowBytes * cellBytes, endAddress, cellBytes),
    );
  }

  #confirm({ startAddress, cellBytes }: Span, window: Uint8Array): boolean {
    const { bytes } = this.slot.kernel;
    const { point } = this.job;
    if (cellBytes === 2) {
      bytes.set(window, CELL_VALUES + FIRST_MARKER + WINDOW_BYTES - window.length);
    } else {
      const assumedBytes = point?.packedWindow.length ? WINDOW_BYTES : 0;
      if (!bytes.subarray(startAddress - assumedBytes, startAddress).equals(window)) return false;
    }
    this.#historyBytes = window.length;
    return true;
  }
}
