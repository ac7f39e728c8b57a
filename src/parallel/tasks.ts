// The one way in which threads share work: numbered tasks, each of which one thread claims and does.
//
// The main thread offers the tasks, sends the workers an order with `tasks.shared`, takes each result, and cancels the
// tasks in a `finally`. The order's handler in `src/worker.ts` calls `doOpenTasks`. `unpack/zip.ts` is an example.
//
// A task is a generator that yields between short steps, and cleans up in `finally`. `take` yields at least as often, so
// the command can let signals in; a synchronous caller runs it with `runSync`. With no workers, `take` does every task.
//
// A number can be offered again once it has been taken, so a few serve as a ring for any amount of work. A worker
// returns from `doOpenTasks` when none is open, so later offers need a new order.

import { DecompressError } from "../base/errors.js";
import { runSync } from "../base/work.js";
import type { Pool, PoolWorker } from "./pool.js";
import { thisWorker, WAIT_MS } from "./worker-side.js";

/** Longer than a chunk takes at the slowest level, so that `tryTake` seldom gives up on a worker that is running. */
const PATIENCE_MS = 5000;

enum State {
  Idle,
  Open,
  Done,
  /** Done, with a result or an error in a report. */
  Reported,
  /** A claimed task's state is this plus its worker's index. The main thread claims a task by making it `Idle`. */
  ClaimedByWorker,
}

/** A worker's result is cloned. Its error keeps its message and fields, but only a `DecompressError` keeps its class. */
export type Task<Result> = (index: number) => Generator<unknown, Result, void>;

/** What a worker needs of the tasks. */
export interface SharedTasks {
  /** A task's id is this plus its index, and is unique in the process. */
  firstId: number;
  states: Int32Array;
  isCancelled: Int32Array;
}

type Outcome = { result: unknown } | { error: unknown };
type Report = { id: number } & ({ result: unknown } | { errorFields: Partial<DecompressError> });

/** The worker's thread has ended and is in no system call. Its task may be partly done, and its `finally` has not run. */
export class WorkerDied extends Error {
  override readonly name = "WorkerDied";

  constructor() {
    super("a worker thread died");
  }
}

let nextId = 0;
/** The results and errors of tasks that are done but not yet taken, by their ids. */
const outcomes = new Map<number, Outcome>();

/** The main thread's side of a set of tasks. */
export class Tasks<Result = void> {
  readonly shared: SharedTasks;
  /** The last task that this thread did. The next open one is likely to follow soon after. */
  #searchStart = 0;
  readonly #untaken = new Set<number>();

  constructor(
    private readonly pool: Pool,
    count: number,
    private readonly work: Task<Result>,
  ) {
    const words = new Int32Array(new SharedArrayBuffer(4 * (count + 1)));
    this.shared = { firstId: nextId, states: words.subarray(0, count), isCancelled: words.subarray(count) };
    nextId += count;
  }

  /** Opens a task to all threads. Whatever it reads in shared memory must have been written first. */
  offer(index: number): void {
    this.#untaken.add(index);
    Atomics.store(this.shared.states, index, State.Open);
  }

  /** Whether `take` would return at once. */
  isDone(index: number): boolean {
    return Atomics.load(this.shared.states, index) !== State.Open && !this.#holderOf(index);
  }

  /**
   * The result of an offered task. Throws its error, or `WorkerDied`. Until it is done, this thread does that task or
   * the next that are open, and waits only when there is none. It also throws once it has waited for `patienceMs`.
   */
  *take(index: number, patienceMs = Number.POSITIVE_INFINITY): Generator<undefined, Result, void> {
    const { firstId, states } = this.shared;
    for (let waitedMs = 0; !this.isDone(index); ) {
      if (waitedMs >= patienceMs) throw new Error("a worker thread is overdue");
      const claimed = claim(states, index, State.Idle) ? index : claimNext(states, this.#searchStart, State.Idle);
      if (claimed === undefined) {
        this.#wait(index);
        waitedMs += WAIT_MS;
      } else yield* this.#do(claimed);
      yield;
    }
    const state = Atomics.exchange(states, index, State.Idle);
    this.#untaken.delete(index);
    if (state === State.Done) return undefined as Result;
    if (state >= State.ClaimedByWorker) throw new WorkerDied();
    if (state === State.Reported) this.#receiveReports();
    const outcome = outcomes.get(firstId + index);
    outcomes.delete(firstId + index);
    if (outcome && "error" in outcome) throw outcome.error;
    return outcome?.result as Result;
  }

  /**
   * Takes a task of pure computation without yielding. False means that the task failed, or that its worker is dead or
   * overdue. The caller then does the work in its own memory, and must not reuse the task's memory before `isDone`.
   */
  tryTake(index: number): boolean {
    try {
      runSync(this.take(index, PATIENCE_MS));
      return true;
    } catch {
      return false;
    }
  }

  /** Ends all tasks for good, and waits until the workers have left theirs, which they do after the current step. */
  cancel(): void {
    while (!this.tryCancel()) for (const index of this.#untaken) this.#wait(index);
  }

  /** Like `cancel`, but instead of waiting it tells whether the workers have left. It can be called again. */
  tryCancel(): boolean {
    const { firstId, states, isCancelled } = this.shared;
    Atomics.store(isCancelled, 0, 1);
    for (const index of this.#untaken) {
      claim(states, index, State.Idle);
      if (this.#holderOf(index)) continue;
      if (Atomics.load(states, index) === State.Reported) this.#receiveReports();
      outcomes.delete(firstId + index);
      this.#untaken.delete(index);
    }
    return this.#untaken.size === 0;
  }

  *#do(index: number): Generator<undefined, void, void> {
    const id = this.shared.firstId + index;
    this.#searchStart = index;
    try {
      outcomes.set(id, { result: yield* this.work(index) as Generator<undefined, Result, void> });
    } catch (error) {
      outcomes.set(id, { error });
    }
  }

  /** The living worker that is doing the task. */
  #holderOf(index: number): PoolWorker | undefined {
    const workerIndex = Atomics.load(this.shared.states, index) - State.ClaimedByWorker;
    const worker = workerIndex < 0 ? undefined : this.pool.workers[workerIndex];
    return worker?.isDead ? undefined : worker;
  }

  #wait(index: number): void {
    const { states } = this.shared;
    const state = Atomics.load(states, index);
    this.pool.workers[state - State.ClaimedByWorker]?.waitWhile(states, index, state);
  }

  #receiveReports(): void {
    for (const worker of this.pool.workers) {
      for (let message = worker.receiveReport(); message; message = worker.receiveReport()) {
        const report = message as Report;
        outcomes.set(report.id, "result" in report ? report : { error: errorFrom(report.errorFields) });
      }
    }
  }
}

/** A worker's side. It goes round the tasks from `firstIndex` on, until none is open. */
export function doOpenTasks(tasks: SharedTasks, work: Task<unknown>, firstIndex = 0): void {
  const { firstId, states, isCancelled } = tasks;
  const { index: workerIndex, reportPort } = thisWorker();
  const claimed = State.ClaimedByWorker + workerIndex;
  for (let index = claimNext(states, firstIndex, claimed); index !== undefined; ) {
    let report: Report | undefined;
    try {
      const steps = work(index);
      let step: IteratorResult<unknown>;
      do step = Atomics.load(isCancelled, 0) ? steps.return(undefined) : steps.next();
      while (!step.done);
      if (step.value !== undefined) report = { id: firstId + index, result: step.value };
    } catch (error) {
      const { name, message, detail, finding } = error as DecompressError;
      report = {
        id: firstId + index,
        errorFields: {
          ...(error as object),
          name,
          message,
          ...(finding && { detail, finding }),
        } as Partial<DecompressError>,
      };
    }
    if (report) reportPort.postMessage(report);
    Atomics.compareExchange(states, index, claimed, report ? State.Reported : State.Done);
    Atomics.notify(states, index);
    index = claimNext(states, index, claimed);
  }
}

function claim(states: Int32Array, index: number, claimed: State): boolean {
  return Atomics.compareExchange(states, index, State.Open, claimed) === State.Open;
}

function claimNext(states: Int32Array, firstIndex: number, claimed: State): number | undefined {
  for (let count = 0; count < states.length; count++) {
    const index = (firstIndex + count) % states.length;
    if (Atomics.load(states, index) === State.Open && claim(states, index, claimed)) return index;
  }
  return undefined;
}

function errorFrom(fields: Partial<DecompressError>): Error {
  const isOfData = fields.name === "DecompressError";
  return Object.assign(isOfData ? new DecompressError("UNSUPPORTED", "", 0, 0) : new Error(), fields);
}
