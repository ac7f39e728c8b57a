// The main thread's side of the slots: which are free, and whose they are.

import { sharedInflateModule } from "#modules";
import type { Pool, PoolWorker } from "../pool.js";
import type { Tasks } from "../tasks.js";
import { allocateSlot, MAIN_CRC_SCRATCH, Slot, type SlotMemory, Word } from "./slot.js";

/** A worker decodes into one slot while the main thread empties the other. */
export const SLOTS_PER_WORKER = 2;

export class MainSlot extends Slot {
  /** The tasks of the slot's latest job. Undefined before its first job. */
  tasks: Tasks | undefined;

  constructor(
    memory: SlotMemory,
    readonly pool: Pool,
    readonly worker: PoolWorker,
    /** The slot's place among those of its worker. */
    readonly index: number,
  ) {
    super(memory);
    this.kernel.exports.moveCrcScratch(MAIN_CRC_SCRATCH);
    worker.send({ kind: "addSlot", memory });
  }

  get isBusy(): boolean {
    return this.get(Word.IsBusy) === 1;
  }

  /** Whether the main thread has released the latest job, and the worker has left both the job and its tasks. */
  get isFree(): boolean {
    return !this.tasks || (this.get(Word.IsCancelled) === 1 && !this.isBusy && this.tasks.tryCancel());
  }

  /** The worker begins no read for a cancelled job, so this waits for one read at most. */
  waitForCancelledRead(): void {
    while (this.get(Word.IsCancelled) && this.get(Word.IsReading) && !this.worker.isDead)
      this.worker.waitWhile(this.memory.words, Word.IsReading, 1);
  }
}

const slotsByPool = new WeakMap<Pool, Slots>();

/** All inputs that are decoded on a pool share its slots. */
export function slotsOf(pool: Pool): Slots {
  if (!slotsByPool.has(pool)) slotsByPool.set(pool, new Slots(pool));
  return slotsByPool.get(pool) as Slots;
}

export class Slots {
  readonly all: MainSlot[] = [];
  #module: WebAssembly.Module | undefined;
  #canGrow = true;

  constructor(private readonly pool: Pool) {}

  get workerCount(): number {
    return Math.ceil(this.all.length / SLOTS_PER_WORKER);
  }

  growTo(workerCount: number): void {
    if (!this.#canGrow || workerCount <= this.workerCount) return;
    try {
      for (const worker of this.pool.hire(workerCount).slice(this.workerCount)) {
        this.#module ??= sharedInflateModule();
        for (let index = 0; index < SLOTS_PER_WORKER; index++)
          this.all.push(new MainSlot(allocateSlot(this.#module), this.pool, worker, index));
      }
    } catch {
      this.#canGrow = false;
    }
  }

  /** A free slot of one of the first `workerCount` workers, and if possible of one that has nothing to do. */
  findFree(workerCount: number): MainSlot | undefined {
    const free = this.all.slice(0, workerCount * SLOTS_PER_WORKER).filter((slot) => slot.isFree);
    return free.find(({ worker }) => !this.all.some((other) => other.worker === worker && other.isBusy)) ?? free[0];
  }
}
