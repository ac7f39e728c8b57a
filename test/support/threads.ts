import fs from "node:fs";
import { join } from "node:path";
import { Decoder } from "../../src/engine/decoder.js";
import { FileSource } from "../../src/io/file-source.js";
import { Sink } from "../../src/io/sink.js";
import { Scheduler } from "../../src/parallel/decode/scheduler.js";
import { Slots } from "../../src/parallel/decode/slots.js";
import { Pool } from "../../src/parallel/pool.js";
import { IndexBuilder } from "../../src/seek/index-builder.js";
import { ROOT } from "./command.js";
import { describeFault } from "./decode.js";

const sleeper = new Int32Array(new SharedArrayBuffer(4));

/** Starts workers for an input of any size. `upcoming` is the caller's to change. */
export function eagerScheduler({ threads = 3, jobBytes = 40_000, upcoming = [], workerPath } = {}) {
  const pool = new Pool({ path: workerPath ?? join(ROOT, "dist/worker.cjs") });
  return new Scheduler(new Slots(pool), { threads, jobBytes, upcoming, verifies: true, isForIndex: true });
}

/**
 * Like `decode`, with the scheduler's workers. A patient main thread always lets them finish first. With `toFile` the
 * workers write their own output, and with `indexSpan` the result has an index.
 */
export function decodeWithThreads(scheduler, input, manner = {}) {
  const { isPatient = true, isStream = false, toFile = false, indexSpan, points, ...options } = manner;
  const fd = fs.openSync(input.path, "r");
  const stats = fs.fstatSync(fd);
  const source = new FileSource(fd, isStream ? undefined : stats);
  const watcher = scheduler.follow({ fd, size: source.size, loadPoints: points && (() => points) }, stats, input);
  const sink = new Sink(fs.openSync(`${input.path}.out`, "w"));
  const index = indexSpan && new IndexBuilder(new FileSource(fd, stats), indexSpan);
  const file = { fd: sink.fd, leaveGap: (byteCount) => sink.leaveGap(byteCount), blame: (error) => error };
  if (toFile || index) watcher.destination = { file, index };
  const decoder = Decoder.with({ inputBufferSize: 8192, ...options }, { watcher });
  const reader = decoder.position;
  const takenBefore = scheduler.takenBytes;
  const members = [];
  let error;
  try {
    for (let event = decoder.next(); event.type !== "done"; event = decoder.next()) {
      while (isPatient && !scheduler.slots.isIdle) Atomics.wait(sleeper, 0, 0, 0.1);
      if (event.type === "data") sink.write(event.bytes);
      if (event.type === "data" && index) index.addOutput(event.bytes, reader.outputOffset);
      if (event.type === "memberEnd") members.push(event.member);
      if (event.type !== "needInput") continue;
      const space = decoder.inputSpace();
      const position = reader.readOffset;
      decoder.commitInput(watcher.readAhead?.read(space, position) ?? source.read(space, position));
    }
  } catch (thrown) {
    error = describeFault(thrown);
  }
  watcher.settle();
  const indexBytes = index && !error ? index.finish(reader.outputOffset) : undefined;
  scheduler.finish(reader);
  sink.flush();
  for (const open of [fd, sink.fd]) fs.closeSync(open);
  const output = fs.readFileSync(`${input.path}.out`);
  fs.unlinkSync(`${input.path}.out`);
  const takenShare = (scheduler.takenBytes - takenBefore) / output.length;
  return { result: { output, members, error }, takenShare, indexBytes };
}
