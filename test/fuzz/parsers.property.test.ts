// Each case must end within work and memory that are linear in its input and output, and throw only our own errors.
// meter.ts counts the work. The cases run in a process with a small heap, which bounds what the count cannot see.

import { execFile } from "node:child_process";
import { promisify } from "node:util";
import fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import { ROOT } from "../support/command.js";
import { runs } from "../support/decode.js";
import { bundleFuzzers } from "./bundle.js";

const SCRIPT = `${ROOT}/build/fuzzers.mjs`;
const HEAP_MIB = 48;
const { seed } = fc.readConfigureGlobal();

beforeAll(() => bundleFuzzers(SCRIPT));

test.for([
  ["tarHeaders", 4000],
  ["paxRecords", 4000],
  ["sparseMaps", 4000],
  ["zipDirectories", 2000],
  ["zipStreams", 1000],
  ["zipRebuilds", 500],
  ["zipCopies", 1000],
  ["indexFiles", 2000],
  ["tarTables", 1000],
  ["globs", 2500],
])("%s", async ([name, count], { signal }) => {
  const caseCount = runs(count).numRuns;
  const words = [`--max-old-space-size=${HEAP_MIB}`, SCRIPT, name, seed, caseCount];
  const { stdout, stderr } = await promisify(execFile)(process.execPath, words, { signal });
  expect(stderr).toBe("");
  const tally = JSON.parse(stdout);
  expect(tally).toMatchObject({ caseCount, faultCount: 0 });
  // A fuzzer whose inputs are nearly all refused, or nearly all sound, tests little.
  expect(tally.acceptedCount / caseCount).toBeGreaterThan(0.1);
  expect(tally.acceptedCount / caseCount).toBeLessThan(0.9);
});
