import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { createRequire } from "node:module";
import { gzipSync } from "node:zlib";
import { type BuildOptions, build } from "esbuild";
import { manPage } from "../src/cli/options/man-page.js";
import { buildKernel } from "./build-kernel.js";
import { cheapBuiltins } from "./cheap-builtins.js";

const require = createRequire(import.meta.url);

function write(path: string, content: string): void {
  fs.mkdirSync(path.slice(0, path.lastIndexOf("/")), { recursive: true });
  fs.writeFileSync(path, content);
}

async function kernelExport(memory: "private" | "shared"): Promise<string> {
  return `export const ${memory}KernelBase64 = "${Buffer.from(await buildKernel("inflate", memory)).toString("base64")}";\n`;
}

/** One CommonJS file starts much faster than a tree of ES modules. */
function bundle(entry: string, outfile: string, options: BuildOptions = {}): Promise<unknown> {
  const common: BuildOptions = { bundle: true, platform: "node", target: "node20", format: "cjs", logLevel: "warning" };
  return build({ ...common, supported: { "dynamic-import": false }, entryPoints: [entry], outfile, ...options });
}

/** V8 compiles a function when it is first called, so the bytecode is taken after a typical run. */
function storeBytecode(): void {
  fs.writeFileSync("build/sample.gz", gzipSync("sample"));
  const run = `const { launch, BYTECODE_PATH } = require("./dist/launch.cjs");
    process.argv = ["node", "tsgunzip", "--force", "build/sample.gz"];
    const script = launch("tsgunzip");
    process.on("exit", () => require("node:fs").writeFileSync(BYTECODE_PATH, script.createCachedData()));`;
  execFileSync(process.execPath, ["-e", run], { stdio: "inherit" });
}

fs.rmSync("dist", { recursive: true, force: true });
write("build/kernel-binary.js", (await kernelExport("private")) + (await kernelExport("shared")));

await bundle("src/cli/main.ts", "dist/cli.cjs", { plugins: [cheapBuiltins], minify: true });
await bundle("src/parallel/worker.ts", "dist/worker.cjs", { plugins: [cheapBuiltins], minify: true });
await bundle("src/cli/launch.ts", "dist/launch.cjs");
storeBytecode();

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
