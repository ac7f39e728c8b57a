import fs from "node:fs";
import { describe, expect, test } from "vitest";
import { sample } from "../../bench/samples.js";
import { crc32Combine } from "../../src/index.js";
import { fixture, Sandbox, until } from "../support/command.js";
import { gzip, join, repeatedGzip, withByteFlipped } from "../support/containers.js";

const logs = sample("logs", 2_000_000);
const good = gzip(logs);
/** Takes long enough to be caught at work. */
const big = repeatedGzip(logs, 150, crc32Combine);

describe("a failure leaves the input, the old target and nothing else", () => {
  test.each([
    ["a bad checksum", withByteFlipped(good, -6), "tsgunzip -f a.gz", /a\.gz: CRC checksum mismatch/],
    ["a file size limit", good, "ulimit -f 100; tsgunzip -f a.gz", /a: File too large/],
    ["--max-output", good, "tsgunzip -f --max-output 1M a.gz", /limit of 1048576 bytes.*--max-output/],
    ["-o and a cut", good.subarray(0, -1), "tsgunzip -fo a a.gz", /unexpected end of file/],
  ])("%s", (_, input, script, message) => {
    const sandbox = new Sandbox({ "a.gz": input, a: "old" });
    expect(sandbox.run(script)).toMatchObject({ status: 1, stderr: expect.stringMatching(message) });
    expect(sandbox.names()).toEqual(["a", "a.gz"]);
    expect([sandbox.read("a").toString(), sandbox.read("a.gz")]).toEqual(["old", input]);
  });

  test("a full disk", ({ skip }) => {
    const sandbox = new Sandbox({ "a.gz": good });
    const inSmallDisk = (script) => `mkdir -p d; unshare -rm bash -c 'mount -t tmpfs -o size=1m none d && ${script}'`;
    if (sandbox.run(inSmallDisk("true")).status !== 0) skip("this machine lets no file system be mounted");
    const { stdout, stderr } = sandbox.run(inSmallDisk("cp a.gz d; tsgunzip d/a.gz; echo $?; ls -A d"));
    expect([stdout, stderr]).toEqual(["1\na.gz\n", "tsgunzip: d/a: No space left on device\n"]);
  });
});

describe.each(["SIGINT", "SIGTERM", "SIGHUP"])("%s kills the process and leaves no trace", (signal) => {
  test.each([
    ["while decoding", "exec tsgunzip -f a.gz", big],
    ["while waiting on a pipe", "exec tsgunzip -fo a", good],
    ["under ulimit -v", "ulimit -v 2000000; exec tsgunzip -fo a", good],
  ])("%s", async (_, command, file) => {
    const sandbox = new Sandbox({ "a.gz": file, a: "old" });
    const { child, ended } = sandbox.start(command);
    child.stdin.write(good.subarray(0, 1000));
    await until(() => sandbox.temporaryName());
    child.kill(signal);
    expect(await ended).toMatchObject({ signal, stderr: "" });
    expect([sandbox.names(), sandbox.read("a").toString()]).toEqual([["a", "a.gz"], "old"]);
  });
});

test("a signal is heard while stdout is blocked, also after a file was extracted", async () => {
  const sandbox = new Sandbox({ "a.gz": good, "b.gz": big });
  const { child, ended } = sandbox.start("mkfifo p; exec tsgunzip a.gz - < b.gz 1<> p");
  await until(() => !sandbox.names().includes("a.gz"));
  expect(sandbox.run("head -c 1 p").bytes).toHaveLength(1);
  child.kill("SIGTERM");
  expect((await ended).signal).toBe("SIGTERM");
});

test("the temporary file is private, and after SIGKILL nothing has the final name", async () => {
  const sandbox = new Sandbox({ "a.gz": big });
  const { child, ended } = sandbox.start("exec tsgunzip a.gz");
  await until(() => sandbox.temporaryName());
  child.kill("SIGKILL");
  await ended;
  expect(sandbox.names()).toEqual([sandbox.temporaryName(), "a.gz"]);
  expect(fs.statSync(sandbox.path(sandbox.temporaryName())).mode & 0o777).toBe(0o600);
});

/** Runs `tsgunzip a.gz`, which waits for the script `change` just before it first writes to its temporary file. */
function meanwhile(sandbox, change) {
  const meddler = `const fs = require("node:fs"), { writeSync } = fs;
    fs.writeSync = (...args) => {
      fs.writeSync = writeSync;
      require("node:child_process").execSync(${JSON.stringify(`ls .tsgunzip-* && ${change}`)});
      return writeSync(...args);
    };`;
  sandbox.write("../meddler.cjs", meddler);
  return sandbox.run("NODE_OPTIONS='-r ../meddler.cjs' tsgunzip a.gz");
}

test("a target that appears meanwhile is not overwritten", () => {
  const sandbox = new Sandbox({ "a.gz": good });
  const { status } = meanwhile(sandbox, "printf new > a");
  expect([status, sandbox.names(), sandbox.read("a").toString("latin1", 0, 10)]).toEqual([2, ["a", "a.gz"], "new"]);
});

test("an input that is replaced meanwhile is not removed", () => {
  const sandbox = new Sandbox({ "a.gz": good, next: gzip("next") });
  const { status, stderr } = meanwhile(sandbox, "mv next a.gz");
  expect([status, stderr]).toEqual([2, "tsgunzip: a.gz: not removed: it changed while it was read\n"]);
  expect(sandbox.read("a.gz")).toEqual(gzip("next"));
});

test("an input that is written to meanwhile is not removed, though it keeps its size", () => {
  const sandbox = new Sandbox({ "a.gz": good });
  fs.utimesSync(sandbox.path("a.gz"), 1000, 1000);
  const { status, stderr } = meanwhile(sandbox, "printf x | dd of=a.gz bs=1 seek=4 conv=notrunc status=none");
  expect([status, stderr]).toEqual([2, "tsgunzip: a.gz: not removed: it changed while it was read\n"]);
  expect(sandbox.names()).toEqual(["a", "a.gz"]);
});

test.each([
  ["trailing garbage", "a.gz", join(good, "junk"), "", 2],
  ["further zip entries", "a.zip", fixture("two-entries.zip"), "", 2],
  ["--member", "a.gz", fixture("members.gz"), "--member 2", 0],
])("with %s the input stays", (_, name, content, flags, status) => {
  const sandbox = new Sandbox({ [name]: content });
  expect([sandbox.run(`tsgunzip ${flags} ${name}`).status, sandbox.names()]).toEqual([status, ["a", name]]);
});

test.each([
  "tsgunzip -fN a.gz",
  "mv a.gz b; ln -s b a.gz; tsgunzip -fN a.gz",
  "tsgunzip -fo a.gz a.gz",
  "ln -s a.gz l; tsgunzip -fo l a.gz",
  "tsgunzip -fo a.gz < a.gz",
  "tsgunzip -cf a.gz >> a.gz",
  "tsgunzip -f --index --index-file a.gz a.gz",
  "tsgunzip -f --recover -o a.gz a.gz",
])("the output never lands on the input: %s", (script) => {
  const input = gzip("x", { name: "a.gz" });
  const sandbox = new Sandbox({ "a.gz": input });
  expect([sandbox.run(script).status, sandbox.read("a.gz")]).toEqual([1, input]);
});

test.each(["..", ".", "x/", "/", "d/.."])("-N with the stored name %j falls back on the file's", (name) => {
  const sandbox = new Sandbox({ "a.gz": gzip("x", { name }) });
  expect([sandbox.run("tsgunzip -fN a.gz").status, sandbox.names()]).toEqual([0, ["a"]]);
});

test("a bad file does not stop those after it, and an error outranks a warning", () => {
  const sandbox = new Sandbox({ "a.gz": good.subarray(0, 99), "b.gz": join(good, "junk"), "c.gz": good });
  expect([sandbox.run("tsgunzip *").status, sandbox.names()]).toEqual([1, ["a.gz", "b", "b.gz", "c"]]);
});

test("a target name of 255 bytes works", () => {
  const name = "n".repeat(255);
  const sandbox = new Sandbox({ "a.gz": gzip("x", { name }) });
  expect([sandbox.run("tsgunzip -N a.gz").status, sandbox.names()]).toEqual([0, [name]]);
});
