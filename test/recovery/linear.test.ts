import { deflateSync } from "node:zlib";
import fc from "fast-check";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { sample } from "../../bench/samples.js";
import { bytesSource } from "../../src/base/source.js";
import { DecoderState } from "../../src/formats/decoder-state.js";
import { recover } from "../../src/recovery/recover.js";
import { recoverZlib } from "../../src/recovery/zlib-streams.js";
import { BlockFinder } from "../../src/seek/block-finder.js";
import { gzip, join, withByteFlipped } from "../support/containers.js";
import { runs } from "../support/decode.js";
import { HOSTILE, workOn } from "./hostile.js";

// Recovery has a fixed allowance besides the one for each byte. It fills nearly all of the bounds at the smaller size.
const SIZE = process.env.ELSEWHERE ? 10_000_000 : 3_000_000;

// The stack traces of thousands of faults are slow to make.
beforeAll(() => {
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 1;
  return () => Object.assign(Error, { stackTraceLimit });
});

// Every decoder reads its input anew, so the bytes bound the decoding, and the reads bound the fresh starts.
test.each(Object.keys(HOSTILE))("the work on %s is in proportion to their size", (name) => {
  const { readBytes, readCount, faultCount } = workOn(HOSTILE[name](SIZE));
  expect(readBytes).toBeLessThan(60 * SIZE);
  expect(readCount).toBeLessThan(SIZE / 25);
  expect(faultCount).toBeLessThan(SIZE / 400);
});

test("few of the false starts of dynamic blocks are checked", () => {
  // With less input, the fixed allowance alone would break the bound.
  const size = Math.max(SIZE, 6_000_000);
  // A spy would keep the arguments of every call.
  const { isHeader } = BlockFinder.prototype;
  onTestFinished(() => Object.assign(BlockFinder.prototype, { isHeader }));
  let checkCount = 0;
  BlockFinder.prototype.isHeader = function (bit) {
    checkCount++;
    return isHeader.call(this, bit);
  };
  workOn(HOSTILE["starts of dynamic blocks"](size));
  expect(checkCount).toBeGreaterThan(0);
  expect(checkCount).toBeLessThan(size / 10);
});

test("damage in every 2 KB is not too dense: each place is told", () => {
  const damaged = withByteFlipped(gzip(sample("incompressible", 2000)), -6);
  expect(workOn(join(...Array(5000).fill(damaged))).faultCount).toBe(5000);
});

test.each([
  ["gzip", gzip, recover],
  ["zlib", deflateSync, recoverZlib],
])("each of many %s records with a separator is rescued, at a fixed cost", (_, compress, search) => {
  const [count, record] = [20_000, join(compress("a"), "\n")];
  const { dataCount, readCount, readBytes } = workOn(Buffer.alloc(count * record.length, record), search);
  expect(dataCount).toBe(count);
  expect(readCount).toBeLessThan(4 * count);
  expect(readBytes).toBeLessThan(6000 * count);
});

test("few of the false zlib headers are tried", () => {
  const { fault } = DecoderState.prototype;
  onTestFinished(() => Object.assign(DecoderState.prototype, { fault }));
  let trialCount = 0;
  DecoderState.prototype.fault = function (...details) {
    trialCount++;
    return fault.apply(this, details);
  };
  workOn(join(deflateSync("a"), Buffer.alloc(SIZE, "789c", "hex")), recoverZlib);
  expect(trialCount).toBeGreaterThan(100);
  expect(trialCount).toBeLessThan(SIZE / 100);
});

test("zlib streams between any separators of text are all rescued", () => {
  const record = fc.tuple(fc.uint8Array({ size: "medium" }), fc.stringMatching(/^[0-9a-f\r\n:-]{0,30}$/));
  const check = (records) => {
    const file = join(...records.flatMap(([content, separator]) => [deflateSync(content), separator]));
    const pieces = [];
    for (const { type, bytes } of recoverZlib(bytesSource(file))) if (type === "data") pieces.push(Buffer.from(bytes));
    expect(join(...pieces)).toEqual(join(...records.map(([content]) => content)));
  };
  fc.assert(fc.property(fc.array(record, { minLength: 1 }), check), runs(200));
});
