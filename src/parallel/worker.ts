// The entry point of a worker thread.

import { setFlagsFromString } from "node:v8";
import { parentPort, workerData } from "node:worker_threads";
import { readSome } from "../io/descriptor.js";
import type { Source } from "../io/source.js";
import { decodeJob } from "./job.js";
import type { Order, WorkerSetup } from "./pool.js";
import { readRing } from "./read-ahead.js";
import { Slot } from "./slot.js";

const NEWEST_KNOWN_V8 = 13;

// V8's threads would spend more time optimizing this little JavaScript than it takes to run, and no core is
// free for them now. The flag holds for the whole process. A V8 that does not know it would complain on stderr.
if (Number.parseInt(process.versions.v8, 10) <= NEWEST_KNOWN_V8) setFlagsFromString("--max-optimized-bytecode-size=0");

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
