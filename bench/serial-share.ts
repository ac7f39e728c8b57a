// What the command's main thread must do itself, however many workers there are. It waits here until they are all done,
// and its own processor time is read from Linux.

import fs from "node:fs";
import type { SeekableSource } from "../src/base/source.js";
import { openInput } from "../src/cli/files/input.js";
import type { Operand } from "../src/cli/files/queue.js";
import { parseArguments } from "../src/cli/options/parse.js";
import { Pump } from "../src/cli/pump.js";
import { Run } from "../src/cli/run.js";
import { Word } from "../src/parallel/decode/slot.js";
import { slotsOf } from "../src/parallel/decode/slots.js";
import { acquirePool } from "../src/parallel/pool.js";
import { IndexBuilder } from "../src/seek/index-builder.js";
import type { Inputs } from "./inputs.js";
import { median } from "./race.js";

const CLOCK_PATH = "/proc/thread-self/schedstat";
const THREADS = 16;
const ROUNDS = 3;
/** Of input. The workers have jobs for more than this. */
const WAIT_EVERY_BYTES = 2 ** 21;
const LOOK_EVERY_MS = 10;
const JOBS = ["-t, or writing without the writes", "-l", "--index", "to a file"] as const;
const sleeper = new Int32Array(new SharedArrayBuffer(4));

/** Returns once no worker has a job, or spans that it has not begun to finish. */
export function waitForWorkers(lookEveryMs: number): void {
  const pool = acquirePool();
  const { all } = slotsOf(pool);
  while (all.some((slot) => slot.isBusy || slot.get(Word.HasNewTasks))) Atomics.wait(sleeper, 0, 0, lookEveryMs);
  pool.release();
}

function threadMs(): number {
  // The figure is brought up to date when the thread gives way.
  Atomics.wait(sleeper, 0, 0, 1);
  return Number.parseInt(fs.readFileSync(CLOCK_PATH, "latin1"), 10) / 1e6;
}

/** For each megabyte of output. */
async function mainThreadMs(
  inputs: Inputs,
  name: string,
  job: (typeof JOBS)[number],
  threads: number,
): Promise<number> {
  const run = new Run(parseArguments("tsgunzip", ["-t", `-p${threads}`, inputs.path(name)]));
  const input = openInput(run.queue.take() as Operand, run.settings);
  if (run.wantsThreadsFor(input)) await run.loadThreads();
  const index = job === "--index" ? new IndexBuilder(input.source as SeekableSource, undefined) : undefined;
  const fd = fs.openSync(inputs.path("out"), "w");
  const pump = new Pump(run, input, {}, index ? { index } : { skipsMemberEvents: job !== "-l" });

  const startMs = threadMs();
  let nextWaitOffset = 0;
  await pump.until((event) => {
    if (event.type !== "data") return false;
    if (job === "to a file") fs.writeFileSync(fd, event.bytes);
    index?.addOutput(event.bytes, pump.outputBytes);
    if (threads === 1 || pump.inputBytes < nextWaitOffset) return false;
    nextWaitOffset = pump.inputBytes + WAIT_EVERY_BYTES;
    waitForWorkers(LOOK_EVERY_MS);
    return false;
  });
  index?.finish(pump.outputBytes);
  const spentMs = (threadMs() - startMs) / (pump.outputBytes / 1e6);

  pump.close();
  for (const open of [fd, input.fd]) fs.closeSync(open);
  fs.unlinkSync(inputs.path("out"));
  return spentMs;
}

export async function benchSerialShare(inputs: Inputs, name: string): Promise<void> {
  if (!fs.existsSync(CLOCK_PATH)) return;
  const pool = acquirePool();
  slotsOf(pool).growTo(THREADS - 1);
  console.log(
    `\nthe main thread's ms for a megabyte of ${name}: alone, and beside ${THREADS - 1} workers that are never late`,
  );
  for (const job of JOBS) {
    const [alone, beside]: [number[], number[]] = [[], []];
    for (let round = 0; round < ROUNDS; round++) {
      alone.push(await mainThreadMs(inputs, name, job, 1));
      beside.push(await mainThreadMs(inputs, name, job, THREADS));
    }
    const [aloneMs, serialMs] = [median(alone), median(beside)];
    const percent = ((100 * serialMs) / aloneMs).toFixed(1);
    console.log(`  ${job.padEnd(34)} ${aloneMs.toFixed(3)} ${serialMs.toFixed(3)}  serial share ${percent}%`);
  }
  await pool.stop();
}
