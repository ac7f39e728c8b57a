// What the main thread must do itself, however many workers there are. It waits here until they are all done, and
// its own processor time is read from Linux.

import fs from "node:fs";
import { resolve } from "node:path";
import type { SeekableSource } from "../src/base/source.js";
import { Decoder } from "../src/engine/decoder.js";
import type { BlockWatcher } from "../src/formats/position.js";
import { FileSource } from "../src/io/file-source.js";
import { Sink } from "../src/io/sink.js";
import { buffersBesideWorkers, Scheduler } from "../src/parallel/decode/scheduler.js";
import { Slots } from "../src/parallel/decode/slots.js";
import { Pool } from "../src/parallel/pool.js";
import { IndexBuilder } from "../src/seek/index-builder.js";
import type { Inputs } from "./inputs.js";
import { median } from "./race.js";

const CLOCK_PATH = "/proc/thread-self/schedstat";
const THREADS = 16;
const ROUNDS = 3;
/** Of input. The workers have jobs for more than this. */
const WAIT_EVERY_BYTES = 2 ** 21;
const LOOK_EVERY_MS = 10;
const JOBS = ["-t and -l", "--index", "to a file", "to a pipe"] as const;
const sleeper = new Int32Array(new SharedArrayBuffer(4));

function threadMs(): number {
  // The figure is brought up to date when the thread gives way.
  Atomics.wait(sleeper, 0, 0, 1);
  return Number.parseInt(fs.readFileSync(CLOCK_PATH, "latin1"), 10) / 1e6;
}

/** For each megabyte of output. The pipe's own cost is left out. */
function mainThreadMs(inputs: Inputs, name: string, job: (typeof JOBS)[number], slots: Slots | undefined): number {
  const fd = fs.openSync(inputs.path(name), "r");
  const source = new FileSource(fd, fs.fstatSync(fd)) as SeekableSource;
  const sink = new Sink(fs.openSync(inputs.path("out"), "w"));
  const index = job === "--index" ? new IndexBuilder(source, undefined) : undefined;
  const file = { fd: sink.fd, leaveGap: (count: number) => sink.leaveGap(count), blame: (error: unknown) => error };
  const scheduler =
    slots && new Scheduler(slots, { threads: THREADS, verifies: true, isForIndex: index !== undefined });
  const lookahead = scheduler?.follow({ fd, size: source.size });
  if (lookahead && job !== "to a pipe") lookahead.destination = { index, file: job === "to a file" ? file : undefined };
  let nextWaitOffset = 0;
  const patient: BlockWatcher | undefined = lookahead && {
    pauseBitOffset(position) {
      if (position.inputOffset < nextWaitOffset) return lookahead.pauseBitOffset(position);
      nextWaitOffset = position.inputOffset + WAIT_EVERY_BYTES;
      lookahead.pauseBitOffset(position);
      while (!slots?.isIdle) Atomics.wait(sleeper, 0, 0, LOOK_EVERY_MS);
      return lookahead.pauseBitOffset(position);
    },
    atBlock: (boundary) => lookahead.atBlock(boundary),
    atLastBlockEnd: () => lookahead.atLastBlockEnd(),
  };
  const decoder = Decoder.with(slots ? buffersBesideWorkers(source.size) : {}, { watcher: patient ?? index });

  const startMs = threadMs();
  for (let event = decoder.nextFrom(source); event.type !== "done"; event = decoder.nextFrom(source)) {
    if (event.type !== "data") continue;
    if (job === "to a file") sink.write(event.bytes);
    index?.addOutput(event.bytes, decoder.position.outputOffset);
  }
  lookahead?.settle();
  index?.finish(decoder.position.outputOffset);
  const spentMs = threadMs() - startMs;

  scheduler?.finish(decoder.position);
  for (const open of [fd, sink.fd]) fs.closeSync(open);
  fs.unlinkSync(inputs.path("out"));
  return spentMs / (decoder.position.outputOffset / 1e6);
}

export async function benchSerialShare(inputs: Inputs, name: string): Promise<void> {
  if (!fs.existsSync(CLOCK_PATH)) return;
  const slots = new Slots(new Pool({ path: resolve("dist/worker.cjs") }));
  slots.growTo(THREADS - 1);
  console.log(
    `\nthe main thread's ms for a megabyte of ${name}: alone, and beside ${THREADS - 1} workers that are never late`,
  );
  for (const job of JOBS) {
    const rounds = Array.from({ length: ROUNDS }, () =>
      [undefined, slots].map((each) => mainThreadMs(inputs, name, job, each)),
    );
    const [aloneMs = 0, serialMs = 0] = [0, 1].map((at) => median(rounds.map((round) => round[at] as number)));
    const share = serialMs / aloneMs;
    console.log(
      `  ${job.padEnd(12)} ${aloneMs.toFixed(3)} ${serialMs.toFixed(3)}  serial share ${(100 * share).toFixed(1)}%`,
    );
  }
  await slots.pool.stop();
}
