// What a worker does with its slots.

import type { SeekableSource } from "../../base/source.js";
import { readSome } from "../../io/descriptor.js";
import { finishSpan } from "./finish.js";
import { decodeJob, type Job } from "./job.js";
import { readRing } from "./read-ahead.js";
import { Slot, type SlotMemory } from "./slot.js";

export type SlotOrder =
  | { kind: "addSlot"; memory: SlotMemory }
  | { kind: "decode"; slotIndex: number; job: Job; ring: Uint8Array | undefined }
  | { kind: "finish" };

const slots: { slot: Slot; finishedCount: number }[] = [];

export function obeySlotOrder(order: SlotOrder): void {
  if (order.kind === "addSlot") {
    const slot = new Slot(order.memory, "worker");
    slot.kernel.exports.initialize();
    slots.push({ slot, finishedCount: 0 });
    return;
  }
  finishWaitingSpans();
  const own = order.kind === "decode" && slots[order.slotIndex];
  if (!own) return;
  own.finishedCount = 0;
  try {
    if (!own.slot.isCancelled) decodeJob(order.job, own.slot, sourceOf(order.job, order.ring), finishWaitingSpans);
  } catch {
    // What was published stands; the main thread decodes the rest.
  }
  own.slot.endJob();
}

function sourceOf({ fd, readLimit }: Job, ring: Uint8Array | undefined): SeekableSource {
  if (fd !== undefined) return { size: readLimit, read: (buffer, position) => readSome(fd, buffer, position) };
  return { size: readLimit, read: (buffer, position) => (ring ? readRing(ring, buffer, position, readLimit) : 0) };
}

/** This comes before decoding, since it frees a slot. */
function finishWaitingSpans(): void {
  for (const own of slots) {
    try {
      while (own.finishedCount < own.slot.spans.handedBackCount) finishSpan(own.slot, own.finishedCount++);
    } catch {
      // The main thread will meet the same error, and report it.
    }
  }
}
