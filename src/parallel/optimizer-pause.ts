// While every core decodes, V8's optimizer takes its time from us, and spends more of it on our little
// JavaScript than that takes to run. So it is switched off, until an input turns out to be bound by JavaScript.

import { setFlagsFromString } from "node:v8";

/** A V8 that does not know the flag would complain on stderr. */
const NEWEST_KNOWN_V8 = 13;
const DEFAULT_LIMIT_BYTES = 60 * 1024;
const WATCHED_RUNS = 1000;
/** Runs of the kernel this short leave most of the time to JavaScript. */
const SHORT_RUN_MS = 0.012;

function limitOptimizer(bytecodeBytes: number): void {
  if (Number.parseInt(process.versions.v8, 10) > NEWEST_KNOWN_V8) return;
  setFlagsFromString(`--max-optimized-bytecode-size=${bytecodeBytes}`);
}

export class OptimizerPause {
  #runs = 0;
  #watchStartMs = Date.now();
  #isOver = false;

  /** A worker that starts after this is slower to do so, since Node's stored bytecode is tied to the flags. */
  constructor() {
    limitOptimizer(0);
  }

  /** Call for each run of the kernel. */
  watch(): void {
    if (this.#isOver || ++this.#runs % WATCHED_RUNS !== 0) return;
    this.#isOver = Date.now() - this.#watchStartMs < WATCHED_RUNS * SHORT_RUN_MS;
    this.#watchStartMs = Date.now();
    if (this.#isOver) limitOptimizer(DEFAULT_LIMIT_BYTES);
  }
}
