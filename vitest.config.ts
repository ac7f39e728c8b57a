import { defineConfig } from "vitest/config";

export default defineConfig(({ mode }) => ({
  test: {
    include: ["test/**/*.test.ts"],
    setupFiles: ["test/support/setup.ts"],
    env: { FUZZ: mode === "fuzz" ? "long" : "" },
    testTimeout: mode === "fuzz" ? 0 : 120_000,
    hookTimeout: 120_000,
  },
}));
