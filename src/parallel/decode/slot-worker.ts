// What a worker does with its slots.

import type { SeekableSource } from "../../base/source.js";
import { FileSource } from "../../io/file-source.js";
import { doOpenTasks, type SharedTasks } from "../tasks.js";
import { decodeJob, type Job } from "./job.js";
import { readRing } from "./read-ahead.js";
import { Slot, type SlotMemory, Word } from "./slot.js";

export interface DecodeOrder {
  kind: "decode";
  slotIndex: number;
  job: Job;
  /** One for each span of cells. */
  tasks: SharedTasks;
  ring: Uint8Array | undefined;
}

const slots: Slot[] = [];
/** The latest for each slot. */
const orders: DecodeOrder[] = [];

export function addSlot({ memory }: { memory: SlotMemory }): void {
  slots.push(new Slot(memory, "worker"));
}

export function decodeIntoSlot(order: DecodeOrder): void {
  const slot = slots[order.slotIndex] as Slot;
  orders[order.slotIndex] = order;
  try {
    if (!slot.get(Word.IsCancelled)) decodeJob(order.job, slot, sourceOf(order, slot), finishSpans);
  } catch {
    // What was published stands, and the main thread decodes the rest.
  }
  slot.set(Word.IsBusy, 0);
}

/** This comes before decoding, since the main thread is about to need these spans. */
export function finishSpans(): void {
  orders.forEach(({ tasks, job }, slotIndex) => {
    const slot = slots[slotIndex] as Slot;
    if (!slot.get(Word.HasNewTasks)) return;
    slot.set(Word.HasNewTasks, 0);
    doOpenTasks(tasks, (spanIndex) => slot.finish(spanIndex, job));
  });
}

/** The source ends when the job is cancelled, since the main thread may then close the file or reuse the ring. */
function sourceOf({ job: { fd, readLimit }, ring }: DecodeOrder, slot: Slot): SeekableSource {
  const file = fd === undefined ? undefined : new FileSource(fd, { size: readLimit });
  const read = (buffer: Uint8Array, position: number) => {
    slot.set(Word.IsReading, 1);
    try {
      if (slot.get(Word.IsCancelled)) return 0;
      return file ? file.read(buffer, position) : readRing(ring as Uint8Array, buffer, position, readLimit);
    } finally {
      slot.set(Word.IsReading, 0);
      Atomics.notify(slot.memory.words, Word.IsReading);
    }
  };
  return { size: readLimit, read };
}
