import { join } from "node:path";
import { inflateRawSync } from "node:zlib";
import { expect, onTestFinished, test, vi } from "vitest";
import { DeflateQueue } from "../../src/parallel/compress/deflate-queue.js";
import { Tray } from "../../src/parallel/compress/tray.js";
import { Pool } from "../../src/parallel/pool.js";
import { ROOT, until } from "../support/command.js";

const MIB = 2 ** 20;
/** States of a task. */
const [DONE, CLAIMED_BY_FIRST_WORKER] = [2, 4];

function startQueue(threads, workerName = "worker.cjs") {
  const pool = new Pool({ path: join(ROOT, "dist", workerName) });
  onTestFinished(() => pool.stop());
  return { pool, queue: new DeflateQueue(threads, pool) };
}

/** A deflate stream of its own, as in BGZF. */
const chunkOf = (bytes) => ({ history: Buffer.alloc(0), bytes, level: 1, isLast: true, checksumKind: undefined });

function pass(queue, expectedBytes, chunkCount) {
  queue.expect(expectedBytes);
  for (let count = 0; count < chunkCount; count++) {
    const bytes = Buffer.alloc(MIB, count);
    queue.add(chunkOf(bytes));
    expect(inflateRawSync(queue.take().blocks)).toEqual(bytes);
  }
}

test("workers start as a stream of members proves long", () => {
  const { pool, queue } = startQueue(8);
  pass(queue, 0, 3);
  expect(pool.workers).toHaveLength(0);
  pass(queue, 0, 5);
  expect(pool.workers).toHaveLength(2);
});

test("inputs of one chunk start no worker, however many", () => {
  const { pool, queue } = startQueue(8);
  for (let count = 0; count < 5; count++) pass(queue, MIB, 1);
  expect(pool.workers).toHaveLength(0);
});

test("a worker empties the trays without the main thread", async () => {
  const { pool, queue } = startQueue(2);
  pool.hire(1);
  const orders = vi.spyOn(pool.workers[0], "send").mock.calls;
  const added = [];
  for (queue.expect(100 * MIB); queue.hasRoom; queue.add(chunkOf(added.at(-1)))) added.push(Buffer.of(added.length));
  const [[{ trays }]] = orders;
  await until(() => added.every((_, index) => new Tray(trays, index).result.blocks.length > 0));
  expect(added.map(() => inflateRawSync(queue.take().blocks))).toEqual(added);
});

test("the main thread does the work of a worker that cannot start", () => {
  const { pool, queue } = startQueue(2, "missing.cjs");
  pass(queue, 100 * MIB, 2);
  expect(pool.workers).toHaveLength(1);
});

test("the tray of an overdue worker is not filled again until the worker has left it", () => {
  const { pool, queue } = startQueue(2, "missing.cjs");
  const [worker] = pool.hire(1);
  const orders = vi.spyOn(worker, "send").mock.calls;
  vi.spyOn(worker, "waitWhile").mockReturnValue();
  queue.expect(100 * MIB);
  const usedTrays = (chunkCount) =>
    Array.from({ length: chunkCount }, (_, at) => {
      queue.add(chunkOf(Buffer.of(at)));
      const { tasks, firstIndex } = orders.at(-1)[0];
      // The first chunk is claimed in the worker's name.
      if (orders.length === 1) tasks.states[firstIndex] = CLAIMED_BY_FIRST_WORKER;
      expect(inflateRawSync(queue.take().blocks)).toEqual(Buffer.of(at));
      return firstIndex;
    });
  expect(usedTrays(4)).toEqual([0, 1, 1, 1]);
  orders[0][0].tasks.states[0] = DONE;
  expect(usedTrays(2)).toEqual([1, 0]);
});
