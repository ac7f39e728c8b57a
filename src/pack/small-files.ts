// Compresses a zip's small files ahead of their turn. They wait in a ring of batches, each of which is a task.

import { type Payload, payloadOf } from "../archive/zip/payload.js";
import type { Pool } from "../parallel/pool.js";
import { doOpenTasks, type SharedTasks, Tasks } from "../parallel/tasks.js";
import { FoundFile } from "./found-file.js";
import type { Found } from "./walk.js";

const BATCH_WORK_BYTES = 512 * 1024;
/** Enough to keep the other threads busy while one has a batch with the largest of small files. */
const BATCHES_PER_THREAD = 6;
/** Opening a file takes about as long as compressing this much. */
const OPENING_WORK_BYTES = 4096;

/** Undefined for a file that is too large to be read whole. */
type PackedFile = (Pick<FoundFile, "facts" | "hasChanged"> & { payload: Payload }) | undefined;

/** Says which files each task packs. Only the main thread writes this memory. */
interface Batches {
  /** Of all files, in UTF-16, with a NUL after each. */
  paths: SharedArrayBuffer;
  /** For each task, the offsets at which its batch's paths start and end. */
  bounds: Int32Array;
  level: number | undefined;
}

interface PackOrder {
  kind: "pack";
  tasks: SharedTasks;
  batches: Batches;
  firstIndex: number;
}

export function* packSmallFile(path: string, level: number | undefined): Generator<undefined, PackedFile, void> {
  const file = new FoundFile(path);
  try {
    if (!file.isSmall) return undefined;
    const payload = yield* payloadOf(file.readWhole(), level);
    return { facts: file.facts, hasChanged: file.hasChanged, payload };
  } finally {
    file.close();
  }
}

function* packBatch({ paths, bounds, level }: Batches, index: number): Generator<undefined, PackedFile[], void> {
  const text = Buffer.from(paths).toString("utf16le", bounds[2 * index], bounds[2 * index + 1]);
  const packed: PackedFile[] = [];
  for (const path of text.split("\0").slice(0, -1)) packed.push(yield* packSmallFile(path, level));
  return packed;
}

/** A worker's side. */
export function packOpenBatches({ tasks, batches, firstIndex }: PackOrder): void {
  doOpenTasks(tasks, (index) => packBatch(batches, index), firstIndex);
}

/** The time that packing a file takes, as the count of bytes that could be compressed in it. */
export function workBytesOf({ sizeBytes }: Found): number {
  return sizeBytes + OPENING_WORK_BYTES;
}

/** The main thread's side. It uses the workers that the pool already has, and starts none. */
export class SmallFilesAhead {
  readonly #workers;
  readonly #taskCount: number;
  readonly #batches: Batches;
  readonly #tasks: Tasks<PackedFile[]>;
  /** The count of files in each batch that is offered and not yet taken, oldest first. */
  readonly #fileCounts: number[] = [];
  #offeredCount = 0;
  #nextFileIndex = 0;
  #nextPathOffset = 0;
  /** What is left of the batch that was taken last. The next file is at the end. */
  #ready: PackedFile[] = [];

  constructor(
    private readonly files: Found[],
    level: number | undefined,
    pool: Pool,
  ) {
    this.#workers = pool.workers;
    this.#taskCount = (pool.workers.length + 1) * BATCHES_PER_THREAD;
    const text = files.map(({ path }) => `${path}\0`).join("");
    const paths = new SharedArrayBuffer(2 * text.length);
    Buffer.from(paths).write(text, "utf16le");
    this.#batches = { paths, bounds: new Int32Array(new SharedArrayBuffer(8 * this.#taskCount)), level };
    this.#tasks = new Tasks(pool, this.#taskCount, (index) => packBatch(this.#batches, index));
    this.#fillRing();
  }

  /** Gives the files in turn. Undefined means that the caller must pack this one itself, and so meets any error itself. */
  *next(): Generator<undefined, PackedFile, void> {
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

  cancel(): void {
    this.#tasks.cancel();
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
