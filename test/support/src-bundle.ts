// Vitest loads `src` a module at a time for each test file, and makes every use of an import a call. That takes longer
// than most tests do. So the tests get each module of `src` from one bundle, which Node loads by itself.

import fs from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const BUNDLE = join(ROOT, "build/src-for-tests.cjs");
const require = createRequire(import.meta.url);

/** The rest of `src/kernel` is AssemblyScript. */
const isTypeScript = (name) => /(?<!\.d)\.ts$/.test(name) && (!name.startsWith("kernel") || name.endsWith("abi.ts"));

/** Returns a loader for each module, by its path. */
function bundle() {
  const names = fs.readdirSync(join(ROOT, "src"), { recursive: true }).filter(isTypeScript);
  const paths = [...names.map((name) => join(ROOT, "src", name)), join(ROOT, "build/worker-script.js")];
  const lines = paths.map((path) => JSON.stringify(path)).map((path) => `exports[${path}] = () => require(${path});`);
  require("esbuild").buildSync({
    stdin: { contents: lines.join("\n"), resolveDir: ROOT },
    outfile: BUNDLE,
    bundle: true,
    platform: "node",
    target: "node20",
    external: ["*.wasm"],
    sourcemap: true,
    logLevel: "error",
  });
  return require(BUNDLE);
}

/** A plugin for Vitest. It does nothing in watch mode, which has to know what each test imports. */
export function srcFromBundle() {
  let loaders;
  return {
    name: "src-from-bundle",
    enforce: "pre",
    configureVitest({ vitest }) {
      if (!vitest.config.watch) loaders = bundle();
    },
    load(path) {
      if (!loaders?.[path]) return undefined;
      return `import { createRequire } from "node:module";
        const loaders = createRequire(import.meta.url)(${JSON.stringify(BUNDLE)});
        export const { ${Object.keys(loaders[path]())} } = loaders[${JSON.stringify(path)}]();`;
    },
  };
}

/** The next import of `src` finds every module's variables as they are at the start. */
export function forgetBundle() {
  delete require.cache[BUNDLE];
}
