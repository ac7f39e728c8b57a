import { join } from "node:path";
import fc from "fast-check";
import { afterAll, expect, test } from "vitest";
import { SAMPLE_KINDS, sample } from "../../bench/samples.js";
import { Encoder } from "../../src/engine/encoder.js";
import { DeflateQueue } from "../../src/parallel/compress/deflate-queue.js";
import { Pool } from "../../src/parallel/pool.js";
import { ROOT } from "../support/command.js";
import { runs } from "../support/decode.js";

const SAMPLE_BYTES = 70_000;
const SAMPLES = SAMPLE_KINDS.map((kind) => sample(kind, SAMPLE_BYTES));
const THREAD_COUNTS = [2, 4];
const pools = THREAD_COUNTS.map(() => new Pool({ path: join(ROOT, "dist/worker.cjs") }));
const queues = pools.map((pool, at) => new DeflateQueue(THREAD_COUNTS[at], pool));
afterAll(() => Promise.all(pools.map((pool) => pool.stop())));

const pieces = fc
  .tuple(fc.nat(SAMPLES.length - 1), fc.nat(SAMPLE_BYTES))
  .map(([kind, size]) => SAMPLES[kind].subarray(0, size));
const inputs = fc.record({
  steps: fc.array(fc.oneof({ arbitrary: pieces, weight: 8 }, fc.constantFrom("sync", "full")), {
    maxLength: 24,
    size: "max",
  }),
  options: fc.record({
    format: fc.constantFrom("gzip", "zlib", "raw", "bgzf"),
    level: fc.nat(6),
    rsyncable: fc.boolean(),
  }),
  // A file may be shorter or longer than its size said.
  expectedBytes: fc.constantFrom(0, 100_000, 2 ** 30),
  isAbandoned: fc.boolean(),
});

/** An abandoned input never ends, and leaves its last chunks in the queue. */
function encode({ steps, options, isAbandoned }, setup) {
  const encoder = Encoder.with(options, setup);
  for (const step of steps) typeof step === "string" ? encoder.flush(step) : encoder.push(step);
  if (!isAbandoned) encoder.end();
  const parts = [];
  for (let event = encoder.next(); event.type === "data"; event = encoder.next()) parts.push(Buffer.from(event.bytes));
  return Buffer.concat(parts);
}

test("threads give the bytes of one thread, whatever the queue did before", () => {
  const property = fc.property(inputs, fc.constantFrom(...queues), (input, queue) => {
    queue.expect(input.expectedBytes);
    const threaded = encode(input, { queue });
    const alone = encode(input, {});
    expect(threaded).toEqual(input.isAbandoned ? alone.subarray(0, threaded.length) : alone);
  });
  fc.assert(property, runs(30));
  expect(pools.map(({ workers }) => workers.length + 1)).toEqual(THREAD_COUNTS);
});
