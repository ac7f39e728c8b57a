import zlib from "node:zlib";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { workerScript } from "#worker-script";
import { sample } from "../../bench/samples.js";
import { buildIndex, crc32 } from "../../src/index.js";
import { acquirePool } from "../../src/parallel/pool.js";
import { Sandbox } from "../support/command.js";
import { bgzf, gzip, join, pieces, withByteFlipped, zip } from "../support/containers.js";
import { decode } from "../support/decode.js";
import { codeLengths, DeflateBuilder, END, match } from "../support/deflate-builder.js";
import { eagerRun, pumpNext, waitForWorkers } from "../support/threads.js";

const logs = sample("logs", 6_000_000);
const ordinary = gzip(logs);
const blocked = bgzf(logs);

/** With more threads than most machines have cores. */
function run(bytes, { flags = [], jobBytes = 200_000, ...manner } = {}) {
  const sandbox = new Sandbox({ file: bytes });
  return pumpNext(eagerRun(["-p5", ...flags, sandbox.path("file")], jobBytes), manner);
}

describe("speculation succeeds on", () => {
  test.each([
    ["logs", () => ordinary],
    ["text at level 1", () => gzip(sample("text", 4_000_000), { level: 1 })],
    ["base64, whose markers die out", () => gzip(sample("base64", 3_000_000))],
    ["BGZF", () => blocked],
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
  ])("%s", async (_, make) => {
    const file = make();
    const { result, takenShare } = await run(file);
    expect(result).toEqual(decode(file));
    expect(result.error).toBeUndefined();
    expect(takenShare).toBeGreaterThan(0.6);
  });

  test("a stream", async () => {
    const { result, takenShare } = await run(ordinary, { isStream: true });
    expect(result).toEqual(decode(ordinary));
    expect(takenShare).toBeGreaterThan(0.6);
  });

  test("the files that come next", async () => {
    const sandbox = new Sandbox(Object.fromEntries(pieces(logs, 1e6).map((piece, at) => [at, gzip(piece)])));
    const own = eagerRun(["-p3", ...sandbox.names().map((name) => sandbox.path(name))], 1e6);
    const outcomes = [];
    while (own.queue.length > 0) outcomes.push(await pumpNext(own));
    expect(join(...outcomes.map(({ result }) => result.output))).toEqual(logs);
    expect(outcomes.slice(1).map(({ takenShare }) => takenShare)).toEqual([1, 1, 1, 1, 1]);
  });
});

test.each([
  ["one member", () => ordinary],
  ["BGZF", () => bgzf(logs.subarray(0, -1))],
])("workers sum and count %s, and the index is that of one thread", async (_, make) => {
  const file = make();
  const { result, takenShare, indexBytes } = await run(file, { indexSpan: 1_500_000 });
  expect(result).toEqual(decode(file));
  expect(takenShare).toBeGreaterThan(0.5);
  expect(indexBytes).toEqual(buildIndex(file, { span: 1_500_000 }));
});

test.each([[1], [5]])("on %i threads, BGZF's members pass without events but for a few", async (threads) => {
  const options = { inputBufferSize: 256 * 1024 };
  const { result, takenShare } = await run(blocked, { flags: [`-p${threads}`], options, skipsMemberEvents: true });
  const { members } = decode(blocked);
  expect(result.output).toEqual(logs);
  expect(result.members).toEqual(result.members.map(({ number }) => members[number - 1]));
  expect(result.members.at(-1)).toEqual(members.at(-1));
  expect(result.members.length).toBeLessThan(members.length / 4);
  expect(takenShare > 0.5).toBe(threads > 1);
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
function distanceTooFarAfter(emptyBlockCount) {
  const block = { symbols: codeLengths({ a: 1, 256: 2, 257: 2 }, 257), distances: codeLengths({ 10: 1 }, 1) };
  const builder = new DeflateBuilder().fixed(["abc", END]);
  for (let count = 0; count < emptyBlockCount; count++) builder.dynamic([END], block);
  return gzip("", { deflated: builder.dynamic(["a", match(3, 33), END], block).finish() });
}

describe("with a patient main thread or a hasty one, the result is that of one thread for", () => {
  async function expectSameResult(file, options) {
    const expected = decode(file, options);
    for (const isPatient of [true, false])
      expect((await run(file, { isPatient, options })).result, `isPatient: ${isPatient}`).toEqual(expected);
  }

  test.each([
    ["stored blocks only", () => gzip(logs, { level: 0 })],
    ["fixed blocks only", () => gzip(logs, { strategy: zlib.constants.Z_FIXED })],
    ["one giant block", giantBlock],
    ["gzip stored inside gzip", () => gzip(join(ordinary, blocked), { level: 0 })],
    [
      "false block headers between real blocks",
      () => gzip(join(...pieces(ordinary, 90_000).flatMap((piece) => [piece, logs.subarray(0, 200_000)]))),
    ],
    ["more output than a slot holds", () => gzip(join(logs, Buffer.alloc(60_000_000), logs))],
    ["a distance too far in a later chunk", () => distanceTooFarAfter(2500)],
    // The job before hands on a window of full length, and only the decoder's own shows that the member has less.
    ["a distance too far in a job that gets its window from another", () => distanceTooFarAfter(5000)],
    ["a cut", () => ordinary.subarray(0, 900_000)],
    ["a changed byte", () => withByteFlipped(ordinary, 700_001)],
    ["a wrong CRC", () => withByteFlipped(ordinary, -6)],
    ["a wrong CRC in a BGZF member", () => withByteFlipped(blocked, decode(blocked).members[50].offset - 6)],
    ["trailing garbage", () => join(ordinary, "junk", ordinary)],
  ])("%s", (_, make) => expectSameResult(make()));

  test("an output limit", () => expectSameResult(ordinary, { maxOutput: 4_000_001 }));
});

/** The next pool has workers of this script. */
async function startAfresh(source = workerScript.source) {
  const usual = workerScript.source;
  await acquirePool().stop();
  workerScript.source = source;
  onTestFinished(() => {
    workerScript.source = usual;
    return acquirePool().stop();
  });
}

test.each([
  ["cannot start", "throw 1"],
  ["dies with a job in hand", 'require("node:worker_threads").parentPort.on("message", () => process.exit(1));'],
  ["hangs", "for (;;);"],
])("a worker that %s costs nothing but its help", async (_, source) => {
  await startAfresh(source);
  expect(await run(ordinary, { isPatient: false })).toEqual({ result: decode(ordinary), takenShare: 0 });
});

test("a small input starts no worker", async () => {
  await startAfresh();
  expect((await run(ordinary, { jobBytes: 0 })).result.error).toBeUndefined();
  expect(acquirePool().workers).toEqual([]);
});

/** Members of one size, so that those which share a place in the ring begin and end at the same bytes of it. */
function evenBgzf(memberBytes, memberCount) {
  const text = logs.subarray(0, 20_000);
  const deflated = zlib.deflateRawSync(text, { finishFlush: zlib.constants.Z_SYNC_FLUSH });
  const words = (...values) => Buffer.from(Uint16Array.from(values).buffer);
  const header = join(Buffer.from("1f8b08040000000000ff060042430200", "hex"), words(memberBytes - 1));
  const members = Array.from({ length: memberCount }, (_, number) => {
    const label = `${number}`.padStart(memberBytes - 31 - deflated.length);
    const trailer = Buffer.from(Uint32Array.of(crc32(join(text, label)), text.length + label.length).buffer);
    return join(header, deflated, Buffer.of(1), words(label.length, ~label.length), label, trailer);
  });
  return join(...members);
}

test("a worker that begins its job after the main thread has read past it gets the job's own input", async () => {
  const gate = new Sandbox();
  await startAfresh(`while (!require("node:fs").existsSync("${gate.path("open")}"));${workerScript.source}`);
  const orders = vi.spyOn(acquirePool().hire(1)[0], "send").mock.calls;
  const onEvent = ({ inputBytes }) => {
    const job = orders.find(([order]) => order.job)?.[0].job;
    // The decoder's input buffer then reaches far beyond the job's start.
    if (!job || inputBytes < job.startOffset - 400_000) return;
    gate.write("open", "");
    waitForWorkers(0.1);
  };
  const file = evenBgzf(16_384, 1400);
  const { result, takenShare } = await run(file, {
    flags: ["-p2"],
    jobBytes: 1_000_000,
    options: { inputBufferSize: 2 ** 20 },
    isPatient: false,
    isStream: true,
    skipsMemberEvents: true,
    onEvent,
  });
  expect([result.error, crc32(result.output)]).toEqual([undefined, crc32(zlib.gunzipSync(file))]);
  expect(takenShare).toBeGreaterThan(0.5);
});
