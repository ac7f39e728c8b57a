// Replaces many small files on threads. A draft is the finished output for an input whose turn has not come, under a
// temporary name. Any thread writes drafts, for the files that the run is likely to reach.
//
// A draft is only a guess. The main thread walks, opens and checks every input as it does alone. It then gives the draft
// its name and removes the input, provided that the input is still the file that was read. In every other case it drops
// the draft, and the input goes through its mode. So names appear and go in the usual order, and no worker has a say.

import fs from "node:fs";
import { giveName, temporaryStem } from "../../io/atomic-file.js";
import { isSameVersion } from "../../io/identity.js";
import { systemPath } from "../../io/paths.js";
import { acquirePool, type PoolWorker, threadCount } from "../../parallel/pool.js";
import { Tasks } from "../../parallel/tasks.js";
import { type Input, removeInput } from "../files/input.js";
import { withoutSuffix } from "../files/names.js";
import { decideOverwriting } from "../files/target.js";
import { reasonOf } from "../problem.js";
import type { Run } from "../run.js";
import { beforeSignalsEnd } from "../signals.js";
import {
  BATCH_BYTES,
  type Batches,
  type DraftOrder,
  draftBatch,
  draftPathOf,
  fillBatch,
  MAX_BATCH_FILES,
  MAX_PATH_LENGTH,
} from "./batches.js";
import { likelyFiles } from "./likely-files.js";
import { type Draft, MAX_INPUT_BYTES } from "./write-draft.js";

const MAX_THREADS = 16;
const BATCHES_PER_THREAD = 4;
/** Work is counted in bytes of input. A file's system calls take about as long as this many. */
const WORK_BYTES_PER_FILE = 8 * 1024;
const WORK_BYTES_PER_BATCH = 512 * 1024;
/** One more worker is hired whenever the main thread has spent this long on writing or awaiting drafts. */
const MS_PER_WORKER = 30;

interface Batch {
  index: number;
  /** A path is cleared once its draft is named or removed. */
  paths: (string | undefined)[];
  /** Set once the task is taken. */
  drafts?: (Draft | undefined)[] | undefined;
}

export class Drafts {
  readonly #pool = acquirePool();
  readonly #threads: number;
  readonly #batchCount: number;
  readonly #batches: Batches;
  readonly #tasks: Tasks<(Draft | undefined)[]>;
  readonly #upcoming: Iterator<string | undefined, void>;
  /** Oldest first. */
  readonly #offered: Batch[] = [];
  readonly #batchesByPath = new Map<string, Batch>();
  #offeredCount = 0;
  #workers: PoolWorker[] = [];
  #draftingMs = 0;
  #seenCount = 0;
  #seenWorkBytes = 0;
  #isStopped = false;

  constructor(private readonly run: Run) {
    const { settings, queue } = run;
    const { mode, suffix } = settings;
    this.#threads = Math.min(threadCount(settings.threads), MAX_THREADS);
    this.#batchCount = this.#threads * BATCHES_PER_THREAD;
    const draftPrefix = `${temporaryStem()}-`;
    const memory = new SharedArrayBuffer(this.#batchCount * BATCH_BYTES);
    this.#batches = { memory, draftPrefix, settings: { ...settings, files: [] } };
    this.#tasks = new Tasks(this.#pool, this.#batchCount, (index) => draftBatch(this.#batches, index));
    const isWanted = (path: string) =>
      path.length <= MAX_PATH_LENGTH && (mode === "compress" || withoutSuffix(path, suffix) !== undefined);
    this.#upcoming = likelyFiles(queue.names(), settings.recursive, isWanted);
    queue.hiddenPrefix = draftPrefix;
    beforeSignalsEnd(() => {
      this.stop();
      run.progress.clear();
    });
  }

  /** Puts its draft in the place of an input that the rules have taken. False leaves the input to its mode. */
  async replace(input: Input, path: string): Promise<boolean> {
    const { run } = this;
    this.#seenCount++;
    this.#seenWorkBytes += WORK_BYTES_PER_FILE + Math.min(input.stats.size, MAX_INPUT_BYTES);
    const batch = this.#batchesByPath.get(path);
    while (batch && !this.#isStopped && this.#offered[0] !== batch) await this.#retireOldest(input);
    if (this.#hasRoom) await this.#offerMore(input);
    if (batch && !batch.drafts) await this.#take(batch, input);
    if (!batch || this.#isStopped) return false;

    const place = batch.paths.indexOf(path);
    const draft = batch.drafts?.[place];
    if (!draft || !isSameVersion(draft.inputVersion, input.stats)) return this.#drop(batch, place);
    const overwrites = run.settings.force && (await decideOverwriting(run, input, draft.path));
    if (this.#isStopped || !tryNaming(draftPathOf(this.#batches, batch.index, place, path), draft.path, overwrites))
      return this.#drop(batch, place);
    this.#forget(batch, place);
    run.progress.finishInput(input.stats.size, draft.contentBytes);
    if (!run.settings.keep) removeInput(path, input);
    return true;
  }

  /** Removes all drafts, and leaves the rest of the run to the modes. Tells whether there may have been any. */
  stop(): boolean {
    if (this.#isStopped) return false;
    this.#isStopped = true;
    this.#tasks.cancel();
    for (const batch of this.#offered.splice(0)) this.#dropAll(batch);
    return true;
  }

  get #hasRoom(): boolean {
    return !this.#isStopped && this.#offered.length < this.#batchCount;
  }

  async #offerMore(input: Input): Promise<void> {
    while (this.#hasRoom) {
      const usualWorkBytes = this.#seenWorkBytes / this.#seenCount;
      const batch: Batch = { index: this.#offeredCount % this.#batchCount, paths: [] };
      while (batch.paths.length < Math.min(WORK_BYTES_PER_BATCH / usualWorkBytes, MAX_BATCH_FILES)) {
        if (this.run.isHeartbeatDue) await this.run.heartbeat(input, 0, 0, undefined);
        const { done, value: path } = this.#upcoming.next();
        if (done) break;
        if (path === undefined || this.#batchesByPath.has(path)) continue;
        this.#batchesByPath.set(path, batch);
        batch.paths.push(path);
      }
      if (batch.paths.length === 0) return;
      fillBatch(this.#batches, batch.index, batch.paths as string[]);
      this.#offered.push(batch);
      this.#tasks.offer(batch.index);
      this.#wake(this.#workers[this.#offeredCount++ % this.#workers.length], batch);
    }
  }

  #wake(worker: PoolWorker | undefined, { index }: Batch): void {
    const path = `${__dirname}/drafts.cjs`;
    worker?.send<DraftOrder>({ kind: "module", path, tasks: this.#tasks.shared, batches: this.#batches, index });
  }

  #hire(batch: Batch): void {
    const wantedCount = Math.min(Math.floor(this.#draftingMs / MS_PER_WORKER), this.#threads - 1);
    if (wantedCount <= this.#workers.length) return;
    const workers = this.#pool.hire(wantedCount);
    for (const worker of workers.slice(this.#workers.length)) this.#wake(worker, batch);
    this.#workers = workers;
  }

  async #take(batch: Batch, input: Input): Promise<void> {
    const steps = this.#tasks.take(batch.index);
    try {
      while (!batch.drafts) {
        const startMs = Date.now();
        batch.drafts = steps.next().value ?? undefined;
        this.#draftingMs += Date.now() - startMs;
        this.#hire(batch);
        if (this.run.isHeartbeatDue) await this.run.heartbeat(input, 0, 0, undefined);
      }
    } catch {
      // A worker has died, or a draft could not be written. If that concerns the user, the mode will meet it too.
      this.stop();
    }
  }

  async #retireOldest(input: Input): Promise<void> {
    const batch = this.#offered[0] as Batch;
    if (!batch.drafts) await this.#take(batch, input);
    this.#dropAll(batch);
    this.#offered.shift();
  }

  #dropAll(batch: Batch): void {
    for (let place = 0; place < batch.paths.length; place++) this.#drop(batch, place);
  }

  #drop(batch: Batch, place: number): false {
    const path = batch.paths[place];
    if (path === undefined) return false;
    this.#forget(batch, place);
    if (batch.drafts && !batch.drafts[place]) return false;
    const draftPath = draftPathOf(this.#batches, batch.index, place, path);
    try {
      fs.unlinkSync(systemPath(draftPath));
    } catch (error) {
      if (fs.existsSync(systemPath(draftPath))) this.run.report.warning(draftPath, `not removed: ${reasonOf(error)}`);
    }
    return false;
  }

  #forget(batch: Batch, place: number): void {
    this.#batchesByPath.delete(batch.paths[place] as string);
    batch.paths[place] = undefined;
  }
}

/** The mode words a failure. */
function tryNaming(draftPath: string, path: string, overwrites: boolean): boolean {
  try {
    return giveName(systemPath(draftPath), systemPath(path), overwrites);
  } catch {
    return false;
  }
}
