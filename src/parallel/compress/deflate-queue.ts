// Compressing on threads. Chunks wait in a ring of trays, each of which is a task.

import { type Chunk, type ChunkQueue, type Deflated, deflater, InlineQueue } from "../../codec/deflater.js";
import { DEFAULT_LEVEL } from "../../engine/encode-options.js";
import { CHUNK_BYTES, FIRST_OPTIMAL_LEVEL } from "../../kernel/deflate/abi.js";
import { acquirePool, type PoolWorker, threadCount } from "../pool.js";
import { Tasks } from "../tasks.js";
import { type CompressOrder, TRAY_BYTES, Tray } from "./tray.js";

/** Enough to keep the workers busy while the main thread does a chunk itself. */
const TRAYS_PER_THREAD = 3;
const MAX_THREADS = 128;
/** A worker starts in about the time that this much input takes. */
const BYTES_PER_WORKER = 4 * 1024 * 1024;

type Ring = { trays: SharedArrayBuffer; tasks: Tasks };

/** How many workers save more time than their start costs. At the slow levels, each chunk is worth a worker. */
export function workerCountFor(inputBytes: number, level = DEFAULT_LEVEL): number {
  return Math.floor(inputBytes / (level >= FIRST_OPTIMAL_LEVEL ? CHUNK_BYTES : BYTES_PER_WORKER));
}

/** Serves the encoders of one run, one after another. It starts workers as the input proves long enough. */
export class DeflateQueue implements ChunkQueue {
  readonly #inline = new InlineQueue();
  /** Made with the first worker. Trays that the workers do not need are never touched, and so cost no memory. */
  #ring: Ring | undefined;
  #workers: PoolWorker[] = [];
  /** The indexes of the trays that hold a chunk, oldest first. */
  readonly #filled: number[] = [];
  /** The trays that a late worker may yet read and write, although the main thread has compressed their chunks itself. */
  readonly #overdue = new Set<number>();
  #orderCount = 0;
  #addedBytes = 0;
  #expectedBytes = 0;
  #isAtStart = true;

  constructor(
    private readonly threads: number | undefined,
    private readonly pool = acquirePool(),
  ) {}

  get length(): number {
    return this.#inline.length + this.#filled.length;
  }

  get hasRoom(): boolean {
    return this.#inline.hasRoom && this.#filled.length + this.#overdue.size < this.#trayCount;
  }

  /** Call before each input. It drops the chunks that a failed input has left in the queue. */
  expect(inputBytes: number): void {
    while (this.length > 0) this.take();
    this.#expectedBytes = this.#addedBytes + inputBytes;
    this.#isAtStart = true;
  }

  add(chunk: Chunk): void {
    this.#addedBytes += chunk.bytes.length;
    // An input of one chunk has nothing to share. `isLast` alone cannot tell, since in BGZF every chunk ends a member.
    const isAlone = this.#isAtStart && chunk.isLast && this.#addedBytes >= this.#expectedBytes;
    this.#isAtStart = false;
    if (!isAlone) this.#hire(workerCountFor(Math.max(this.#addedBytes, this.#expectedBytes), chunk.level));
    if (this.#ring && !isAlone) this.#offer(this.#ring, chunk);
    else this.#inline.add(chunk);
  }

  take(): Deflated {
    const index = this.#filled.shift();
    if (index === undefined) return this.#inline.take();
    const { trays, tasks } = this.#ring as Ring;
    const tray = new Tray(trays, index);
    const isCompressed = tasks.tryTake(index);
    if (!isCompressed) this.#overdue.add(index);
    for (const late of this.#overdue) if (tasks.isDone(late)) this.#overdue.delete(late);
    // A worker may have failed for lack of memory. Any other error is thrown again here.
    return isCompressed ? tray.result : deflater().deflate(tray.chunk);
  }

  get #trayCount(): number {
    return (this.#workers.length + 1) * TRAYS_PER_THREAD;
  }

  #hire(wantedCount: number): void {
    if (wantedCount <= this.#workers.length) return;
    const threads = Math.min(threadCount(this.threads), MAX_THREADS);
    this.#workers = this.pool.hire(Math.min(wantedCount, threads - 1));
    if (this.#ring || this.#workers.length === 0) return;
    const maxTrayCount = threads * TRAYS_PER_THREAD;
    const trays = new SharedArrayBuffer(maxTrayCount * TRAY_BYTES);
    this.#ring = { trays, tasks: new Tasks(this.pool, maxTrayCount, (index) => new Tray(trays, index).compress()) };
  }

  #offer({ trays, tasks }: Ring, chunk: Chunk): void {
    let index = this.#filled.at(-1) ?? -1;
    do index = (index + 1) % this.#trayCount;
    while (this.#filled.includes(index) || this.#overdue.has(index));
    new Tray(trays, index).fill(chunk);
    this.#filled.push(index);
    tasks.offer(index);
    const order: CompressOrder = { kind: "compress", tasks: tasks.shared, trays, firstIndex: index };
    this.#workers[this.#orderCount++ % this.#workers.length]?.send(order);
  }
}
