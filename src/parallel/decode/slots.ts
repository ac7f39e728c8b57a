// The main thread's side of the slots: which are free, and whose they are.

import { sharedInflateModule } from "#modules";
import type { Pool, PoolWorker } from "../pool.js";
import type { Job } from "./job.js";
import { allocateSlot, Slot, type SlotMemory } from "./slot.js";
import type { SlotOrder } from "./slot-worker.js";

/** One to decode into while the other is emptied. */
export const SLOTS_PER_WORKER = 2;

export class MainSlot extends Slot {
  /** One for the job, and one for each span that is still to be finished. */
  holdCount = 0;

  constructor(
    memory: SlotMemory,
    readonly worker: PoolWorker,
    private readonly slotIndex: number,
  ) {
    super(memory, "main");
    this.#send({ kind: "addSlot", memory });
  }

  get isFree(): boolean {
    return this.holdCount === 0 && !this.isBusy;
  }

  start(job: Job, ring: Uint8Array | undefined): void {
    this.holdCount = 1;
    this.reset();
    this.#send({ kind: "decode", slotIndex: this.slotIndex, job, ring });
  }

  /** Ends the job. A worker that is decoding finds the spans that were handed back, but an idle one must be woken. */
  release(): void {
    this.cancel();
    if (--this.holdCount > 0) this.#send({ kind: "finish" });
  }

  #send(order: SlotOrder): void {
    this.worker.send(order);
  }
}

export class Slots {
  readonly #all: MainSlot[] = [];
  #module: WebAssembly.Module | undefined;
  #canGrow = true;

  constructor(readonly pool: Pool) {}

  get workerCount(): number {
    return Math.ceil(this.#all.length / SLOTS_PER_WORKER);
  }

  get isIdle(): boolean {
    return this.#all.every((slot) => !slot.isBusy && !(slot.isCancelled && slot.spans.hasUnfinished));
  }

  growTo(workerCount: number): void {
    if (!this.#canGrow || workerCount <= this.workerCount) return;
    try {
      for (const worker of this.pool.hire(workerCount).slice(this.workerCount)) {
        this.#module ??= sharedInflateModule();
        for (let index = 0; index < SLOTS_PER_WORKER; index++)
          this.#all.push(new MainSlot(allocateSlot(this.#module), worker, index));
      }
    } catch {
      this.#canGrow = false;
    }
  }

  /** Of one of the first workers, and if possible of one that has nothing to do. */
  findFree(workerCount: number): MainSlot | undefined {
    const all = this.#all;
    let found: MainSlot | undefined;
    for (let index = 0; index < Math.min(all.length, workerCount * SLOTS_PER_WORKER); index++) {
      const slot = all[index] as MainSlot;
      if (!slot.isFree) continue;
      if (!all.some((other) => other.worker === slot.worker && other.isBusy)) return slot;
      found ??= slot;
    }
    return found;
  }
}
