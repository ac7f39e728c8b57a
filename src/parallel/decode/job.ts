// A worker's side of a job: decode into a slot until the job's end or a fault, and publish each span when it is complete.

import type { SeekableSource } from "../../base/source.js";
import { runSync } from "../../base/work.js";
import { Decoder } from "../../engine/decoder.js";
import { type BlockWatcher, type DecoderState, NEED_INPUT, type Position } from "../../formats/decoder-state.js";
import type { StartPoint, Steps } from "../../formats/types.js";
import { FileSource } from "../../io/file-source.js";
import { MAX_BGZF_BYTES } from "../../kernel/inflate/abi.js";
import { BlockFinder } from "../../seek/block-finder.js";
import { rangeCrc } from "../../seek/fingerprints.js";
import { doOpenTasks, type SharedTasks } from "../tasks.js";
import { readRing } from "./read-ahead.js";
import {
  type Job,
  MAX_SPANS,
  MIN_SPAN_BYTES,
  SLOT_BUFFERS,
  SLOT_OUTPUT_BYTES,
  Slot,
  type SlotMemory,
  Word,
} from "./slot.js";

/** Data with no dynamic block in this many bytes is stored, or has giant blocks. */
const SEARCH_BYTES = 512 * 1024;
/** Long spans cost less JavaScript. For an index they are shorter, since the main thread decodes each that holds a point. */
const SPAN_INPUT_BITS = 8 * 256 * 1024;
const INDEX_SPAN_INPUT_BITS = 8 * 64 * 1024;
/** A byte of input seldom needs more bytes of a slot than this. */
const USUAL_MAX_EXPANSION = 16;
/** Where data expands much, a span ends at the first block after a step of this much output. */
const STEP_BYTES = 4 * 1024 * 1024;

export interface DecodeOrder {
  kind: "decode";
  slotIndex: number;
  job: Job;
  /** There is one task for each span of cells. */
  tasks: SharedTasks;
}

const slots: Slot[] = [];
/** The latest order for each slot. */
const orders: DecodeOrder[] = [];

export function addSlot({ memory }: { memory: SlotMemory }): void {
  const slot = new Slot(memory);
  slot.kernel.exports.initialize();
  slots.push(slot);
}

export function decodeIntoSlot(order: DecodeOrder): void {
  const slot = slots[order.slotIndex] as Slot;
  orders[order.slotIndex] = order;
  try {
    if (!slot.get(Word.IsCancelled)) decodeJob(order.job, slot);
  } catch {
    // What was published stands, and the main thread decodes the rest.
  }
  slot.set(Word.IsBusy, 0);
}

/** Does the open tasks of both slots. A worker interrupts its decoding for them, since the main thread needs them next. */
export function finishSpans(): void {
  orders.forEach(({ tasks, job }, slotIndex) => {
    const slot = slots[slotIndex] as Slot;
    if (!slot.get(Word.HasNewTasks)) return;
    slot.set(Word.HasNewTasks, 0);
    doOpenTasks(tasks, (spanIndex) => slot.finish(spanIndex, job));
  });
}

/** The source ends when the job is cancelled, since the main thread may then close the file or reuse the ring. */
function sourceOf({ input, readLimit }: Job, slot: Slot): SeekableSource {
  const file = typeof input === "number" ? new FileSource(input, { size: readLimit }) : undefined;
  const read = (buffer: Uint8Array, position: number) => {
    slot.set(Word.IsReading, 1);
    try {
      if (slot.get(Word.IsCancelled)) return 0;
      return file ? file.read(buffer, position) : readRing(input as Uint8Array, buffer, position, readLimit);
    } finally {
      slot.set(Word.IsReading, 0);
      Atomics.notify(slot.memory.words, Word.IsReading);
    }
  };
  return { size: readLimit, read };
}

/** Throws at any fault. That only ends the job: the main thread will come to the fault itself, and report it. */
function decodeJob(job: Job, slot: Slot): void {
  const { startOffset, endOffset, format, skipsMemberEvents } = job;
  const source = sourceOf(job, slot);
  let startPoint: StartPoint | undefined;
  if (startOffset > 0) {
    const searchEnd = Math.min(endOffset, startOffset + SEARCH_BYTES);
    const bitOffset = new BlockFinder(slot.kernel, source).find(8 * startOffset, 8 * searchEnd);
    if (bitOffset === undefined) return;
    startPoint = { bitOffset, outputOffset: 0, member: 0, block: { format, window: "unknown" } };
  }
  const watcher = new SpanRecorder(job, slot, source);
  const setup = { kernel: slot.kernel, watcher, startPoint, stepBytes: STEP_BYTES, skipsMemberEvents };
  // The main thread verifies, from the spans' sums.
  const decoder = Decoder.with({ format, verify: false, ...SLOT_BUFFERS }, setup);
  watcher.endAddress = decoder.position.inflater.address + SLOT_OUTPUT_BYTES;
  // Stopping at a full buffer keeps the inflater from starting over on top of published spans.
  const mayGoOn = () => decoder.position.inflater.address < watcher.endAddress && !slot.get(Word.IsCancelled);
  while (mayGoOn() && decoder.nextFrom(source).type !== "done") finishSpans();
}

class SpanRecorder implements BlockWatcher {
  /** Where the slot's room for output ends. */
  endAddress = 0;
  /** Where the span that is being decoded starts. Undefined between members. */
  #start: { bit: number; address: number } | undefined;

  constructor(
    private readonly job: Job,
    private readonly slot: Slot,
    private readonly source: SeekableSource,
  ) {}

  pauseBitOffset({ inflater }: Position): number {
    const { isForIndex, endOffset } = this.job;
    if (!this.#start || inflater.address - this.#start.address >= STEP_BYTES) return 0;
    // A span that overflows the slot is lost, so the last ones are short.
    const fittingBits = (8 * (this.endAddress - this.#start.address)) / USUAL_MAX_EXPANSION;
    const spanBits = Math.min(isForIndex ? INDEX_SPAN_INPUT_BITS : SPAN_INPUT_BITS, fittingBits);
    return Math.min(this.#start.bit + spanBits, 8 * endOffset);
  }

  *atBlock(decoder: DecoderState): Steps {
    const isPastEnd = decoder.bitOffset >= 8 * this.job.endOffset;
    if (this.#start && !isPastEnd && decoder.inflater.address - this.#start.address < MIN_SPAN_BYTES) return;
    this.#publish(decoder, 0, decoder.window.length / decoder.inflater.cellBytes);
    if (isPastEnd) yield { type: "done" };
    decoder.inflater.tryLeavingCells();
    this.#startSpan(decoder);
  }

  atLastBlockEnd(decoder: DecoderState): void {
    this.#publish(decoder, 0, -1);
  }

  *atMember(decoder: DecoderState): Steps {
    for (;;) {
      this.#startSpan(decoder);
      const memberCount = yield* decoder.inflateMembers(this.pauseBitOffset(decoder));
      if (memberCount === 0) break;
      this.#publish(decoder, memberCount, -1);
      // A member that is only partly in the buffer would go through JavaScript, on both threads.
      if (decoder.readOffset - decoder.inputOffset <= MAX_BGZF_BYTES) yield NEED_INPUT;
    }
    this.#start = undefined;
  }

  #startSpan({ bitOffset, inflater }: DecoderState): void {
    this.#start = { bit: bitOffset, address: inflater.address };
  }

  #publish(decoder: DecoderState, memberCount: number, windowBytes: number): void {
    if (!this.#start) return;
    if (this.slot.get(Word.SpanCount) === MAX_SPANS) throw new RangeError("the slot has no room for another span");
    const { bit: startBit, address: startAddress } = this.#start;
    const endBit = decoder.bitOffset;
    const { address: endAddress, cellBytes } = decoder.inflater;
    const inputCrc = this.job.isForIndex
      ? runSync(rangeCrc(this.source, Math.floor(startBit / 8), decoder.inputOffset))
      : 0;
    const span = { startBit, endBit, startAddress, endAddress, cellBytes, memberCount, windowBytes, inputCrc };
    this.slot.publish(span, this.job);
    this.#start = undefined;
  }
}
