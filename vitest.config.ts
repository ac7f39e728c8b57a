import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

// `--mode elsewhere` runs the tests of other runtimes, Wine, the package, the docs and huge files.
export default defineConfig(({ mode }) => ({
  test: {
    include: [mode === "elsewhere" ? "test/**/*.elsewhere.ts" : "test/**/*.test.ts"],
    reporters: ["default", ...(process.env.FAIL_ON_SKIP ? ["./test/support/no-skips.ts"] : [])],
    setupFiles: ["test/support/setup.ts"],
    env: { FUZZ: mode === "fuzz" ? "long" : "" },
    // Many tests wait for a process.
    maxWorkers: availableParallelism() + 1,
    testTimeout: mode === "fuzz" ? 0 : 120_000,
    hookTimeout: 120_000,
  },
}));
