import { clearImmediate, clearTimeout, setImmediate, setTimeout } from "node:timers";
import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from "node:worker_threads";
import { workerScript } from "#worker-script";
import { threadLimit, usableCores } from "./limits.js";
import { Life, type Order, type WorkerIdentity } from "./worker-side.js";

/** About here the main thread's own part of the work becomes the limit. */
const MAX_DEFAULT_THREADS = 16;
/** Workers end this long after their last user. */
const IDLE_MS = 2000;
/** See `PoolWorker.countWait`. */
const MAX_SILENT_MS = 5000;

/** The bundle of `worker.ts`: a file beside the command's, or the text that the library carries. */
export type WorkerScript = { path: string } | { source: string };

let defaultThreads: number | undefined;
let shared: Pool | undefined;

/** With the main thread. */
export function threadCount(requested: number | undefined): number {
  if (requested !== undefined) return requested;
  defaultThreads ??= Math.min(usableCores(), MAX_DEFAULT_THREADS);
  return defaultThreads;
}

/** The process's one pool, which starts empty. The library follows with `release`; the command need not. */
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
    await Promise.all(this.workers.map((worker) => worker.kill()));
  }

  get #canGrow(): boolean {
    this.#maxWorkers ??= threadLimit() - 1;
    return this.workers.length < this.#maxWorkers && !this.workers.some((worker) => worker.isDead);
  }
}

/** The main thread's handle on a worker. */
export class PoolWorker {
  readonly #thread: Worker;
  readonly #life = new Int32Array(new SharedArrayBuffer(4 * Life.Count));
  readonly #reportPort: MessagePort;
  #lastPulse = 0;
  #silentMs = 0;
  #loopTurn: NodeJS.Immediate | undefined;

  constructor(script: WorkerScript, index: number) {
    const { port1, port2 } = new MessageChannel();
    this.#reportPort = port1;
    this.#thread = new Worker("path" in script ? script.path : script.source, {
      eval: "source" in script,
      workerData: { index, life: this.#life, reportPort: port2 } satisfies WorkerIdentity,
      transferList: [port2],
      // Unless a worker's stdout and stderr are its own, Node opens the process's and makes pipes non-blocking.
      stdout: true,
      stderr: true,
      env: {},
      execArgv: [],
      trackUnmanagedFds: false,
    });
    for (const event of ["error", "exit"]) this.#thread.on(event, () => Atomics.store(this.#life, Life.IsDead, 1));
    this.#thread.unref();
  }

  get isDead(): boolean {
    return Atomics.load(this.#life, Life.IsDead) === 1;
  }

  send<Kind extends Order>(order: Kind): void {
    this.#thread.postMessage(order);
  }

  /** Undefined if there is none. */
  receiveReport(): unknown {
    return receiveMessageOnPort(this.#reportPort)?.message;
  }

  /**
   * Notes that the main thread has waited for this worker. A worker marks its own death, unless it is ended from
   * outside, as for lack of memory. Of that only the event loop tells. So where the loop does not turn, a worker that
   * has long taken no step is killed, which makes its death certain.
   */
  countWait(waitedMs: number): void {
    const pulse = Atomics.load(this.#life, Life.Pulse);
    this.#silentMs = pulse === this.#lastPulse ? this.#silentMs + waitedMs : 0;
    this.#lastPulse = pulse;
    if (this.#silentMs > MAX_SILENT_MS) void this.kill();
    clearImmediate(this.#loopTurn);
    this.#loopTurn = setImmediate(() => (this.#silentMs = 0)).unref();
  }

  async kill(): Promise<void> {
    const ending = this.#thread.terminate();
    Atomics.store(this.#life, Life.IsDead, 1);
    await ending;
  }
}
