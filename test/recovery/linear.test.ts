import { createRequire } from "node:module";
import { buildSync } from "esbuild";
import { expect, onTestFinished, test } from "vitest";
import { sample } from "../../bench/samples.js";
import { ROOT } from "../support/command.js";
import { gzip, join, withByteFlipped } from "../support/containers.js";

// Vitest makes every use of an import a call, which halves the speed of these loops. So they run from a bundle.
const contents = 'export * from "./test/recovery/hostile.js"; export * from "./src/seek/block-finder.js";';
const outfile = `${ROOT}/build/hostile.cjs`;
buildSync({ stdin: { contents, resolveDir: ROOT }, outfile, bundle: true, platform: "node", logLevel: "error" });
const { BlockFinder, HOSTILE, workOn } = createRequire(import.meta.url)(outfile);

const SIZE = 10_000_000;

// Every decoder reads its input anew, so the bytes bound the decoding, and the reads bound the fresh starts.
test.each(Object.keys(HOSTILE))("the work on %s is in proportion to their size", (name) => {
  const { readBytes, readCount, faultCount } = workOn(HOSTILE[name](SIZE));
  expect(readBytes).toBeLessThan(60 * SIZE);
  expect(readCount).toBeLessThan(SIZE / 25);
  expect(faultCount).toBeLessThan(SIZE / 400);
});

test("few of the false starts of dynamic blocks are checked", () => {
  // A spy would keep the arguments of every call.
  const { isHeader } = BlockFinder.prototype;
  onTestFinished(() => Object.assign(BlockFinder.prototype, { isHeader }));
  let checkCount = 0;
  BlockFinder.prototype.isHeader = function (bit) {
    checkCount++;
    return isHeader.call(this, bit);
  };
  workOn(HOSTILE["starts of dynamic blocks"](SIZE));
  expect(checkCount).toBeGreaterThan(0);
  expect(checkCount).toBeLessThan(SIZE / 10);
});

test("damage in every 2 KB is not too dense: each place is told", () => {
  const damaged = withByteFlipped(gzip(sample("incompressible", 2000)), -6);
  expect(workOn(join(...Array(5000).fill(damaged))).faultCount).toBe(5000);
});
