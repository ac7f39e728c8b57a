import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { createRequire } from "node:module";
import { gzipSync } from "node:zlib";
import { type BuildOptions, build } from "esbuild";
import { buildKernel, withoutExports } from "./build-kernel.js";
import { writeDeclarations } from "./build-types.js";
import { cheapBuiltins } from "./cheap-builtins.js";

const require = createRequire(import.meta.url);

/** Only threads, recovery and the command call these, so a page need not load them. */
const NODE_ONLY_EXPORTS = [
  "inflateBgzfMembers",
  "findDynamicCandidate",
  "findDynamicHeader",
  "isDynamicHeader",
  "moveCrcScratch",
];

function write(path: string, content: string | Uint8Array): void {
  fs.mkdirSync(path.slice(0, path.lastIndexOf("/")), { recursive: true });
  fs.writeFileSync(path, content);
}

/** Unlike base64, hexadecimal digits line up with the bytes, so a bundle gzips to a third less for them. */
function asText(kernels: Record<string, Uint8Array>): string {
  const lines = Object.entries(kernels).map(
    ([name, bytes]) => `export const ${name}Hex = "${Buffer.from(bytes).toString("hex")}";\n`,
  );
  return lines.join("");
}

async function writeKernels(): Promise<void> {
  const kernels = {
    inflate: await buildKernel("inflate", "private"),
    sharedInflate: await buildKernel("inflate", "shared"),
    deflate: await buildKernel("deflate", "private"),
  };
  write("build/kernel-binary.js", asText(kernels));
  write(
    "build/web-kernel-binary.js",
    asText({ ...kernels, inflate: withoutExports(kernels.inflate, NODE_ONLY_EXPORTS) }),
  );
  for (const [name, bytes] of Object.entries(kernels)) write(`dist/${name}.wasm`, bytes);
}

/** One CommonJS file starts much faster than a tree of ES modules. */
function bundle(entry: string, outfile: string, options: BuildOptions = {}): Promise<unknown> {
  const common: BuildOptions = { bundle: true, platform: "node", target: "node20", format: "cjs", logLevel: "warning" };
  return build({ ...common, supported: { "dynamic-import": false }, entryPoints: [entry], outfile, ...options });
}

/** V8 compiles a function when it is first called, so the bytecode is taken after a typical run. */
function storeBytecode(): void {
  fs.writeFileSync("build/sample.gz", gzipSync("sample"));
  const run = `const { launch, storeBytecode } = require("./dist/launch.cjs");
    process.argv = ["node", "tsgunzip", "--force", "build/sample.gz"];
    const script = launch("tsgunzip");
    process.on("exit", () => storeBytecode(script));`;
  execFileSync(process.execPath, ["-e", run], { stdio: "inherit" });
}

async function buildCommand(): Promise<void> {
  const options: BuildOptions = { conditions: ["tsgunzip-command"], plugins: [cheapBuiltins()], minify: true };
  await bundle("src/cli/main.ts", "dist/cli.cjs", options);
  await bundle("src/cli/launch.ts", "dist/launch.cjs");
  storeBytecode();
  // The option table needs the kernels to have been built, so it cannot be imported here.
  await bundle("src/cli/options/man-page.ts", "build/man-page.cjs");
  const { manPage } = require("./man-page.cjs") as typeof import("../src/cli/options/man-page.js");
  for (const program of ["tsgunzip", "tszcat", "tsgzip"] as const) write(`dist/man/${program}.1`, manPage(program));
  const licences = ["commander/LICENSE", "chalk/license", "@noble/ciphers/LICENSE", "@noble/hashes/LICENSE"].map(
    (path) => `${path.slice(0, path.lastIndexOf("/"))}\n\n${fs.readFileSync(`node_modules/${path}`, "utf8")}`,
  );
  write("dist/BUNDLED-LICENSES.txt", licences.join("\n\n"));
}

async function buildLibrary(): Promise<void> {
  await bundle("src/index.ts", "dist/index.cjs", { plugins: [cheapBuiltins(/^node:crypto$/)] });
  await bundle("src/index.ts", "dist/index.bundler.mjs", { format: "esm" });
  // `import` and `require` share one copy, so that there is one DecompressError.
  write("dist/index.mjs", `export { ${Object.keys(require("../dist/index.cjs")).join(", ")} } from "./index.cjs";\n`);

  // The licences are in a file of their own, and would otherwise stay in bundles that have none of their code.
  const portable: BuildOptions = { format: "esm", platform: "browser", target: "es2022", legalComments: "none" };
  await bundle("src/web.ts", "dist/web.mjs", portable);
  await bundle("src/web.ts", "dist/workerd.mjs", { ...portable, conditions: ["workerd"], external: ["*.wasm"] });
  writeDeclarations();
}

fs.rmSync("dist", { recursive: true, force: true });
await writeKernels();
await bundle("src/worker.ts", "dist/worker.cjs", {
  conditions: ["tsgunzip-worker"],
  plugins: [cheapBuiltins()],
  minify: true,
});
// The library carries the worker as text, so that it survives being bundled.
write(
  "build/worker-script.js",
  `export const workerScript = ${JSON.stringify({ source: fs.readFileSync("dist/worker.cjs", "utf8") })};\n`,
);
await buildCommand();
await buildLibrary();
