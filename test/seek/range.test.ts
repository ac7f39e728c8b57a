import fs from "node:fs";
import { describe, expect, test } from "vitest";
import { sample } from "../../bench/samples.js";
import { bytesSource } from "../../src/base/source.js";
import { parseRange } from "../../src/cli/options/values.js";
import { buildIndex, open } from "../../src/index.js";
import { fixture, lacks, ROOT, Sandbox } from "../support/command.js";
import { bgzf, gzip, join, pieces, withByteFlipped } from "../support/containers.js";
import { excerptOf, pipeSource } from "./in-process.js";

const logs = sample("logs", 3_000_000);
const one = gzip(logs);
const many = join(...pieces(logs, 700_000).map((piece) => gzip(piece)));
const SPAN = { span: 100_000 };

/** Reads at an offset, and tells why an index was not used. */
function readAt(source, offset, index) {
  let reason;
  const reader = open(source, { index, onIndexIgnored: (why) => (reason = why) });
  const bytes = Buffer.alloc(1000);
  reader.seek(offset);
  const count = reader.read(bytes);
  reader.close();
  return { bytes: bytes.subarray(0, count), reason };
}

describe("seek", () => {
  test.each([
    ["without an index", one, undefined],
    ["with an index", one, buildIndex(one, SPAN)],
    ["with an index of many members", many, buildIndex(many, SPAN)],
    ["in BGZF", bgzf(logs), undefined],
    ["in BGZF that goes on as plain gzip", join(bgzf(logs.subarray(0, 1e6)), gzip(logs.subarray(1e6))), undefined],
  ])("goes back and forth %s", (_, file, index) => {
    const reader = open(file, { index, onIndexIgnored: expect.unreachable });
    const bytes = Buffer.alloc(70_000);
    for (const offset of [2_500_000, 0, 1_400_000, 1_400_001, 65_280, 699_999, 2_930_000]) {
      expect([reader.seek(offset), reader.read(bytes), reader.tell()]).toEqual([offset, 70_000, offset + 70_000]);
      expect(bytes).toEqual(logs.subarray(offset, offset + 70_000));
    }
    expect([reader.seek(1e9), reader.readSome()]).toEqual([logs.length, null]);
  });

  test.each([
    ["an index", one, buildIndex(one, SPAN)],
    ["BGZF", bgzf(logs), undefined],
  ])("with %s does not decode the start", (_, file, index) => {
    const reader = open(file, { index, onHeader: ({ number }) => expect(number).toBeGreaterThan(1) });
    expect(reader.seek(2_000_000)).toBe(2_000_000);
  });

  test("only goes forward in a source that is read once", () => {
    const reader = open(fs.openSync(new Sandbox({ a: one }).path("a")));
    expect(reader.seek(2_000_000)).toBe(2_000_000);
    expect(() => reader.seek(5)).toThrow(RangeError);
  });
});

describe("an index that is wrong is ignored", () => {
  const index = buildIndex(one, SPAN);
  const expected = { bytes: logs.subarray(2e6, 2e6 + 1000), reason: expect.any(String) };

  test("cut anywhere, or changed anywhere", () => {
    const small = gzip(logs.subarray(0, 300_000), { memLevel: 5 });
    const index = buildIndex(small, { span: 40_000 });
    const expected = { bytes: logs.subarray(2e5, 2e5 + 1000), reason: expect.any(String) };
    for (let at = 0; at < index.length; at += at < 100 || at > index.length - 500 ? 7 : 4001) {
      expect(readAt(small, 2e5, index.subarray(0, at))).toEqual(expected);
      expect(readAt(small, 2e5, withByteFlipped(index, at, 1))).toEqual(expected);
    }
  });

  test("made for another file", () => {
    expect(readAt(many, 2e6, index)).toEqual(expected);
  });

  test("made for a file that differs only in an early member", () => {
    const [before, after] = ["a".repeat(30), "a".repeat(31)].map((middle) =>
      join(gzip(logs.subarray(0, 1e5)), gzip(middle), one),
    );
    expect(after.length).toBe(before.length);
    expect(readAt(after, 2e6 + 1e5 + 31, buildIndex(before, SPAN))).toEqual(expected);
  });
});

test("a file that changed under the same size and modification time does not fool its index", () => {
  const withMiddle = (count) => join(gzip(logs.subarray(0, 1e5)), gzip("a".repeat(count)), one);
  const sandbox = new Sandbox({ "a.gz": withMiddle(30), next: withMiddle(31) });
  const script = "touch -d @0 a.gz; tsgunzip --index --index-span 100K a.gz; cat next > a.gz; touch -d @0 a.gz";
  expect(sandbox.run(`${script}; tsgunzip --range 2100031: a.gz`).bytes).toEqual(logs.subarray(2e6));
});

test.each(["index-v1.gzi", "index-v2.gzi"])("the stored %s still opens", (name) => {
  const numbers = join(Array.from({ length: 60000 }, (_, at) => `${at + 1}\n`).join(""));
  const expected = { bytes: numbers.subarray(300_000, 301_000), reason: undefined };
  expect(readAt(`${ROOT}/fixtures/index-v1.gz`, 300_000, fixture(name))).toEqual(expected);
});

describe("--range", () => {
  const RANGES = {
    "1M:1500K": [2 ** 20, 1536000],
    ":7": [0, 7],
    "2999990:": [2999990],
    "-1K:": [-1024],
    "-9M:5": [0, 5],
    "-10:2999995": [-10, -5],
    "4M:": [4e6],
    "5:5": [5, 5],
  };

  const blocked = bgzf(logs);

  test.each([
    ["a file", () => bytesSource(many), undefined],
    ["a pipe", () => pipeSource(many, 65_536), undefined],
    ["an indexed file", () => bytesSource(many), buildIndex(many, SPAN)],
    ["BGZF", () => bytesSource(blocked), undefined],
  ])("of %s", async (_, openSource, index) => {
    for (const [range, ends] of Object.entries(RANGES)) {
      expect(await excerptOf(openSource(), index, parseRange(range)), range).toEqual(logs.subarray(...ends));
    }
  });

  test("of each kind of input in one call", () => {
    const sandbox = new Sandbox({ "a.gz": many, "b.gz": many, "b.gzi": buildIndex(many, SPAN), "c.bgz": blocked });
    const bytes = join(...Array(4).fill(logs.subarray(-1024, -5)));
    const result = sandbox.run("cat a.gz | tsgunzip --range=-1K:2999995 a.gz - b.gz c.bgz");
    expect(result).toMatchObject({ status: 0, stderr: "", bytes });
  });

  test("stops at its end, and gives the tail of a cut file before the error", () => {
    const sandbox = new Sandbox({ "a.gz": gzip("0123456789").subarray(0, -2) });
    expect(sandbox.run("tsgunzip --range 2:4 a.gz")).toMatchObject({ status: 0, stdout: "23" });
    expect(sandbox.run("tsgunzip --range=-3: a.gz")).toMatchObject({ status: 1, stdout: "789" });
  });

  test("that ends with a member checks it", () => {
    const sandbox = new Sandbox({ "a.gz": withByteFlipped(gzip("0123456789"), -6) });
    const statuses = [":9 a.gz", ":10 a.gz", ":10 < a.gz"].map(
      (rest) => sandbox.run(`tsgunzip --range ${rest}`).status,
    );
    expect(statuses).toEqual([0, 1, 1]);
  });

  test("notes a stale index, and gives the right bytes", () => {
    const sandbox = new Sandbox({ "a.gz": gzip(logs.subarray(5)), "new.gz": one });
    const result = sandbox.run("tsgunzip --index --index-span 100K a.gz; mv new.gz a.gz; tsgunzip --range 2M: a.gz");
    expect(result).toMatchObject({
      status: 0,
      bytes: logs.subarray(2 ** 21),
      stderr: expect.stringContaining("a.gzi: index ignored"),
    });
  });
});

test("--index replaces an old index, but no other file, and writes none for a damaged input", () => {
  const sandbox = new Sandbox({ "a.gz": one, "bad.gz": withByteFlipped(one, -6), notes: "mine" });
  const statuses = ["a.gz", "a.gz", "--index-file notes a.gz", "bad.gz", "< a.gz"].map(
    (rest) => sandbox.run(`tsgunzip --index ${rest}`).status,
  );
  expect([statuses, sandbox.names()]).toEqual([
    [0, 0, 2, 1, 1],
    ["a.gz", "a.gzi", "bad.gz", "notes"],
  ]);
});

describe.skipIf(lacks("gztool")).each([
  ["one member", one],
  ["many members", many],
])("gztool, with %s,", (_, file) => {
  const tail = logs.subarray(2_500_000);

  test("reads our index", () => {
    // gztool can only pass the damage if it starts from one of our points.
    const sandbox = new Sandbox({ "a.gz": withByteFlipped(file, 5000), "a.gzi": buildIndex(file, SPAN) });
    const { bytes } = sandbox.run("gztool -W -b 2500000 a.gz");
    // Its versions differ on whether bytes count from 0 or from 1.
    expect(bytes.length - tail.length).toBeOneOf([0, 1]);
    expect(bytes.subarray(-tail.length)).toEqual(tail);
  });

  test.each(["-i", "-x"])("writes with %s an index that we read", (flag) => {
    const sandbox = new Sandbox({ "a.gz": file });
    sandbox.run(`gztool -s 1 ${flag} a.gz`);
    expect(sandbox.run("tsgunzip --range 2500000: --index-file a.gzi a.gz")).toMatchObject({
      status: 0,
      stderr: "",
      bytes: tail,
    });
    const other = gzip(logs.subarray(1));
    expect(readAt(other, 2e6, sandbox.read("a.gzi"))).toEqual({
      bytes: logs.subarray(2e6 + 1, 2e6 + 1001),
      reason: expect.any(String),
    });
  });
});
