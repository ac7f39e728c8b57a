import fc from "fast-check";
import { expect } from "vitest";

// FUZZ_SEED repeats a long run, which otherwise takes a fresh seed and prints it on failure.
const freshSeed = process.env.FUZZ ? Date.now() : 1;
fc.configureGlobal({ seed: Number(process.env.FUZZ_SEED ?? freshSeed) });

// The default comparison walks a buffer element by element.
expect.addEqualityTesters([
  (first, second) => (Buffer.isBuffer(first) && Buffer.isBuffer(second) ? first.equals(second) : undefined),
]);
