import { clearTimeout, setTimeout } from "node:timers";
import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from "node:worker_threads";
import { workerScript } from "#worker-script";
import { threadLimit, usableCores } from "./limits.js";
import { type Order, WAIT_MS, type WorkerIdentity } from "./worker-side.js";

/** With more threads than this, the work that only the main thread can do limits the speed. */
const MAX_DEFAULT_THREADS = 16;
/** The workers are stopped once the pool has had no user for this long. */
const IDLE_MS = 2000;

/** The bundle of `worker.ts`: a file beside the command's, or the text that the library carries. */
export type WorkerScript = { path: string } | { source: string };

let defaultThreads: number | undefined;
let shared: Pool | undefined;

/** The number of threads to use, counting the main thread. */
export function threadCount(requested: number | undefined): number {
  if (requested !== undefined) return requested;
  defaultThreads ??= Math.min(usableCores(), MAX_DEFAULT_THREADS);
  return defaultThreads;
}

/** The process's one pool, which starts empty. Call `release` after use, unless the process is about to end. */
export function acquirePool(): Pool {
  if (!shared || shared.isStopped) shared = new Pool(workerScript);
  return shared.acquire();
}

/** The worker threads. There may be fewer than were asked for, so the main thread must be able to do any task itself. */
export class Pool {
  readonly workers: PoolWorker[] = [];
  isStopped = false;
  #maxWorkers: number | undefined;
  #userCount = 0;
  #idleTimer: NodeJS.Timeout | undefined;

  constructor(private readonly script: WorkerScript) {}

  /** Starts workers until there are this many, or as many as the system allows, and returns those. */
  hire(workerCount: number): PoolWorker[] {
    try {
      while (this.workers.length < workerCount && this.#canGrow)
        this.workers.push(new PoolWorker(this.script, this.workers.length));
    } catch {
      this.#maxWorkers = 0;
    }
    return this.workers.slice(0, Math.max(0, workerCount));
  }

  acquire(): this {
    clearTimeout(this.#idleTimer);
    this.#userCount++;
    return this;
  }

  release(): void {
    if (--this.#userCount === 0) this.#idleTimer = setTimeout(() => this.stop(), IDLE_MS).unref();
  }

  async stop(): Promise<void> {
    this.isStopped = true;
    await Promise.all(this.workers.map((worker) => worker.stop()));
  }

  get #canGrow(): boolean {
    this.#maxWorkers ??= threadLimit() - 1;
    return this.workers.length < this.#maxWorkers && !this.workers.some((worker) => worker.isDead);
  }
}

/** The main thread's handle on a worker. */
export class PoolWorker {
  readonly #thread: Worker;
  readonly #isDead = new Int32Array(new SharedArrayBuffer(4));
  readonly #reportPort: MessagePort;
  readonly #pingResultWhileAlive: unknown;

  constructor(script: WorkerScript, index: number) {
    const { port1, port2 } = new MessageChannel();
    this.#reportPort = port1;
    this.#pingResultWhileAlive = this.#ping();
    this.#thread = new Worker("path" in script ? script.path : script.source, {
      eval: "source" in script,
      workerData: { index, isDead: this.#isDead, reportPort: port2 } satisfies WorkerIdentity,
      transferList: [port2],
      // Unless a worker's stdout and stderr are its own, Node opens the process's and makes pipes non-blocking.
      stdout: true,
      stderr: true,
      env: {},
      execArgv: [],
      trackUnmanagedFds: false,
      // Newer Nodes would reserve hundreds of megabytes for a worker's code, and end the process if a limit forbids that.
      resourceLimits: { codeRangeSizeMb: 32 },
    });
    for (const event of ["error", "exit"]) this.#thread.on(event, () => Atomics.store(this.#isDead, 0, 1));
    this.#thread.unref();
  }

  /** True only once the thread runs no more of our code, and so is in no system call. A slow worker is alive. */
  get isDead(): boolean {
    return Atomics.load(this.#isDead, 0) === 1;
  }

  send<Kind extends Order>(order: Kind): void {
    this.#thread.postMessage(order);
  }

  /** The oldest unread result of one of this worker's tasks, if there is one. */
  receiveReport(): unknown {
    return receiveMessageOnPort(this.#reportPort)?.message;
  }

  /** Sleeps for `WAIT_MS` at most, until the worker has changed a shared word. */
  waitWhile(words: Int32Array, index: number, value: number): void {
    const isTimedOut = Atomics.wait(words, index, value, WAIT_MS) === "timed-out";
    if (isTimedOut && this.#ping() !== this.#pingResultWhileAlive) Atomics.store(this.#isDead, 0, 1);
  }

  async stop(): Promise<void> {
    await this.#thread.terminate();
  }

  /**
   * A worker that is ended from outside, as for lack of memory, cannot mark its own death, and a synchronous caller never
   * gets the "exit" event. But the worker's port closes as its thread ends, and Node returns whether a message had a receiver.
   */
  #ping(): unknown {
    return this.#reportPort.postMessage(null);
  }
}
