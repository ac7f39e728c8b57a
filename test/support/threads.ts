import fs from "node:fs";
import { join } from "node:path";
import { Decoder } from "../../src/formats/decoder.js";
import { fileSource, streamSource } from "../../src/io/sources.js";
import { Scheduler } from "../../src/parallel/scheduler.js";
import { ROOT } from "./command.js";
import { describeFault } from "./decode.js";

const sleeper = new Int32Array(new SharedArrayBuffer(4));

/** Starts workers for an input of any size. `upcoming` is the caller's to change. */
export function eagerScheduler({ threads = 3, chunkBytes = 40_000, upcoming = [], verify = true, workerPath } = {}) {
  return new Scheduler({
    threads,
    chunkBytes,
    upcoming,
    verify,
    workerPath: workerPath ?? join(ROOT, "dist/worker.cjs"),
  });
}

/** Like `decode`, with the scheduler's workers. A patient main thread always lets them finish first. */
export function decodeWithThreads(scheduler, input, { isPatient = true, isStream = false, ...options } = {}) {
  const fd = fs.openSync(input.path, "r");
  const stats = fs.fstatSync(fd);
  const source = isStream ? streamSource(fd) : fileSource(fd, stats);
  const watcher = scheduler.follow(input, fd, stats, source.size);
  const decoder = Decoder.with({ inputBufferSize: 8192, ...options }, { watcher });
  const reader = decoder.position;
  const adoptedBefore = scheduler.adoptedBytes;
  const data = [];
  const members = [];
  let error;
  try {
    for (let event = decoder.next(); event.type !== "done"; event = decoder.next()) {
      while (isPatient && scheduler.pool?.isIdle === false) Atomics.wait(sleeper, 0, 0, 0.1);
      if (event.type === "data") data.push(Buffer.from(event.bytes));
      if (event.type === "memberEnd") members.push(event.member);
      if (event.type !== "needInput") continue;
      const space = decoder.inputSpace();
      const position = reader.readOffset;
      decoder.commitInput(watcher.readAhead?.read(space, position) ?? source.read(space, position));
    }
  } catch (thrown) {
    error = describeFault(thrown);
  }
  scheduler.finish(fd, reader);
  fs.closeSync(fd);
  const output = Buffer.concat(data);
  return { result: { output, members, error }, adoptedShare: (scheduler.adoptedBytes - adoptedBefore) / output.length };
}
