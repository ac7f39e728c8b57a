import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { createRequire } from "node:module";
import { type BuildOptions, build, type Plugin } from "esbuild";
import { manPage } from "../src/cli/options/man-page.js";
import { buildKernel } from "./build-kernel.js";

const require = createRequire(import.meta.url);

/** Each of these takes a millisecond or more to load, and most runs never use them. */
const lazyBuiltins: Plugin = {
  name: "lazy-builtins",
  setup(bundler) {
    bundler.onResolve({ filter: /^node:(child_process|net|os|tty|worker_threads|zlib)$/ }, ({ path, namespace }) =>
      namespace === "lazy" ? { path, external: true } : { path, namespace: "lazy" },
    );
    bundler.onLoad({ filter: /./, namespace: "lazy" }, ({ path }) => ({
      contents: `let loaded; module.exports = Object.create(new Proxy({}, {
        get: (_, name) => name === "__esModule" ? false : (loaded ??= require("${path}"))[name],
      }));`,
    }));
  },
};

function write(path: string, content: string): void {
  fs.mkdirSync(path.slice(0, path.lastIndexOf("/")), { recursive: true });
  fs.writeFileSync(path, content);
}

async function kernelExport(memory: "private" | "shared"): Promise<string> {
  return `export const ${memory}KernelBase64 = "${Buffer.from(await buildKernel(memory)).toString("base64")}";\n`;
}

/** One CommonJS file starts much faster than a tree of ES modules. */
function bundle(entry: string, outfile: string, options: BuildOptions = {}): Promise<unknown> {
  const common: BuildOptions = { bundle: true, platform: "node", target: "node20", format: "cjs", logLevel: "warning" };
  return build({ ...common, supported: { "dynamic-import": false }, entryPoints: [entry], outfile, ...options });
}

fs.rmSync("dist", { recursive: true, force: true });
write("build/kernel-binary.js", (await kernelExport("private")) + (await kernelExport("shared")));

await bundle("src/cli/main.ts", "dist/cli.cjs", { plugins: [lazyBuiltins], minifyWhitespace: true });
await bundle("src/parallel/worker.ts", "dist/worker.cjs");
await bundle("src/index.ts", "dist/index.cjs");
await bundle("src/index.ts", "dist/index.bundler.mjs", { format: "esm" });
// `import` and `require` share one copy, so that there is one DecompressError.
write("dist/index.mjs", `export { ${Object.keys(require("../dist/index.cjs")).join(", ")} } from "./index.cjs";\n`);

execFileSync(process.execPath, [require.resolve("typescript/bin/tsc"), "-p", "scripts/tsconfig.types.json"], {
  stdio: "inherit",
});
write("dist/types/package.json", '{ "type": "commonjs" }\n');
write("dist/index.d.mts", 'export * from "./types/index.js";\n');

write("dist/man/tsgunzip.1", manPage());
write("dist/man/tszcat.1", manPage());
const licences = ["commander/LICENSE", "chalk/license"].map(
  (path) => `${path.split("/")[0]}\n\n${fs.readFileSync(`node_modules/${path}`, "utf8")}`,
);
write("dist/BUNDLED-LICENSES.txt", licences.join("\n\n"));
