import fs from "node:fs";
import { gunzipSync, inflateRawSync, inflateSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { sample } from "../../bench/samples.js";
import { INPUT } from "../../src/kernel/deflate/abi.js";
import { hasGnuGzip, lacks, Sandbox, until } from "../support/command.js";

const text = sample("text", 5000);
/** Three chunks. */
const logs = sample("logs", 2_500_000);
const OK = { status: 0, stderr: "" };

// Each scenario runs once with GNU's gzip and once with ours under that name. Both must print the same on stdout, exit
// alike, speak or keep silent alike, and leave the same files, with the same gzip headers and the same content.
const SCENARIOS = [
  "chmod 640 a; chown 12:34 a; gzip a b; stat -c '%u:%g %Y' a.gz",
  "gzip -9nk a; gzip --fast -m b",
  "gzip < a > file.gz; cat a | gzip > pipe.gz",
  "gzip -c a - /dev/null <(cat b) < b | zcat",
  "(read line; gzip) < a 2> /dev/null | zcat",
  "touch -r b e; gzip -v b e 2>&1",
  "gzip -vc b - < b 2>&1 > out.gz",
  "for s in .GZ -gz .z _z .Z .tgz .taz .zip; do cp -p b x$s; done; mv a .gz; gzip x* .gz",
  "mv a a.gz; gzip -q a.gz && gzip -f a.gz",
  "mv b b.X; gzip -S .x a b.X",
  "echo old > a.gz; gzip -q a b < /dev/null",
  "ln -s b a.gz; gzip -f a",
  "gzip nope a a",
  "mkdir d; mkfifo p; chmod u+s a; gzip -f d p a",
  "mkdir -p d/e; mv a d; mv b d/e/b.gz; gzip -r d",
  "ln -s a l; ln b h; gzip l h",
  "ln -s a l; ln b h; gzip -f l h",
  "touch -d @0 a; touch -d @4294967296 b; gzip a b",
  "touch -d @1700000000.999999999 a; touch -d @4294967295 b; gzip a b",
  "mv a $'caf\\xe9\\n'; mv b ./-k; gzip -- *",
  "gzip -c a > /dev/full",
  "gzip --synchronous --rsyncable a && gzip -t a.gz && gzip -dN a",
];

function describeFile(path) {
  const stats = fs.lstatSync(path);
  const bytes = stats.isFile() ? fs.readFileSync(path) : Buffer.alloc(0);
  if (bytes[0] !== 0x1f) return [stats.mode, bytes];
  const hasName = bytes[3] !== 0;
  return [stats.mode, bytes.subarray(0, hasName ? bytes.indexOf(0, 10) : 10), gunzipSync(bytes)];
}

function outcome(isOurs, script) {
  const sandbox = new Sandbox({ a: text, b: "hi\n" });
  for (const name of ["a", "b"]) fs.utimesSync(sandbox.path(name), 1.5e9, 1.5e9);
  const { status, stdout, stderr } = sandbox.run(isOurs ? `gzip() { tsgzip "$@"; }; ${script}` : script);
  const paths = sandbox.run('find "$PWD" -print0').bytes.toString("latin1").split("\0").slice(1, -1).sort();
  const files = paths.map((path) => [path.split("/work/").at(-1), describeFile(Buffer.from(path, "latin1"))]);
  return { status, stdout, isSilent: stderr === "", files };
}

test.skipIf(!hasGnuGzip).each(SCENARIOS)("as GNU gzip: %s", (script) => {
  expect(outcome(true, script)).toEqual(outcome(false, script));
});

test.skipIf(lacks("script"))("a terminal gets compressed data under -f only, and may be the input", () => {
  const sandbox = new Sandbox({ a: text });
  const script = "tsgzip < a; refused=$?; tsgzip -cf a; echo statuses $refused $?; tsgzip > typed.gz";
  expect(sandbox.runOnTerminal(script, "typed\n").stdout).toMatch(/not written to a terminal.*statuses 1 0/s);
  expect(gunzipSync(sandbox.read("typed.gz")).toString()).toBe("typed\n");
});

test.each([
  ["--format zlib --dictionary words", "a.zz", (bytes) => inflateSync(bytes, { dictionary: text })],
  ["--format raw", "a.deflate", inflateRawSync],
  ["--format bgzf", "a.gz", gunzipSync],
  ["--format zip -n", "a.zip", (bytes) => inflateRawSync(bytes.subarray(31))],
])("%s replaces the input with %s", (flags, name, decode) => {
  const sandbox = new Sandbox({ a: text, words: text });
  expect(sandbox.run(`tsgzip ${flags} a`)).toMatchObject(OK);
  expect([sandbox.names(), decode(sandbox.read(name))]).toEqual([[name, "words"], Buffer.from(text)]);
});

test("a comment keeps its bytes, or is refused", () => {
  const sandbox = new Sandbox({ a: "x" });
  expect(sandbox.run("tsgzip -nc --comment $'\\xe9' a").bytes.toString("hex", 10, 12)).toBe("e900");
  expect(sandbox.run("tsgzip --format zip --comment $'\\xe9' a").stderr).toMatch("must be UTF-8");
  expect(sandbox.names()).toEqual(["a"]);
});

describe("--index", () => {
  test.each([
    ["", "a.gzi"],
    ["--format bgzf", "a.gz.gzi"],
  ])("%s writes %s, and leaves the compressed bytes as they are", (flags, indexName) => {
    const sandbox = new Sandbox({ a: logs });
    const script = `tsgzip -1k ${flags} --index --index-span 1M a && tsgzip -1c ${flags} a | cmp - a.gz`;
    expect(sandbox.run(script)).toMatchObject(OK);
    const { bytes, stderr } = sandbox.run(`tsgunzip --index-file ${indexName} --range 2200000:2200100 a.gz`);
    expect([bytes, stderr]).toEqual([Buffer.from(logs.subarray(2_200_000, 2_200_100)), ""]);
  });

  test.each([
    "tsgzip -f --index --index-file a.gz a",
    "tsgzip -cf --index --index-file a.gz a > a.gz",
    "tsgzip -f --index --index-file a a",
  ])("overwrites neither the output nor the input: %s", (script) => {
    const sandbox = new Sandbox({ a: "x" });
    expect(sandbox.run(script)).toMatchObject({ status: 1, stderr: expect.stringMatching("would overwrite") });
    expect([sandbox.read("a"), gunzipSync(sandbox.read("a.gz"))].map(String)).toEqual(["x", "x"]);
  });

  test("is not named after a pipe", () => {
    const sandbox = new Sandbox({ a: "x" });
    expect(sandbox.run("mkfifo p; tsgzip --index -o p a 3<> p").stderr).toMatch("p: is no file");
    expect(sandbox.names()).toEqual(["a", "p"]);
  });

  test("leaves indexes alone", () => {
    const sandbox = new Sandbox({ a: "x", "old.gzi": "x" });
    expect(sandbox.run("tsgzip -r --index .")).toMatchObject(OK);
    expect(sandbox.names()).toEqual(["a.gz", "a.gzi", "old.gzi"]);
  });
});

describe("nothing is lost", () => {
  function runAfter(sandbox, program, words) {
    fs.writeFileSync(`${sandbox.commands}/first.cjs`, program);
    return sandbox.run(`NODE_OPTIONS="-r ${sandbox.commands}/first.cjs" tsgzip ${words}`);
  }

  /** Runs the command with `statements` in front of each of its calls of `fs[method]`, whose arguments are `args`. */
  function runMeddled(sandbox, method, statements, words) {
    const meddler = `const fs = require("fs"), real = fs.${method}; let calls = 0;
      fs.${method} = (...args) => { if (args[0] > 2) { calls++; ${statements}; } return real(...args); };`;
    return runAfter(sandbox, meddler, words);
  }
  const FLIP_A_BIT = "if (calls === 1) args[1][16] ^= 1";

  test("to damage on the way to the disk, even in a field that decoding passes over", () => {
    const sandbox = new Sandbox({ a: text, "a.gz": "old" });
    const { status, stderr } = runMeddled(sandbox, "writeSync", FLIP_A_BIT, "-f --format bgzf a");
    expect([status, stderr]).toEqual([1, expect.stringMatching(/a: kept, .* does not hold what was written/)]);
    expect([sandbox.names(), sandbox.read("a.gz").toString()]).toEqual([["a", "a.gz"], "old"]);
  });

  test.each(["gzip", "zlib", "raw", "bgzf", "zip"])("to a fault of the compressor in %s", (format) => {
    const sandbox = new Sandbox({ a: sample("incompressible", 1000) });
    const faultyKernel = `WebAssembly.Instance = new Proxy(WebAssembly.Instance, { construct(Real, [module, imports]) {
      const { exports } = new Real(module, imports);
      const deflate = (...args) => {
        new Uint8Array(imports.env.memory.buffer)[${INPUT + 500}] ^= 1;
        return exports.deflate(...args);
      };
      return { exports: { ...exports, deflate } };
    } });`;
    const { status, stderr } = runAfter(sandbox, faultyKernel, `--format ${format} a`);
    expect([status, sandbox.names()]).toEqual([1, ["a"]]);
    expect(stderr).toMatch(/a: kept, .*(mismatch|decodes to other data)/);
  });

  test("unless --no-verify skips the check", () => {
    const sandbox = new Sandbox({ a: text });
    expect(runMeddled(sandbox, "writeSync", FLIP_A_BIT, "--no-verify a")).toMatchObject(OK);
    expect(sandbox.names()).toEqual(["a.gz"]);
  });

  const APPEND = 'if (calls === 1) fs.appendFileSync("a", "more")';
  const END_EARLY = "if (fs.fstatSync(args[0]).ino === fs.statSync('a').ino) return 0";
  test.each([
    ["grows", "writeSync", APPEND, "a", 2, "not removed: it changed while it was read"],
    ["grows under -k", "writeSync", APPEND, "-k a", 0, "it changed while it was read"],
    ["ends early", "readSync", END_EARLY, "a", 2, "not removed: it has 5000 bytes, but gave 0"],
  ])("of an input that %s", (_, method, statements, words, status, message) => {
    const sandbox = new Sandbox({ a: text });
    expect(runMeddled(sandbox, method, statements, words)).toMatchObject({ status, stderr: `tsgzip: a: ${message}\n` });
    expect(sandbox.names()).toEqual(["a", "a.gz"]);
  });

  test("of a dictionary that is among the inputs", () => {
    const sandbox = new Sandbox({ a: text, words: text });
    expect(sandbox.run("tsgzip --format zlib --dictionary words *").status).toBe(2);
    expect(sandbox.names()).toEqual(["a.zz", "words"]);
  });

  test("to a failed write, and the next input is whole", () => {
    const sandbox = new Sandbox({ a: logs, b: text });
    const stderr = "tsgzip: a.gz: File too large\n";
    expect(sandbox.run("ulimit -f 10; tsgzip -1 a b")).toMatchObject({ status: 1, stderr });
    expect([sandbox.names(), gunzipSync(sandbox.read("b.gz"))]).toEqual([["a", "b.gz"], Buffer.from(text)]);
  });

  test("to a signal", async () => {
    const sandbox = new Sandbox({ "a.gz": "old" });
    const { child, ended } = sandbox.start("exec tsgzip -fo a.gz");
    await until(() => sandbox.temporaryName());
    child.kill("SIGTERM");
    expect(await ended).toMatchObject({ signal: "SIGTERM", stderr: "" });
    expect([sandbox.names(), sandbox.read("a.gz").toString()]).toEqual([["a.gz"], "old"]);
  });
});
