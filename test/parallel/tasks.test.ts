import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { expect, onTestFinished, test, vi } from "vitest";
import { DecompressError } from "../../src/base/errors.js";
import { runSync } from "../../src/base/work.js";
import { Pool } from "../../src/parallel/pool.js";
import { Tasks, WorkerDied } from "../../src/parallel/tasks.js";
import { ROOT, Sandbox, until } from "../support/command.js";

const WORKER = `
  import { DecompressError } from "./base/errors.js";
  import { doOpenTasks } from "./parallel/tasks.js";
  import { obeyOrders } from "./parallel/worker-side.js";
  obeyOrders({
    test: ({ tasks, body, marks }) => doOpenTasks(tasks, function* (index) {
      marks[0]++;
      return yield* new Function("index", "marks", "DecompressError", "return (function* () {" + body + "})()")(index, marks, DecompressError);
    }),
  });`;
const stdin = { contents: WORKER, resolveDir: join(ROOT, "src") };
const source = buildSync({ stdin, bundle: true, platform: "node", write: false }).outputFiles[0].text;

/** Returns once a worker, whose tasks have this body, has claimed `count` of them. The main thread's give "main". */
async function claimedByWorker(body, count = 1, offeredCount = count) {
  const pool = new Pool({ source });
  onTestFinished(() => pool.stop());
  const tasks = new Tasks(pool, offeredCount, function* () {
    yield;
    return "main";
  });
  for (let index = 0; index < offeredCount; index++) tasks.offer(index);
  const marks = new Int32Array(new SharedArrayBuffer(8));
  const [worker] = pool.hire(1);
  worker.send({ kind: "test", tasks: tasks.shared, body, marks });
  await until(() => marks[0] === count);
  return { tasks, worker, marks };
}

test("results come back in any order", async () => {
  const { tasks } = await claimedByWorker("return index === 1 ? undefined : { index }", 3);
  expect([2, 1, 0].map((index) => runSync(tasks.take(index)))).toEqual([{ index: 2 }, undefined, { index: 0 }]);
});

test("a worker's error is thrown by the main thread, with its fields", async () => {
  const { tasks } = await claimedByWorker(
    `throw index ? new DecompressError("TRUNCATED", "cut", 7, 2) : Object.assign(new Error("full"), { code: "ENOSPC" })`,
    2,
  );
  expect(() => runSync(tasks.take(0))).toThrow(expect.objectContaining({ message: "full", code: "ENOSPC" }));
  expect(() => runSync(tasks.take(1))).toThrow(new DecompressError("TRUNCATED", "cut", 7, 2));
});

test("while a worker is busy the main thread does other tasks, and cancelling lets the worker clean up", async () => {
  const { tasks, marks } = await claimedByWorker("try { for (;;) yield } finally { marks[1] = 1 }", 1, 3);
  const taking = tasks.take(0);
  for (let count = 0; count < 5; count++) taking.next();
  expect([0, 1, 2].map((index) => tasks.isDone(index))).toEqual([false, true, true]);
  tasks.cancel();
  expect([...marks]).toEqual([1, 1]);
});

test("the task of a worker that exits is reported as lost, and can be done again", async () => {
  const { tasks } = await claimedByWorker("Atomics.wait(marks, 1, 0, 50); process.exit(1)");
  expect(() => runSync(tasks.take(0))).toThrow(WorkerDied);
  tasks.offer(0);
  expect(runSync(tasks.take(0))).toBe("main");
});

/** Makes the main thread's waits for a worker end at once, as if their time had passed. */
function hurry() {
  const spy = vi.spyOn(Atomics, "wait").mockReturnValue("timed-out");
  onTestFinished(() => spy.mockRestore());
  return spy;
}

const HELD_BACK = "while (!Atomics.load(marks, 1)) Atomics.wait(marks, 1, 0, 1);";

test("a slow worker is waited for, however long the event loop stands still", async () => {
  const { tasks, marks } = await claimedByWorker(`${HELD_BACK} return "worker"`);
  const waits = hurry();
  const taking = tasks.take(0);
  for (let count = 0; count < 5000; count++) expect(taking.next().done).toBe(false);
  waits.mockRestore();
  Atomics.store(marks, 1, 1);
  expect(runSync(taking)).toBe("worker");
});

test("tryTake gives up on a slow worker, whose task stays in use until it has left", async () => {
  const { tasks, marks, worker } = await claimedByWorker(HELD_BACK);
  hurry();
  expect([tasks.tryTake(0), tasks.isDone(0), tasks.tryCancel(), worker.isDead]).toEqual([false, false, false, false]);
  Atomics.store(marks, 1, 1);
  await until(() => tasks.isDone(0));
  expect(tasks.tryCancel()).toBe(true);
});

test("a worker that is ended from outside is dead only after its system call, and that is seen without the event loop", async () => {
  const pipe = new Sandbox().path("pipe");
  execFileSync("mkfifo", [pipe]);
  const fd = fs.openSync(pipe, "r+");
  onTestFinished(() => fs.closeSync(fd));
  // The write is far larger than the pipe holds, so it has begun once a byte arrives, and lasts until all are read.
  const bytes = Buffer.alloc(2 ** 21);
  const { tasks, worker } = await claimedByWorker(
    `require("fs").writeSync(${fd}, Buffer.alloc(${bytes.length})); for (;;);`,
  );
  let readCount = fs.readSync(fd, bytes, 0, 1);
  void worker.stop();
  const taking = tasks.take(0);
  for (let count = 0; count < 5; count++) taking.next();
  const wasDeadInCall = worker.isDead;
  while (readCount < bytes.length) readCount += fs.readSync(fd, bytes);
  expect(wasDeadInCall).toBe(false);
  expect(() => runSync(taking)).toThrow(WorkerDied);
});
