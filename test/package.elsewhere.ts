// The built package, as another project sees it.

import fs from "node:fs";
import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";
import { expect, test } from "vitest";
import { sample } from "../bench/samples.js";
import { fixture, ROOT, Sandbox } from "./support/command.js";

const EXPORTED_NAMES = [
  "Decoder",
  "DecompressError",
  "Encoder",
  "adler32",
  "buildIndex",
  "compress",
  "compressAsync",
  "crc32",
  "crc32Combine",
  "createArchive",
  "createArchiveAsync",
  "createCompressStream",
  "createDecompressStream",
  "createWebCompressStream",
  "createWebDecompressStream",
  "createWebZipStream",
  "decompress",
  "decompressAsync",
  "extractArchive",
  "extractArchiveAsync",
  "extractZip",
  "open",
  "openAsync",
  "openZip",
  "openZipAsync",
  "readTar",
  "readTarAsync",
  "remoteFile",
  "writeTar",
  "writeTarAsync",
  "writeZip",
  "writeZipAsync",
];

function project(files) {
  const sandbox = new Sandbox({ "a.gz": fixture("hello.txt.gz"), ...files });
  fs.mkdirSync(sandbox.path("node_modules"));
  fs.symlinkSync(ROOT, sandbox.path("node_modules/tsgunzip"));
  return sandbox;
}

function bundleOfDecompress() {
  const entryPoints = [project({ "a.js": 'export { decompress } from "tsgunzip";' }).path("a.js")];
  return buildSync({ entryPoints, bundle: true, minify: true, format: "esm", write: false }).outputFiles[0].text;
}

test("import and require give the same objects under the promised names", () => {
  const program = `import * as imported from "tsgunzip";
    import { createRequire } from "node:module";
    const required = createRequire(import.meta.url)("tsgunzip");
    const same = Object.keys(imported).filter((name) => imported[name] === required[name]);
    console.log(JSON.stringify([Object.keys(imported), Object.keys(required).sort(), same]));`;
  expect(JSON.parse(project({ "a.mjs": program }).run("node a.mjs").stdout)).toEqual(Array(3).fill(EXPORTED_NAMES));
});

test("loading it compiles no WebAssembly, and brings neither commander nor chalk", () => {
  expect(project().run(`node -e 'delete globalThis.WebAssembly; require("tsgunzip")'`).status).toBe(0);
  const parts = fs.readdirSync(`${ROOT}/dist`).filter((name) => /^index.*\.(cjs|json)$/.test(name));
  const code = parts.map((name) => fs.readFileSync(`${ROOT}/dist/${name}`, "utf8")).join("");
  expect(code).toContain("function writeZip(");
  expect(code.match(/commander|chalk/g)).toBeNull();
});

test.each([
  ["esm", "mjs"],
  ["cjs", "cjs"],
])("it survives bundling to %s", (format, extension) => {
  const sandbox = project({ "a.js": 'import { open } from "tsgunzip"; console.log([...open("a.gz").lines()][0]);' });
  const outfile = sandbox.path(`out.${extension}`);
  buildSync({ entryPoints: [sandbox.path("a.js")], bundle: true, minify: true, platform: "node", format, outfile });
  expect(sandbox.run(`rm -r node_modules; node ${outfile}`).stdout).toBe("Hello from tsgunzip.\n");
});

test("threads survive bundling, give the same results, and keep no process alive", () => {
  const program = `import { buildIndex, crc32, open, openAsync } from "tsgunzip";
    import { subscribe } from "node:diagnostics_channel";
    let workerCount = 0;
    subscribe("worker_threads", () => workerCount++);
    for (const threads of [1, 3]) {
      let [crc, asyncCrc] = [0, 0];
      for (const chunk of open("big.gz", { threads })) crc = crc32(chunk, crc);
      for await (const chunk of openAsync("big.gz", { threads })) asyncCrc = crc32(chunk, asyncCrc);
      console.log(JSON.stringify([crc, asyncCrc, crc32(buildIndex("big.gz", { threads }).subarray(0, -4)), workerCount > 0]));
    }
    open("big.gz", { threads: 3 }).read(Buffer.alloc(2e7));`;
  const big = Buffer.concat(Array(70).fill(gzipSync(sample("base64", 2_000_000), { level: 1 })));
  const sandbox = project({ "a.js": program, "big.gz": big });
  const outfile = sandbox.path("out.mjs");
  buildSync({
    entryPoints: [sandbox.path("a.js")],
    bundle: true,
    minify: true,
    platform: "node",
    format: "esm",
    outfile,
  });
  const [alone, together] = sandbox.run("rm -r node_modules; node out.mjs").stdout.trim().split("\n").map(JSON.parse);
  expect([alone, together]).toEqual([
    [alone[0], alone[0], alone[2], false],
    [alone[0], alone[0], alone[2], true],
  ]);
  // Node's permission model allows no worker.
  const permission = process.allowedNodeEnvironmentFlags.has("--permission")
    ? "--permission"
    : "--experimental-permission";
  const { stdout } = sandbox.run(`node ${permission} --allow-fs-read='*' out.mjs`);
  expect(stdout.trim().split("\n").map(JSON.parse)).toEqual([alone, alone]);
});

test("its declarations pass a strict type check, and catch a wrong option", () => {
  const program = `import { decompress, open, type Member } from "tsgunzip";
    export const members: Member[] = [...open("a.gz").members()];
    // @ts-expect-error
    decompress(new Uint8Array(), { format: "rar" });`;
  const flags = `--strict --noEmit --module nodenext --lib es2022 --typeRoots ${ROOT}/node_modules/@types --types node`;
  const sandbox = project({ "a.mts": program, "b.cts": program });
  expect(sandbox.run(`${ROOT}/node_modules/.bin/tsc ${flags} a.mts b.cts`)).toMatchObject({ status: 0, stdout: "" });
});

test("a browser's bundle of decompress alone holds no compressor and no reader, and gzips to 24 KiB at most", () => {
  const bundle = bundleOfDecompress();
  expect(bundle).not.toMatch(
    /findSyncPoint|rsyncable|maxLineLength|PaxHeader|GNU.sparse|aes-|mimetype|onWarning|node:/,
  );
  expect(gzipSync(bundle).length).toBeLessThanOrEqual(24 * 1024);
});

test("dropped readers leak nothing, also beyond the 13,000 memories that a process can hold", () => {
  const program = `const { open } = require("tsgunzip");
    for (let count = 0; count < 15_000; count++) open("a.gz").readSome();
    console.log(process.memoryUsage.rss() / 2 ** 20);`;
  const { stdout, stderr } = project({ "a.cjs": program }).run("ulimit -n 64; node a.cjs");
  expect([stderr, Number(stdout) < 300]).toEqual(["", true]);
});

test("10,000 calls of compressAsync at once stay under 200 MiB", () => {
  const program = `const { compressAsync } = require("tsgunzip");
    const text = Buffer.alloc(1000, "text");
    const calls = Array.from({ length: 10_000 }, () => compressAsync(text, { level: 1 }));
    Promise.all(calls).then(() => console.log(process.resourceUsage().maxRSS / 1024));`;
  const { stdout, stderr } = project({ "a.cjs": program }).run("node a.cjs");
  expect([stderr, Number(stdout) < 200]).toEqual(["", true]);
});

test("without address space, the error says what to do", ({ skip }) => {
  const script = `ulimit -v 2000000; node -e 'require("tsgunzip").open("a.gz").readAll()'`;
  const probe = "ulimit -v 2000000; node -e 'new WebAssembly.Memory({ initial: 1 })'";
  skip(project().run(probe).status === 0, "this Node copes by itself");
  expect(project().run(script).stderr).toMatch(/--disable-wasm-trap-handler.*NO_MEMORY/s);
});
