// The readers' logic is written once, as generators, and run either straight through or with waits.

import { nextTurn } from "#runtime";

/** How long decoding may keep the event loop waiting. */
const SLICE_MS = 4;
/** Ends a slice where the clock stands still while code runs, as on Cloudflare. */
const MAX_STEPS_PER_SLICE = 2048;

/** Yields a promise where it must wait for input, and nothing where it could pause. */
export type Work<Result = void> = Generator<Promise<unknown> | undefined, Result, void>;

/** For work on a source that never makes it wait. */
export function runSync<Result>(work: Work<Result>): Result {
  for (;;) {
    const step = work.next();
    if (step.done) return step.value;
  }
}

/** The event loop is one for all readers and streams, and so is the slice. */
let slice = { startMs: 0, stepCount: 0 };

/** A promise to wait for if the slice is used up. Of all who wait for one slice, the first to return starts the next. */
export function takeBreath(): Promise<void> | undefined {
  const current = slice;
  if (++current.stepCount <= MAX_STEPS_PER_SLICE && performance.now() - current.startMs < SLICE_MS) return undefined;
  return nextTurn().then(() => {
    if (slice === current) slice = { startMs: performance.now(), stepCount: 0 };
  });
}

export async function runAsync<Result>(work: Work<Result>, signal?: AbortSignal): Promise<Result> {
  for (;;) {
    signal?.throwIfAborted();
    const step = work.next();
    if (step.done) return step.value;
    const wait = step.value ?? takeBreath();
    if (wait) await (signal ? unlessAborted(wait, signal) : wait);
  }
}

/** Runs a job once those that it was given before have ended, in whatever way. */
export type InTurn = <Result>(job: () => Promise<Result>) => Promise<Result>;

export function oneAtATime(): InTurn {
  let last: Promise<unknown> = Promise.resolve();
  const ignore = () => {};
  return (job) => {
    const result = last.then(job);
    last = result.then(ignore, ignore);
    return result;
  };
}

function unlessAborted(wait: Promise<unknown>, signal: AbortSignal): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const abort = () => reject(signal.reason);
    if (signal.aborted) abort();
    signal.addEventListener("abort", abort);
    wait.then(resolve, reject).finally(() => signal.removeEventListener("abort", abort));
  });
}
