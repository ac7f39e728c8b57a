import zlib from "node:zlib";
import { afterAll, describe, expect, test } from "vitest";
import { sample } from "../../bench/samples.js";
import { buildIndex } from "../../src/index.js";
import { decodeIndex } from "../../src/seek/index-format.js";
import { Sandbox } from "../support/command.js";
import { bgzf, gzip, join, pieces, withByteFlipped, zip } from "../support/containers.js";
import { decode } from "../support/decode.js";
import { codeLengths, DeflateBuilder, END, match } from "../support/deflate-builder.js";
import { decodeWithThreads, eagerScheduler } from "../support/threads.js";

const logs = sample("logs", 6_000_000);
const ordinary = gzip(logs);
// More threads than most machines have cores.
const scheduler = eagerScheduler({ threads: 5, jobBytes: 200_000 });
afterAll(() => scheduler.slots.pool.stop());

function run(bytes, options, own = scheduler) {
  return decodeWithThreads(own, { path: new Sandbox({ file: bytes }).path("file") }, options);
}

describe("speculation succeeds on", () => {
  test.each([
    ["logs", () => ordinary],
    ["text at level 1", () => gzip(sample("text", 4_000_000), { level: 1 })],
    ["base64, whose markers die out", () => gzip(sample("base64", 3_000_000))],
    ["BGZF", () => bgzf(logs)],
    ["members of all sizes", () => join(...[10, 0, 3e6, 50_000, 2e6].map((size) => gzip(logs.subarray(0, size))))],
    ["zlib", () => zlib.deflateSync(join(logs, sample("base64", 1_000_000)))],
    [
      "zip",
      () =>
        zip([
          { name: "a", content: join(logs, sample("base64", 1_000_000)) },
          { name: "b", content: logs },
        ]),
    ],
  ])("%s", (_, make) => {
    const file = make();
    const { result, takenShare } = run(file);
    expect(result).toEqual(decode(file));
    expect(result.error).toBeUndefined();
    expect(takenShare).toBeGreaterThan(0.6);
  });

  test("a stream", () => {
    const { result, takenShare } = run(ordinary, { isStream: true });
    expect(result).toEqual(decode(ordinary));
    expect(takenShare).toBeGreaterThan(0.6);
  });

  test("the files that come next", async () => {
    const sandbox = new Sandbox(Object.fromEntries(pieces(logs, 1e6).map((piece, at) => [at, gzip(piece)])));
    const upcoming = sandbox.names().map((name) => ({ path: sandbox.path(name) }));
    const own = eagerScheduler({ upcoming, jobBytes: 1e6 });
    const outcomes = sandbox.names().map(() => decodeWithThreads(own, upcoming.shift()));
    await own.slots.pool.stop();
    expect(join(...outcomes.map(({ result }) => result.output))).toEqual(logs);
    expect(outcomes.slice(1).map(({ takenShare }) => takenShare)).toEqual([1, 1, 1, 1, 1]);
  });
});

test.each([
  ["one member", () => ordinary],
  ["BGZF", () => bgzf(logs.subarray(0, -1))],
])("workers write, sum and count %s, and the index is that of one thread", (_, make) => {
  const path = new Sandbox({ file: make() }).path("file");
  const { result, takenShare, indexBytes } = decodeWithThreads(scheduler, { path }, { indexSpan: 1_500_000 });
  expect(result).toEqual(decode(make()));
  expect(takenShare).toBeGreaterThan(0.5);
  expect(indexBytes).toEqual(buildIndex(path, { span: 1_500_000 }));
});

describe("with an index", () => {
  const pointsOf = (file) => decodeIndex(buildIndex(file, { span: 400_000 })).points;
  // The search for a block finds only dynamic ones.
  const fixed = gzip(logs, { strategy: zlib.constants.Z_FIXED });

  test("workers start from its points", () => {
    expect(run(fixed).takenShare).toBe(0);
    const { result, takenShare } = run(fixed, { points: pointsOf(fixed) });
    expect(result).toEqual(decode(fixed));
    expect(takenShare).toBeGreaterThan(0.6);
  });

  test("a wrong window gives no wrong byte, even with no checksum", () => {
    const points = pointsOf(fixed).map((point) => ({ ...point, packedWindow: zlib.deflateSync(Buffer.alloc(32768)) }));
    const { result, takenShare } = run(fixed, { points, verify: false });
    expect(result).toEqual(decode(fixed));
    expect(takenShare).toBe(0);
  });
});

test("with many workers, what overflows a slot goes to another", async () => {
  const own = eagerScheduler({ threads: 4, jobBytes: 600_000 });
  const part = join(logs.subarray(0, 400_000), Buffer.alloc(4_000_000));
  const file = gzip(join(...Array(20).fill(part)), { level: 1 });
  const { result, takenShare } = run(file, { toFile: true }, own);
  await own.slots.pool.stop();
  expect(result).toEqual(decode(file));
  expect(takenShare).toBeGreaterThan(0.7);
});

test("a write that fails in a worker is reported by the main thread", () => {
  const sandbox = new Sandbox({ "a.gz": join(...Array(60).fill(gzip(sample("base64", 3_000_000), { level: 1 }))) });
  const result = sandbox.run("ulimit -f 100000; tsgunzip -p4 a.gz");
  expect([result.status, result.stderr, sandbox.names()]).toEqual([1, "tsgunzip: a: File too large\n", ["a.gz"]]);
});

function giantBlock() {
  const symbols = codeLengths({ a: 1, 256: 2, 257: 2 }, 257);
  const tokens = [
    ...Array(400_000)
      .fill(["aaa", match(3, 1)])
      .flat(),
    END,
  ];
  return gzip("a".repeat(2_400_000), {
    deflated: new DeflateBuilder().dynamic(tokens, { symbols, distances: [1] }).finish(),
  });
}

/** Empty blocks put the worker's start so early in the output that its markers reach before the member. */
function distanceTooFarInLaterChunk() {
  const block = { symbols: codeLengths({ a: 1, 256: 2, 257: 2 }, 257), distances: codeLengths({ 10: 1 }, 1) };
  const builder = new DeflateBuilder().fixed(["abc", END]);
  for (let count = 0; count < 2500; count++) builder.dynamic([END], block);
  return gzip("", { deflated: builder.dynamic(["a", match(3, 33), END], block).finish() });
}

describe.each([
  { isPatient: true, toFile: true },
  { isPatient: false, toFile: false },
])("the result is that of one thread, with %o", (manner) => {
  test.each([
    ["stored blocks only", () => gzip(logs, { level: 0 })],
    ["fixed blocks only", () => gzip(logs, { strategy: zlib.constants.Z_FIXED })],
    ["one giant block", giantBlock],
    ["gzip stored inside gzip", () => gzip(join(ordinary, bgzf(logs)), { level: 0 })],
    [
      "false block headers between real blocks",
      () => gzip(join(...pieces(ordinary, 90_000).flatMap((piece) => [piece, logs.subarray(0, 200_000)]))),
    ],
    ["more output than a slot holds", () => gzip(join(logs, Buffer.alloc(60_000_000), logs))],
    ["a distance too far in a later chunk", distanceTooFarInLaterChunk],
    ["a cut", () => ordinary.subarray(0, 900_000)],
    ["a changed byte", () => withByteFlipped(ordinary, 700_001)],
    ["a wrong CRC", () => withByteFlipped(ordinary, -6)],
    ["a wrong CRC in a BGZF member", () => withByteFlipped(bgzf(logs), decode(bgzf(logs)).members[50].offset - 6)],
    ["trailing garbage", () => join(ordinary, "junk", ordinary)],
  ])("%s", (_, make) => {
    const file = make();
    expect(run(file, manner).result).toEqual(decode(file));
  });

  test("an output limit", () => {
    expect(run(ordinary, { isPatient: manner.isPatient, maxOutput: 4_000_001 }).result).toEqual(
      decode(ordinary, { maxOutput: 4_000_001 }),
    );
  });
});

test.each([
  ["cannot start", undefined],
  ["dies with a job in hand", 'require("node:worker_threads").parentPort.on("message", () => process.exit(1));'],
  ["hangs", "for (;;);"],
])("a worker that %s costs nothing but its help", async (_, source) => {
  const own = eagerScheduler({ workerPath: new Sandbox(source ? { "w.cjs": source } : {}).path("w.cjs") });
  const outcome = run(ordinary, { isPatient: false }, own);
  await own.slots.pool.stop();
  expect(outcome).toEqual({ result: decode(ordinary), takenShare: 0 });
});

test("a small input starts no worker", () => {
  const own = eagerScheduler({ jobBytes: 0 });
  expect(run(gzip(logs.subarray(0, 100_000)), {}, own).result.error).toBeUndefined();
  expect(own.slots.pool.workers).toEqual([]);
});
