import { Worker } from "node:worker_threads";
import { threadLimit, usableCores } from "./limits.js";

/** About here the main thread's own part of the work becomes the limit. */
const MAX_DEFAULT_THREADS = 16;

/** The bundle of `worker.ts`: a file beside the command's, or the text that the library carries. */
export type WorkerScript = { path: string } | { source: string };

let defaultThreads: number | undefined;

/** With the main thread. */
export function threadCount(requested: number | undefined): number {
  if (requested !== undefined) return requested;
  defaultThreads ??= Math.min(usableCores(), MAX_DEFAULT_THREADS);
  return defaultThreads;
}

/** The worker threads. There may be fewer than were asked for, so the main thread must be able to do any task itself. */
export class Pool {
  readonly workers: Worker[] = [];
  #maxWorkers: number | undefined;

  constructor(private readonly script: WorkerScript) {}

  growTo(workerCount: number): void {
    if (workerCount <= this.workers.length) return;
    this.#maxWorkers ??= threadLimit() - 1;
    try {
      while (this.workers.length < Math.min(workerCount, this.#maxWorkers)) this.workers.push(this.#startWorker());
    } catch {
      this.#maxWorkers = 0;
    }
  }

  async stop(): Promise<void> {
    await Promise.all(this.workers.map((worker) => worker.terminate()));
  }

  #startWorker(): Worker {
    const { script } = this;
    // Unless a worker's stdout and stderr are its own, Node opens the process's and makes pipes non-blocking.
    const options = { stdout: true, stderr: true, env: {}, execArgv: [], trackUnmanagedFds: false };
    const worker =
      "path" in script ? new Worker(script.path, options) : new Worker(script.source, { ...options, eval: true });
    worker.on("error", () => {
      this.#maxWorkers = 0;
    });
    worker.unref();
    return worker;
  }
}
