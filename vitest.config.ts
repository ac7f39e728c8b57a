import fs from "node:fs";
import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";
import { srcFromBundle } from "./test/support/src-bundle.js";

/** A mock of a module cannot reach into the bundle of `src`, and would outlive its file in a shared process. */
function mocksModules(path) {
  return /\b(?:vi|vitest)\s*\.\s*(?:mock|doMock)\b/.test(fs.readFileSync(new URL(path, import.meta.url), "utf8"));
}

// `--mode elsewhere` runs the tests of other runtimes, Wine, the package, the docs and huge files.
export default defineConfig(({ mode }) => {
  const paths = fs
    .readdirSync(new URL("test", import.meta.url), { recursive: true })
    .map((name) => `test/${name.replaceAll("\\", "/")}`)
    .filter((path) => path.endsWith(mode === "elsewhere" ? ".elsewhere.ts" : ".test.ts"))
    .filter((path) => !path.includes("/node_modules/"));
  const isolated = mode === "elsewhere" ? paths : paths.filter(mocksModules);
  // Elsewhere, recovery's hostile inputs are larger.
  const shared = mode === "elsewhere" ? ["test/recovery/linear.test.ts"] : paths.filter((path) => !mocksModules(path));
  const common = {
    setupFiles: ["test/support/setup.ts"],
    env: { FUZZ: mode === "fuzz" ? "long" : "", ELSEWHERE: mode === "elsewhere" ? "yes" : "" },
    // Many tests wait for a process.
    maxWorkers: availableParallelism() + 1,
    testTimeout: mode === "fuzz" ? 0 : 120_000,
    hookTimeout: 120_000,
  };
  return {
    test: {
      reporters: ["default", ...(process.env.FAIL_ON_SKIP ? ["./test/support/no-skips.ts"] : [])],
      projects: [
        // A process for each file would take longer than most files do. setup.ts gives each a fresh start instead.
        { plugins: [srcFromBundle()], test: { ...common, name: "shared", include: shared, isolate: false } },
        { test: { ...common, name: "isolated", include: isolated } },
      ],
    },
  };
});
