import fc from "fast-check";
import { afterAll, expect, vi } from "vitest";
import { forgetBundle } from "./src-bundle.js";

// FUZZ_SEED repeats a long run, which otherwise takes a fresh seed and prints it on failure.
const freshSeed = process.env.FUZZ ? Date.now() : 1;
fc.configureGlobal({ seed: Number(process.env.FUZZ_SEED ?? freshSeed) });

// The default comparison walks a buffer element by element. The tester stays for the process's later files.
if (!globalThis.hasBufferTester) {
  globalThis.hasBufferTester = true;
  expect.addEqualityTesters([
    (first, second) => (Buffer.isBuffer(first) && Buffer.isBuffer(second) ? first.equals(second) : undefined),
  ]);
}

// Test files share processes, so each must leave the next one a fresh `src` and an unchanged process.
vi.resetModules();
forgetBundle();
const [folder, env] = [process.cwd(), { ...process.env }];
afterAll(() => {
  vi.useRealTimers().restoreAllMocks().unstubAllEnvs().unstubAllGlobals();
  process.chdir(folder);
  for (const name of Object.keys(process.env)) if (!(name in env)) delete process.env[name];
  Object.assign(process.env, env);
});
