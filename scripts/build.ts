import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { createRequire } from "node:module";
import { resolve } from "node:path";
import { createContext, runInContext } from "node:vm";
import { gzipSync } from "node:zlib";
import { type BuildOptions, build } from "esbuild";
import { buildKernel, withoutExports } from "./build-kernel.js";
import { bundleInParts, entryWithLoader, type LazyImports } from "./build-parts.js";
import { writeDeclarations } from "./build-types.js";
import { cheapBuiltins } from "./cheap-builtins.js";
import { NEW_DIST, replaceDist } from "./dist.js";

const require = createRequire(import.meta.url);

/** Only threads, recovery and the command call these, so a page need not load them. */
const NODE_ONLY_EXPORTS = [
  "inflateBgzfMembers",
  "inflateCells",
  "writeMarkers",
  "hasMarkers",
  "resolveCells",
  "findDynamicCandidate",
  "findDynamicHeader",
  "isDynamicHeader",
  "moveCrcScratch",
];

const DIRECTORY = "src/archive/zip/directory.ts";
const ENCODINGS = "src/base/encodings.ts";

/** What decoding gzip does not need. */
const DECODER_LAZY_IMPORTS: LazyImports = {
  "src/engine/members.ts": ["src/formats/zip.ts", "src/formats/zip-entry.ts"],
  "src/engine/options.ts": [ENCODINGS],
  "src/formats/gzip.ts": [ENCODINGS],
  "src/node/input.ts": ["src/node/threads.ts"],
};

const COMMAND_LAZY_IMPORTS: LazyImports = {
  ...DECODER_LAZY_IMPORTS,
  "src/cli/members.ts": [DIRECTORY, "src/archive/zip/item.ts", "src/formats/zip-fields.ts", "src/formats/zip-names.ts"],
  "src/cli/modes/decompress.ts": ["src/cli/member-jump.ts"],
  "src/cli/modes/list.ts": ["src/cli/modes/quick-row.ts"],
  "src/cli/modes/test.ts": [DIRECTORY],
  "src/cli/options/parse.ts": ["src/cli/options/commander.ts"],
  "src/cli/options/values.ts": [ENCODINGS],
  "src/cli/pump.ts": ["src/archive/tar/inside.ts", "src/cli/leftovers.ts"],
  "src/cli/terminal/terminal.ts": ["src/cli/terminal/colours.ts"],
};

const filesIn = (folder: string) => fs.readdirSync(folder).map((name) => `${folder}/${name}`);

/** Loading the library gives its classes and `decompress`. Each other function brings its own code. */
const LIBRARY_LAZY_IMPORTS: LazyImports = {
  ...DECODER_LAZY_IMPORTS,
  "src/index.ts": filesIn("src/node"),
  "src/web.ts": filesIn("src/library").filter((path) => path !== "src/library/decompress.ts"),
  "src/library/decompress.ts": [DIRECTORY],
  "src/library/source-decoder.ts": [DIRECTORY],
  "build/kernel-binary.js": ["build/kernel-sharedInflate.js", "build/kernel-deflate.js"],
};

function write(path: string, content: string | Uint8Array): void {
  fs.mkdirSync(path.slice(0, path.lastIndexOf("/")), { recursive: true });
  fs.writeFileSync(path, content);
}

/** Unlike base64, hexadecimal digits line up with the bytes, so a bundle gzips to a third less for them. */
function writeAsText(prefix: string, kernels: Record<string, Uint8Array>): void {
  for (const [name, bytes] of Object.entries(kernels))
    write(
      `build/${prefix}-${name}.js`,
      `export function ${name}Hex() { return "${Buffer.from(bytes).toString("hex")}"; }\n`,
    );
  const lines = Object.keys(kernels).map((name) => `export { ${name}Hex } from "./${prefix}-${name}.js";\n`);
  write(`build/${prefix}-binary.js`, lines.join(""));
}

async function writeKernels(): Promise<void> {
  const kernels = {
    inflate: await buildKernel("inflate", "private"),
    sharedInflate: await buildKernel("inflate", "shared"),
    deflate: await buildKernel("deflate", "private"),
  };
  writeAsText("kernel", kernels);
  writeAsText("web-kernel", { ...kernels, inflate: withoutExports(kernels.inflate, NODE_ONLY_EXPORTS) });
  for (const [name, bytes] of Object.entries(kernels)) write(`${NEW_DIST}/${name}.wasm`, bytes);
}

/** One CommonJS file starts much faster than a tree of ES modules. */
function bundle(entry: string, outfile: string, options: BuildOptions = {}): Promise<unknown> {
  const common: BuildOptions = { bundle: true, platform: "node", target: "node20", format: "cjs", logLevel: "warning" };
  return build({ ...common, supported: { "dynamic-import": false }, entryPoints: [entry], outfile, ...options });
}

/** Takes the bytecode from a typical run. */
function storeBytecode(): void {
  fs.writeFileSync("build/sample.gz", gzipSync("sample"));
  const run = `const { launch, storeBytecodeAtExit } = require("./${NEW_DIST}/launch.cjs");
    process.argv = ["node", "tsgunzip", "--force", "build/sample.gz"];
    storeBytecodeAtExit();
    launch("tsgunzip");`;
  execFileSync(process.execPath, ["-e", run], { stdio: "inherit" });
}

async function buildCommand(): Promise<void> {
  const options: BuildOptions = { conditions: ["tsgunzip-command"], plugins: [cheapBuiltins("import")], minify: true };
  const parts = await bundleInParts("src/cli/main.ts", "cli", COMMAND_LAZY_IMPORTS, options);
  for (const [name, code] of Object.entries(parts)) write(`${NEW_DIST}/${name}`, code);
  const firstPart = /require\("\.\/(.*?)"\)/.exec(parts["cli.cjs"] as string)?.[1];
  await bundle("src/cli/launch.ts", `${NEW_DIST}/launch.cjs`, {
    define: { FIRST_PART: JSON.stringify(firstPart) },
  });
  storeBytecode();
  // The option table needs the kernels to have been built, so it cannot be imported here.
  await bundle("scripts/man-page.ts", "build/man-page.cjs");
  const { manPage } = require("./man-page.cjs") as typeof import("./man-page.js");
  for (const program of ["tsgunzip", "tszcat", "tsgzip"] as const)
    write(`${NEW_DIST}/man/${program}.1`, manPage(program));
  const licences = ["commander/LICENSE", "chalk/license", "@noble/ciphers/LICENSE", "@noble/hashes/LICENSE"].map(
    (path) => `${path.slice(0, path.lastIndexOf("/"))}\n\n${fs.readFileSync(`node_modules/${path}`, "utf8")}`,
  );
  write(`${NEW_DIST}/BUNDLED-LICENSES.txt`, licences.join("\n\n"));
}

/** A user's bundler drops an unused constant that is a number, but not one that is written as `256 * 1024`. */
function foldConstants(path: string): void {
  const text = fs.readFileSync(path, "utf8");
  const constants = createContext();
  const fold = (line: string, name: string, expression: string) => {
    const isKnown = expression.match(/[A-Z]\w*/g)?.every((other) => other in constants) ?? true;
    return isKnown ? `var ${name} = ${runInContext(`${name} = ${expression}`, constants)};` : line;
  };
  write(path, text.replace(/^var (\w+) = ((?:\d+|[A-Z_]+\d*)(?: (?:[-+*/]|\*\*) (?:\d+|[A-Z_]+\d*))*);$/gm, fold));
}

async function buildLibrary(): Promise<void> {
  // Node prints the line that threw an uncaught error, so the lines must stay short.
  const options = { plugins: [cheapBuiltins("import")], minifyWhitespace: true, lineLimit: 120 };
  const { "index.cjs": entry = "", ...parts } = await bundleInParts(
    "src/index.ts",
    "index",
    LIBRARY_LAZY_IMPORTS,
    options,
  );
  // With one character beyond ASCII, Node would take twice as long to read the file.
  const escaped = (character: string) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  write(`${NEW_DIST}/index-parts.json`, JSON.stringify(parts).replace(/[^\0-\x7f]/g, escaped));
  // Compilers that turn `import` into `require` look for this mark.
  const mark = 'Object.defineProperty(module.exports, "__esModule", { value: true });\n';
  write(`${NEW_DIST}/index.cjs`, entryWithLoader(entry, parts, "index-parts.json") + mark);
  await bundle("src/index.ts", `${NEW_DIST}/index.bundler.mjs`, { format: "esm" });
  // `import` and `require` share one copy, so that there is one DecompressError.
  write(
    `${NEW_DIST}/index.mjs`,
    `export { ${Object.keys(require(resolve(NEW_DIST, "index.cjs"))).join(", ")} } from "./index.cjs";\n`,
  );

  // The licences are in a file of their own, and would otherwise stay in bundles that have none of their code.
  const portable: BuildOptions = { format: "esm", platform: "browser", target: "es2022", legalComments: "none" };
  // A minifier can shorten the one spelling, and the linter asks for the other.
  portable.define = { "Number.POSITIVE_INFINITY": "Infinity" };
  await bundle("src/web.ts", `${NEW_DIST}/web.mjs`, portable);
  await bundle("src/web.ts", `${NEW_DIST}/workerd.mjs`, { ...portable, conditions: ["workerd"], external: ["*.wasm"] });
  for (const name of ["web", "workerd", "index.bundler"]) foldConstants(`${NEW_DIST}/${name}.mjs`);
  writeDeclarations();
}

fs.rmSync(NEW_DIST, { recursive: true, force: true });
await writeKernels();
await bundle("src/worker.ts", `${NEW_DIST}/worker.cjs`, {
  conditions: ["tsgunzip-worker"],
  plugins: [cheapBuiltins("require")],
  minify: true,
});
// The library carries the worker as text, so that it survives being bundled.
write(
  "build/worker-script.js",
  `export const workerScript = ${JSON.stringify({ source: fs.readFileSync(`${NEW_DIST}/worker.cjs`, "utf8") })};\n`,
);
await buildCommand();
await buildLibrary();
replaceDist(NEW_DIST, "dist");
