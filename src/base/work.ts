// The readers' logic is written once, as generators, and run either straight through or with waits.

import { nextTurn } from "#runtime";
import { Fifo } from "./fifo.js";

/** How long decoding may keep the event loop waiting. */
const SLICE_MS = 4;
/** Ends a slice where the clock stands still while code runs, as on Cloudflare. */
const MAX_STEPS_PER_SLICE = 2048;

/** Yields a promise where it must wait for input, and nothing where it could pause. */
export type Work<Result = void> = Generator<Promise<unknown> | undefined, Result, void>;

/** For work on a source that never makes it wait. */
export function runSync<Result>(work: Work<Result>, signal?: AbortSignal): Result {
  for (;;) {
    const step = signal?.aborted ? work.throw(signal.reason) : work.next();
    if (step.done) return step.value;
  }
}

/** The time since the event loop last turned. All readers and streams share it, as they share the loop. */
let slice = { startMs: 0, stepCount: 0 };

/** A promise to wait for if the slice is used up. Of all who wait for one slice, the first to return starts the next. */
export function pauseIfDue(): Promise<void> | undefined {
  const current = slice;
  if (++current.stepCount <= MAX_STEPS_PER_SLICE && performance.now() - current.startMs < SLICE_MS) return undefined;
  return nextTurn().then(() => {
    if (slice === current) slice = { startMs: performance.now(), stepCount: 0 };
  });
}

/**
 * A wait that fails, and the signal's reason, are thrown into the work, so that it can release what it holds.
 * Wherever the work could pause, `pause` says whether it does.
 */
export async function runAsync<Result>(work: Work<Result>, signal?: AbortSignal, pause = pauseIfDue): Promise<Result> {
  signal?.throwIfAborted();
  let step = work.next();
  while (!step.done) {
    try {
      const wait = step.value ?? pause();
      if (wait) await unlessAborted(wait, signal);
      signal?.throwIfAborted();
    } catch (error) {
      step = work.throw(error);
      continue;
    }
    step = work.next();
  }
  return step.value;
}

/** Runs a job when its turn has come. Jobs start in the order in which they were given. */
export type InTurn = <Result>(job: () => Promise<Result>) => Promise<Result>;

export function atATime(maxJobCount: number): InTurn {
  const waiting = new Fifo<() => void>();
  let jobCount = 0;
  return async (job) => {
    if (++jobCount > maxJobCount) await new Promise<void>((start) => waiting.add(start));
    try {
      return await job();
    } finally {
      jobCount--;
      waiting.head?.();
      if (waiting.head) waiting.advance();
    }
  };
}

export function unlessAborted<Result>(wait: Promise<Result>, signal: AbortSignal | undefined): Promise<Result> {
  if (!signal) return wait;
  return new Promise((resolve, reject) => {
    const abort = () => reject(signal.reason);
    if (signal.aborted) abort();
    signal.addEventListener("abort", abort);
    wait.then(resolve, reject).finally(() => signal.removeEventListener("abort", abort));
  });
}
