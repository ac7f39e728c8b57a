import fs from "node:fs";
import { Input } from "../../src/cli/files/input.js";
import { parseArguments } from "../../src/cli/options/parse.js";
import { Pump } from "../../src/cli/pump.js";
import { Run } from "../../src/cli/run.js";
import { threadsFor } from "../../src/cli/threads.js";
import { Word } from "../../src/parallel/decode/slot.js";
import { slotsOf } from "../../src/parallel/decode/slots.js";
import { acquirePool } from "../../src/parallel/pool.js";
import { IndexBuilder } from "../../src/seek/index-builder.js";
import { describeFault } from "./decode.js";

const sleeper = new Int32Array(new SharedArrayBuffer(4));

/** Returns once no worker has a job, or spans that it has not begun to finish. */
export function waitForWorkers(lookEveryMs) {
  const pool = acquirePool();
  const { all } = slotsOf(pool);
  while (all.some((slot) => slot.isBusy || slot.get(Word.HasNewTasks))) Atomics.wait(sleeper, 0, 0, lookEveryMs);
  pool.release();
}

/** A run of `tsgunzip -t` that starts its workers for an input of any size, and gives them jobs of `jobBytes`. */
export function eagerRun(words, jobBytes) {
  const run = new Run(parseArguments("tsgunzip", ["-t", ...words]));
  run.attachThreads = threadsFor(run, jobBytes);
  return run;
}

/**
 * Like `decode`, but by the command's Pump, of the run's next file. A patient main thread lets the workers finish at
 * every event. `takenShare` is the part of the output that came from them. With `indexSpan` it builds an index.
 */
export async function pumpNext(run, manner = {}) {
  const { isPatient = true, isStream, indexSpan, options, skipsMemberEvents, onEvent } = manner;
  const operand = run.queue.take();
  const input = new Input(operand, operand.name, fs.openSync(operand.name, "r"), !isStream);
  const index = indexSpan && new IndexBuilder(input.source, indexSpan);
  const pump = new Pump(run, input, { inputBufferSize: 8192, ...options }, { index, skipsMemberEvents });
  const [data, members] = [[], []];
  let takenBytes = 0;
  let fault;
  try {
    await pump.until((event) => {
      onEvent?.(pump);
      if (isPatient) waitForWorkers(0.1);
      if (event.type === "memberEnd") members.push(event.member);
      if (event.type !== "data") return;
      data.push(Buffer.from(event.bytes));
      index?.addOutput(event.bytes, pump.outputBytes);
      if (event.bytes.buffer instanceof SharedArrayBuffer) takenBytes += event.bytes.length;
    });
    fault = pump.garbage;
  } catch (problem) {
    fault = problem.fault ?? problem;
  }
  const indexBytes = index?.finish(pump.outputBytes, 0);
  pump.close();
  fs.closeSync(input.fd);
  const output = Buffer.concat(data);
  const result = { output, members, error: fault && describeFault(fault) };
  return { result, takenShare: takenBytes / output.length, indexBytes };
}

/**
 * Words to put before a command, which make it run `main` first on its main thread, and `worker` on each worker. Both
 * see `fs`, `sleep(ms)`, `wrap(owner, name, (call, ...args) => result)`, and three shared words `marks`.
 */
export function withPreload(sandbox, { main = "", worker = "" }) {
  const common = `const fs = require("node:fs"), threads = require("node:worker_threads");
    const marks = threads.workerData?.marks ?? new Int32Array(new SharedArrayBuffer(12));
    const sleep = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
    const wrap = (owner, name, wrapper) => { const real = owner[name]; owner[name] = (...args) => wrapper(() => real(...args), ...args); };`;
  const preload = `${common}
    threads.Worker = class extends threads.Worker {
      constructor(script, options) {
        const rest = options.eval ? script : "require(" + JSON.stringify(script) + ")";
        const source = ${JSON.stringify(`{${common}${worker}};`)} + rest;
        super(source, { ...options, eval: true, workerData: { ...options.workerData, marks } });
      }
    };
    process.on("exit", () => fs.writeFileSync("${sandbox.commands}/marks", JSON.stringify([...marks])));
    ${main}`;
  fs.writeFileSync(`${sandbox.commands}/preload.cjs`, preload);
  return `env NODE_OPTIONS='--require ${sandbox.commands}/preload.cjs'`;
}

/** As the command left them. */
export function marksOf(sandbox) {
  return JSON.parse(fs.readFileSync(`${sandbox.commands}/marks`, "utf8"));
}
