// The entry point of a worker thread.

import { parentPort, workerData } from "node:worker_threads";
import type { Source } from "../base/source.js";
import { readSome } from "../io/descriptor.js";
import { decodeJob } from "./job.js";
import type { Order, WorkerSetup } from "./pool.js";
import { readRing } from "./read-ahead.js";
import { Slot } from "./slot.js";

const setup = workerData as WorkerSetup;
const slots = setup.slots.map((memory) => new Slot(setup.module, memory));
for (const slot of slots) slot.kernel.exports.initialize();

function sourceOf({ job: { fd, readLimit }, ring }: Order): Source {
  if (fd !== undefined) return { read: (buffer, position) => readSome(fd, buffer, position) };
  return { read: (buffer, position) => (ring ? readRing(ring, buffer, position, readLimit) : 0) };
}

parentPort?.on("message", (order: Order) => {
  const slot = slots[order.slotIndex] as Slot;
  try {
    if (!slot.isCancelled) decodeJob(order.job, slot, sourceOf(order));
  } catch {
    // What was published stands; the main thread decodes the rest.
  }
  slot.finish();
});
