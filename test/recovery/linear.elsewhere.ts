import { expect, test, vi } from "vitest";
import { sample } from "../../bench/samples.js";
import { BlockFinder } from "../../src/seek/block-finder.js";
import { gzip, join, withByteFlipped } from "../support/containers.js";
import { HOSTILE, workOn } from "./hostile.js";

const SIZE = 10_000_000;

// Every decoder reads its input anew, so the bytes bound the decoding, and the reads bound the fresh starts.
test.each(Object.keys(HOSTILE))("the work on %s is in proportion to their size", (name) => {
  const { readBytes, readCount, faultCount } = workOn(HOSTILE[name](SIZE));
  expect(readBytes).toBeLessThan(60 * SIZE);
  expect(readCount).toBeLessThan(SIZE / 25);
  expect(faultCount).toBeLessThan(SIZE / 400);
});

test("few of the false starts of dynamic blocks are checked", () => {
  const isHeader = vi.spyOn(BlockFinder.prototype, "isHeader");
  workOn(HOSTILE["starts of dynamic blocks"](SIZE));
  const checkCount = isHeader.mock.calls.length;
  isHeader.mockRestore();
  expect(checkCount).toBeGreaterThan(0);
  expect(checkCount).toBeLessThan(SIZE / 10);
});

test("damage in every 2 KB is not too dense: each place is told", () => {
  const damaged = withByteFlipped(gzip(sample("incompressible", 2000)), -6);
  expect(workOn(join(...Array(5000).fill(damaged))).faultCount).toBe(5000);
});
