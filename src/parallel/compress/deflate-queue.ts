// Compressing on threads. Chunks wait in a ring of trays, and every thread takes the next that is waiting.

import { type Chunk, type ChunkQueue, type Deflated, InlineQueue } from "../../codec/deflater.js";
import { type Pool, threadCount } from "../pool.js";
import { Tray } from "./tray.js";

/** Enough to keep the workers busy while the main thread does a chunk itself. */
const TRAYS_PER_THREAD = 3;
/** A worker starts in about the time that this much input takes. */
const BYTES_PER_WORKER = 4 * 1024 * 1024;

export type DeflateOrder = { kind: "addTray"; buffer: SharedArrayBuffer } | { kind: "deflate"; trayIndex: number };

const workerTrays: Tray[] = [];

/** A worker's side. It goes round the ring from the tray that it was told of, for as long as any is waiting. */
export function obeyDeflateOrder(order: DeflateOrder): void {
  if (order.kind === "addTray") {
    workerTrays.push(new Tray(order.buffer));
    return;
  }
  for (let index = order.trayIndex, missCount = 0; missCount < workerTrays.length; index++) {
    missCount = workerTrays[index % workerTrays.length]?.tryCompressing() ? 0 : missCount + 1;
  }
}

/** Serves the encoders of one run, one after another. It starts workers as the input proves long enough. */
export class DeflateQueue implements ChunkQueue {
  readonly #inline = new InlineQueue();
  readonly #trays: Tray[] = [];
  /** Oldest first. */
  readonly #filled: Tray[] = [];
  #workerCount = 0;
  #addedCount = 0;
  #addedBytes = 0;
  #expectedBytes = 0;
  #isAtStart = true;

  constructor(
    private readonly pool: Pool,
    private readonly threads: number | undefined,
  ) {}

  get length(): number {
    return this.#inline.length + this.#filled.length;
  }

  get hasRoom(): boolean {
    return this.#workerCount === 0 ? this.#inline.hasRoom : this.#filled.length < this.#trays.length;
  }

  /** Call before each input. It drops what a failed one has left. */
  expect(inputBytes: number): void {
    while (this.length > 0) this.take();
    this.#expectedBytes = this.#addedBytes + inputBytes;
    this.#isAtStart = true;
  }

  add(chunk: Chunk): void {
    this.#addedBytes += chunk.bytes.length;
    // An input of one chunk has nothing to share. In BGZF, every chunk is the last of its member.
    const isAlone = this.#isAtStart && chunk.isLast && this.#addedBytes >= this.#expectedBytes;
    this.#isAtStart = false;
    if (!isAlone) this.#grow(Math.floor(Math.max(this.#addedBytes, this.#expectedBytes) / BYTES_PER_WORKER));
    if (this.#workerCount === 0) {
      this.#inline.add(chunk);
      return;
    }
    const trayIndex = this.#nextFreeIndex();
    const tray = this.#trays[trayIndex] as Tray;
    tray.fill(chunk);
    this.#filled.push(tray);
    if (!isAlone) this.#send(this.#addedCount++ % this.#workerCount, { kind: "deflate", trayIndex });
  }

  take(): Deflated {
    const oldest = this.#filled[0];
    if (!oldest) return this.#inline.take();
    while (!oldest.isDone) if (!this.#filled.some((tray) => tray.tryCompressing())) oldest.waitWhileClaimed();
    this.#filled.shift();
    return oldest.result;
  }

  #nextFreeIndex(): number {
    const trays = this.#trays;
    let index = trays.indexOf(this.#filled.at(-1) as Tray);
    do index = (index + 1) % trays.length;
    while (this.#filled.includes(trays[index] as Tray));
    return index;
  }

  #grow(wantedCount: number): void {
    if (wantedCount <= this.#workerCount) return;
    const allowedCount = Math.min(wantedCount, threadCount(this.threads) - 1);
    this.pool.growTo(allowedCount);
    for (; this.#workerCount < Math.min(allowedCount, this.pool.workers.length); this.#workerCount++) {
      for (const { buffer } of this.#trays) this.#send(this.#workerCount, { kind: "addTray", buffer });
      while (this.#trays.length < (this.#workerCount + 2) * TRAYS_PER_THREAD) {
        const tray = new Tray();
        this.#trays.push(tray);
        for (let worker = 0; worker <= this.#workerCount; worker++)
          this.#send(worker, { kind: "addTray", buffer: tray.buffer });
      }
    }
  }

  #send(workerIndex: number, order: DeflateOrder): void {
    this.pool.workers[workerIndex]?.postMessage(order);
  }
}
