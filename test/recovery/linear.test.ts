import { beforeAll, expect, onTestFinished, test } from "vitest";
import { sample } from "../../bench/samples.js";
import { BlockFinder } from "../../src/seek/block-finder.js";
import { gzip, join, withByteFlipped } from "../support/containers.js";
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
