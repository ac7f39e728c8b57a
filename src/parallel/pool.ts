import fs from "node:fs";
import { Worker } from "node:worker_threads";
import { sharedInflateBase64 } from "#kernel-binary";
import { allocateSlot, type Job, MAIN_CRC_SCRATCH, Slot, type SlotMemory } from "./slot.js";

/** One to decode into while the main thread empties the other. */
export const SLOTS_PER_WORKER = 2;

export interface WorkerSetup {
  module: WebAssembly.Module;
  slots: SlotMemory[];
}

export interface Order {
  slotIndex: number;
  job: Job;
  ring: Uint8Array | undefined;
}

interface Station {
  worker: Worker;
  slotIndex: number;
  slot: Slot;
  /** The main thread may still read the slot. */
  isHeld: boolean;
}

/** Node aborts the whole process when it finds no address space for a thread. */
function hasAddressSpaceLimit(): boolean {
  const path = "/proc/self/limits";
  return fs.existsSync(path) && /^Max address space +\d/m.test(fs.readFileSync(path, "latin1"));
}

function isFree({ slot, isHeld }: Station): boolean {
  return !isHeld && !slot.isBusy;
}

/** The worker threads and their slots. Nothing here waits, so a worker that is slow or dead only costs its help. */
export class Pool {
  readonly #stations: Station[] = [];
  #module: WebAssembly.Module | undefined;
  #canGrow = !hasAddressSpaceLimit();

  constructor(private readonly workerPath: string) {}

  get workerCount(): number {
    return this.#stations.length / SLOTS_PER_WORKER;
  }

  get hasFreeSlot(): boolean {
    return this.#stations.some(isFree);
  }

  get isIdle(): boolean {
    return this.#stations.every(({ slot }) => !slot.isBusy);
  }

  growTo(workerCount: number): void {
    try {
      while (this.#canGrow && this.workerCount < workerCount) this.#addWorker();
    } catch {
      this.#canGrow = false;
    }
  }

  /** Gives a job to a worker. Call only if `hasFreeSlot`. */
  start(job: Job, ring: Uint8Array | undefined): Slot {
    const station = this.#freeStation() as Station;
    station.isHeld = true;
    station.slot.reset();
    station.worker.postMessage({ slotIndex: station.slotIndex, job, ring } satisfies Order);
    return station.slot;
  }

  release(slot: Slot): void {
    slot.cancel();
    for (const station of this.#stations) if (station.slot === slot) station.isHeld = false;
  }

  async stop(): Promise<void> {
    await Promise.all(this.#stations.map(({ worker }) => worker.terminate()));
  }

  /** Prefers a worker with nothing to do. */
  #freeStation(): Station | undefined {
    const free = this.#stations.filter(isFree);
    const isWorking = (worker: Worker) => this.#stations.some((other) => other.worker === worker && other.slot.isBusy);
    return free.find(({ worker }) => !isWorking(worker)) ?? free[0];
  }

  #addWorker(): void {
    this.#module ??= new WebAssembly.Module(Buffer.from(sharedInflateBase64, "base64"));
    const setup: WorkerSetup = { module: this.#module, slots: Array.from({ length: SLOTS_PER_WORKER }, allocateSlot) };
    // Unless a worker's stdout and stderr are its own, Node opens the process's and makes pipes non-blocking.
    const worker = new Worker(this.workerPath, { workerData: setup, stdout: true, stderr: true, env: {} });
    worker.on("error", () => {
      this.#canGrow = false;
    });
    worker.unref();
    for (const [slotIndex, memory] of setup.slots.entries()) {
      const slot = new Slot(setup.module, memory);
      slot.kernel.exports.moveCrcScratch(MAIN_CRC_SCRATCH);
      this.#stations.push({ worker, slotIndex, slot, isHeld: false });
    }
  }
}
