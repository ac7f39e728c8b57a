// The main thread's side of a job: give it its window, and take its spans once they are finished.

import { type Bytes, NO_BYTES } from "../../base/bytes.js";
import type { DecoderState } from "../../formats/decoder-state.js";
import { CELL_VALUES, FIRST_MARKER, MAX_MATCH_BYTES, WINDOW_BYTES } from "../../kernel/inflate/abi.js";
import { Tasks } from "../tasks.js";
import type { DecodeOrder } from "./job.js";
import { copyShared } from "./read-ahead.js";
import { type Job, MAX_CELL_SPANS, outputBytesOf, type Span, Word } from "./slot.js";
import type { MainSlot } from "./slots.js";

export class RunningJob {
  /** The first span that the decoder has not passed. */
  spanIndex = 0;
  /** Whether the decoder has reached a span's start in the state that the worker assumed. All later spans are then right. */
  isConfirmed = false;
  /** The block after the last span, once the worker has left the job and the window there is known. */
  end: { bit: number; window: Bytes } | undefined;
  readonly #tasks: Tasks;
  /** The window before the first span. It is a guess until the decoder has compared it with its own. */
  #window: Bytes | undefined;
  #offeredCount = 0;
  #isAllOffered = false;

  constructor(
    readonly job: Job,
    readonly slot: MainSlot,
  ) {
    this.#tasks = new Tasks(slot.pool, MAX_CELL_SPANS, (spanIndex) => slot.finish(spanIndex, job));
    slot.tasks = this.#tasks;
    slot.set(Word.SpanCount, 0);
    slot.set(Word.IsCancelled, 0);
    slot.set(Word.IsBusy, 1);
    slot.worker.send<DecodeOrder>({ kind: "decode", slotIndex: slot.index, job, tasks: this.#tasks.shared });
  }

  get nextSpan(): Span | undefined {
    return this.slot.span(this.spanIndex);
  }

  /** Takes the window before the first span, if that starts at this bit and the job has none yet. */
  receiveWindow(bit: number, window: Bytes): void {
    const first = this.#window ? undefined : this.slot.span(0);
    if (first?.startBit !== bit) return;
    const { bytes, exports } = this.slot.kernel;
    // Only a job at the input's start begins with bytes, and nothing comes before those.
    if (first.cellBytes === 1) {
      this.#window = NO_BYTES;
      return;
    }
    // A marker for a byte before the member's start is a fault, which the main thread must find and report itself. Only
    // the first window's worth of cells needs a check, since any later marker is a copy of one of those.
    const cellCount = Math.min(outputBytesOf(first), WINDOW_BYTES + MAX_MATCH_BYTES);
    const missingBytes = WINDOW_BYTES - window.length;
    if (missingBytes > 0 && exports.hasMarkers(first.startAddress, cellCount, missingBytes)) return;
    const endAddress = CELL_VALUES + FIRST_MARKER + WINDOW_BYTES;
    this.#window = bytes.subarray(endAddress - window.length, endAddress);
    copyShared(this.#window, window);
  }

  /** Offers each new span of cells as a task, once the job has its window. */
  offerSpans(): void {
    if (!this.#window || this.#isAllOffered) return;
    const { slot } = this;
    const { isBusy } = slot;
    const count = slot.get(Word.SpanCount);
    const last = slot.span(count - 1) as Span;
    this.#isAllOffered = !isBusy || last.endBit >= 8 * this.job.endOffset;
    if (this.#isAllOffered && last.windowBytes >= 0) this.end = { bit: last.endBit, window: slot.windowAfter(last) };
    const firstIndex = this.#offeredCount;
    while (this.#offeredCount < count && slot.span(this.#offeredCount)?.cellBytes === 2)
      this.#tasks.offer(this.#offeredCount++);
    if (this.#offeredCount === firstIndex) return;
    slot.set(Word.HasNewTasks, 1);
    slot.worker.send({ kind: "finishSpans" });
  }

  /**
   * Passes the spans that the decoder has been through itself, and tells whether the rest can be of use. A job counts
   * only if the decoder comes to its first block, to the bit and with the same window, or to one of its whole members.
   * So a wrong guess cannot reach the output.
   */
  catchUp(decoder: DecoderState, isAtMember: boolean): boolean {
    const { bitOffset, checksumKind = this.job.checksumKind } = decoder;
    if (checksumKind !== this.job.checksumKind || (this.job.format === "gzip" && decoder.format !== "gzip"))
      return false;
    let span = this.nextSpan;
    while (span && span.startBit < bitOffset) span = this.slot.span(++this.spanIndex);
    if (this.isConfirmed || span?.startBit !== bitOffset) return span !== undefined;
    if (isAtMember) {
      this.isConfirmed = span.memberCount > 0;
    } else if (this.spanIndex === 0) {
      this.receiveWindow(bitOffset, decoder.window);
      this.isConfirmed = this.#window?.equals(decoder.window) === true;
    }
    return this.isConfirmed;
  }

  /** The output of the next span, which this thread finishes if no other has begun to. Undefined if its worker is too late. */
  finishedOutput(span: Span): Bytes | undefined {
    if (span.cellBytes === 2) {
      if (this.spanIndex >= this.#offeredCount) this.offerSpans();
      if (!this.#tasks.tryTake(this.spanIndex)) return undefined;
    }
    return this.slot.outputOf(span);
  }

  /** This does not wait. The slot is free once the worker has left it too. */
  release(): void {
    this.slot.set(Word.IsCancelled, 1);
    this.#tasks.tryCancel();
  }
}
