// Compresses a zip's small files ahead of their turn. They wait in a ring of batches, each of which is a task.

import { type Payload, payloadOf } from "../archive/zip/payload.js";
import type { Pool, PoolWorker } from "../parallel/pool.js";
import { doOpenTasks, type SharedTasks, Tasks } from "../parallel/tasks.js";
import { type Found, FoundFile } from "./found-file.js";

const BATCH_WORK_BYTES = 512 * 1024;
/** Enough to keep the other threads busy while one has a batch with the largest of small files. */
const BATCHES_PER_THREAD = 6;
/** Opening a file takes about as long as compressing this much. */
const OPENING_WORK_BYTES = 4096;

/** Undefined for a file that is too large to be read whole. */
type PackedFile = (Pick<FoundFile, "facts" | "hasChanged"> & { payload: Payload }) | undefined;

/** Says which files each task packs. Only the main thread writes this memory. */
interface Ring {
  /** Of all files, in UTF-16, with a NUL between those of one batch. */
  paths: SharedArrayBuffer;
  /** For each task, the offsets at which its batch's paths start and end. */
  bounds: Int32Array;
  level: number | undefined;
}

interface PackOrder {
  kind: "pack";
  tasks: SharedTasks;
  ring: Ring;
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

function* packBatch({ paths, bounds, level }: Ring, index: number): Generator<undefined, PackedFile[], void> {
  const text = Buffer.from(paths).toString("utf16le", bounds[2 * index], bounds[2 * index + 1]);
  const packed: PackedFile[] = [];
  for (const path of text.split("\0")) packed.push(yield* packSmallFile(path, level));
  return packed;
}

/** A worker's side. */
export function packOpenBatches({ tasks, ring, firstIndex }: PackOrder): void {
  doOpenTasks(tasks, (index) => packBatch(ring, index), firstIndex);
}

/** The time that packing a file takes, as the count of bytes that could be compressed in it. */
export function workBytesOf({ sizeBytes }: Found): number {
  return sizeBytes + OPENING_WORK_BYTES;
}

/** The main thread's side. It starts no worker. */
export class SmallFilesAhead {
  readonly #taskCount: number;
  /** The paths of each batch. */
  readonly #batches: string[][] = [];
  readonly #ring: Ring;
  readonly #tasks: Tasks<PackedFile[]>;
  #takenCount = 0;
  #nextPathOffset = 0;
  /** What is left of the batch that was taken last. The next file is at the end. */
  #ready: PackedFile[] = [];

  constructor(
    files: Found[],
    level: number | undefined,
    pool: Pool,
    private readonly workers: PoolWorker[],
  ) {
    this.#taskCount = (workers.length + 1) * BATCHES_PER_THREAD;
    let batchBytes = 0;
    for (const file of files) {
      if (batchBytes === 0) this.#batches.push([]);
      this.#batches.at(-1)?.push(file.path);
      batchBytes += workBytesOf(file);
      if (batchBytes >= BATCH_WORK_BYTES) batchBytes = 0;
    }
    const paths = new SharedArrayBuffer(files.reduce((total, { path }) => total + 2 * (path.length + 1), 0));
    this.#ring = { paths, bounds: new Int32Array(new SharedArrayBuffer(8 * this.#taskCount)), level };
    this.#tasks = new Tasks(pool, this.#taskCount, (index) => packBatch(this.#ring, index));
    for (let batchIndex = 0; batchIndex < this.#taskCount; batchIndex++) this.#offer(batchIndex);
  }

  /** Gives the files in turn. Undefined means that the caller must pack this one itself, and so meets any error itself. */
  *next(): Generator<undefined, PackedFile, void> {
    if (this.#ready.length === 0) {
      const batchIndex = this.#takenCount++;
      try {
        this.#ready = (yield* this.#tasks.take(batchIndex % this.#taskCount)).reverse();
      } catch {
        this.#ready = Array(this.#batches[batchIndex]?.length).fill(undefined);
      }
      this.#offer(batchIndex + this.#taskCount);
    }
    return this.#ready.pop();
  }

  cancel(): void {
    this.#tasks.cancel();
  }

  #offer(batchIndex: number): void {
    const batch = this.#batches[batchIndex];
    if (!batch) return;
    const [index, pathOffset] = [batchIndex % this.#taskCount, this.#nextPathOffset];
    this.#nextPathOffset += Buffer.from(this.#ring.paths).write(batch.join("\0"), pathOffset, "utf16le");
    this.#ring.bounds.set([pathOffset, this.#nextPathOffset], 2 * index);
    this.#tasks.offer(index);
    const order: PackOrder = { kind: "pack", tasks: this.#tasks.shared, ring: this.#ring, firstIndex: index };
    this.workers[(batchIndex + 1) % this.workers.length]?.send(order);
  }
}
