// Compresses a zip's small files ahead of their turn. They wait in a ring of batches, each of which is a task.

import type { Found } from "../../disk/walk.js";
import { acquirePool } from "../../parallel/pool.js";
import { Tasks } from "../../parallel/tasks.js";
import { type Batches, type PackedFile, type PackOrder, packBatch } from "./small-file.js";

const BATCH_WORK_BYTES = 512 * 1024;
/** Enough to keep the other threads busy while one has a batch with the largest of small files. */
const BATCHES_PER_THREAD = 6;
/** Opening a file takes about as long as compressing this much. */
const OPENING_WORK_BYTES = 4096;

/** The time that a file takes, as an amount to compress. */
export function workBytesOf({ sizeBytes }: Found): number {
  return sizeBytes + OPENING_WORK_BYTES;
}

/** It uses the workers that the pool has. */
export class SmallFilesAhead {
  readonly #workers;
  readonly #taskCount: number;
  readonly #batches: Batches;
  readonly #tasks: Tasks<(PackedFile | undefined)[]>;
  /** The count of files in each batch that is offered and not yet taken, oldest first. */
  readonly #fileCounts: number[] = [];
  #offeredCount = 0;
  #nextFileIndex = 0;
  #nextPathOffset = 0;
  /** What is left of the batch that was taken last. The next file is at the end. */
  #ready: (PackedFile | undefined)[] = [];

  constructor(
    private readonly files: Found[],
    level: number | undefined,
  ) {
    const pool = acquirePool();
    this.#workers = pool.workers;
    this.#taskCount = (pool.workers.length + 1) * BATCHES_PER_THREAD;
    const text = files.map(({ path }) => `${path}\0`).join("");
    const paths = new SharedArrayBuffer(2 * text.length);
    Buffer.from(paths).write(text, "utf16le");
    this.#batches = { paths, bounds: new Int32Array(new SharedArrayBuffer(8 * this.#taskCount)), level };
    this.#tasks = new Tasks(pool, this.#taskCount, (index) => packBatch(this.#batches, index));
    this.#fillRing();
  }

  /** The files in turn. Undefined leaves one to the caller, who thus finds and words every error. */
  *next(): Generator<void, PackedFile | undefined, void> {
    if (this.#ready.length === 0) {
      const index = (this.#offeredCount - this.#fileCounts.length) % this.#taskCount;
      const fileCount = this.#fileCounts.shift() as number;
      try {
        this.#ready = (yield* this.#tasks.take(index)).reverse();
      } catch {
        this.#ready = Array(fileCount).fill(undefined);
      }
      this.#fillRing();
    }
    return this.#ready.pop();
  }

  #fillRing(): void {
    while (this.#fileCounts.length < this.#taskCount && this.#nextFileIndex < this.files.length) this.#offerBatch();
  }

  #offerBatch(): void {
    const [firstFileIndex, firstPathOffset] = [this.#nextFileIndex, this.#nextPathOffset];
    for (let workBytes = 0; workBytes < BATCH_WORK_BYTES && this.#nextFileIndex < this.files.length; ) {
      const file = this.files[this.#nextFileIndex++] as Found;
      workBytes += workBytesOf(file);
      this.#nextPathOffset += 2 * (file.path.length + 1);
    }
    const index = this.#offeredCount++ % this.#taskCount;
    this.#fileCounts.push(this.#nextFileIndex - firstFileIndex);
    this.#batches.bounds.set([firstPathOffset, this.#nextPathOffset], 2 * index);
    this.#tasks.offer(index);
    const order: PackOrder = { kind: "pack", tasks: this.#tasks.shared, batches: this.#batches, firstIndex: index };
    this.#workers[this.#offeredCount % this.#workers.length]?.send(order);
  }
}
