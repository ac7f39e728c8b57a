// Small archives that could cost endless time or memory, or lose an entry.

import fs from "node:fs";
import { afterEach, expect, test, vi } from "vitest";
import { extractArchive, extractArchiveAsync, extractZip } from "../../src/index.js";
import { ROOT, Sandbox } from "../support/command.js";
import { bentZip, gzip, join } from "../support/containers.js";
import { paxEntry, tar, tarFolder } from "../support/tars.js";

afterEach(() => vi.restoreAllMocks());

const OK = { status: 0, stderr: "" };
const inHeap = (mib) => `NODE_OPTIONS=--max-old-space-size=${mib}`;
const named = (path, entry = {}) => [paxEntry([["path", path]]), entry];

test("deep paths take no memory for the folders on the way", () => {
  const entries = Array.from({ length: 30 }, (_, at) => named(`${at}/${"abcdef/".repeat(500)}f`));
  const script = `${inHeap(24)} tsgunzip -x -C out a && find out -name f | wc -l`;
  expect(new Sandbox({ a: tar(entries.flat()) }).run(script)).toMatchObject({ ...OK, stdout: "30\n" });
});

test("more folders with long paths than the heap holds are refused, and leave nothing", () => {
  const above = `${"a".repeat(250)}/`.repeat(15);
  const entries = Array.from({ length: 6000 }, (_, at) => named(above + at, tarFolder("d")));
  const sandbox = new Sandbox({ a: tar(entries.flat()) });
  const stderr = expect.stringMatching(/^tsgunzip: a: .*--max-old-space-size.*\n$/);
  expect(
    sandbox.run(`NODE_OPTIONS='--max-old-space-size=40 --max-semi-space-size=1' tsgunzip -x -C out a`),
  ).toMatchObject({ status: 1, stderr });
  expect(sandbox.names()).toEqual(["a"]);
});

test("more files in one folder than are listed at a time all get their names", () => {
  const entries = Array.from({ length: 40_000 }, (_, at) => ({ name: `${at}` }));
  const script = `${inHeap(24)} tsgunzip -x -C out a && ls -A out | wc -l`;
  expect(new Sandbox({ a: tar(entries) }).run(script)).toMatchObject({ ...OK, stdout: "40000\n" });
});

test("a name that meets a full folder costs no listing", () => {
  const listings = [vi.spyOn(fs, "readdirSync"), vi.spyOn(fs, "opendirSync")];
  const codes = [];
  const entries = [tarFolder("d"), { name: "d/a" }, ...Array(50).fill({ name: "d" })];
  extractArchive(tar(entries), new Sandbox().folder, { onSkip: (_, { code }) => codes.push(code) });
  expect(codes).toEqual(Array(50).fill("EXISTS"));
  expect(listings.flatMap(({ mock }) => mock.calls).length).toBeLessThan(5);
});

test("a name of 16 MB is skipped with a short message", () => {
  const sandbox = new Sandbox({ a: gzip(tar([{ name: "ok" }, ...named(Buffer.alloc(16e6, 0xff))])) });
  const { status, stderr } = sandbox.run(`${inHeap(200)} tsgunzip -x a`);
  expect([status, stderr.length < 1000, sandbox.names()]).toEqual([1, true, ["a", "ok"]]);
});

test("a name of megabytes of control characters is listed in little memory", () => {
  const sandbox = new Sandbox({ a: tar(named(Buffer.alloc(3e6, 1))) });
  const { status, bytes } = sandbox.run(`${inHeap(100)} tsgunzip -xl a`);
  expect([status, bytes.length > 12e6]).toEqual([0, true]);
});

test("a working folder that was deleted is an error", () => {
  const script = "mkdir gone; a=$PWD/a; cd gone; rmdir ../gone; timeout -s KILL 60 tsgunzip -x -C out $a";
  const stderr = "tsgunzip: out: No such file or directory\n";
  expect(new Sandbox({ a: tar([{}]) }).run(script)).toMatchObject({ status: 1, stderr });
});

test.each(["x/y", "x//y/", "x/./y/.", "x/../y", "x/y/../z/.."])("a failure removes the folders of -C %s", (folder) => {
  const sandbox = new Sandbox({ a: gzip(tar([{}])).subarray(0, -1) });
  expect(() => extractArchive(sandbox.path("a"), `${sandbox.folder}/${folder}`)).toThrow("unexpected end");
  expect(sandbox.names()).toEqual(["a"]);
});

test("the library throws for a second zip after the first, but not for other data", async () => {
  const [first, second] = ["one", "two"].map((name) => bentZip([{ name }]));
  const fault = expect.objectContaining({ code: "TRAILING_GARBAGE", offset: first.length });
  const sandbox = new Sandbox();
  expect(() => extractZip(join(first, second), sandbox.path("a"))).toThrow(fault);
  expect(() => extractArchive(join(first, "\0\0", second), sandbox.path("b"))).toThrow(fault);
  await expect(extractArchiveAsync(new Blob([first, second]), sandbox.path("c"))).rejects.toEqual(fault);
  expect(extractZip(join(first, "other data"), sandbox.path("d"))).toMatchObject([{ name: "one" }]);
  expect(sandbox.run("ls */*").stdout).toBe("a/one\nb/one\nc/one\nd/one\n");
});

test.each([
  ["does nothing", () => {}],
  ["fails", () => fs.openSync("/dev/null/x")],
])("a damaged file gets no name if removing it %s", (_, unlink) => {
  const sandbox = new Sandbox({ bad: "mine" });
  const bytes = bentZip([{ name: "bad", content: "wrong", crc: 1 }]);
  vi.spyOn(fs, "unlinkSync").mockImplementationOnce(unlink);
  expect(() => extractZip(bytes, sandbox.folder, { overwrite: true })).toThrow("nothing was unpacked");
  expect([sandbox.names(), String(sandbox.read("bad"))]).toEqual([["bad"], "mine"]);
});

test("a zip's workers keep their descriptor while the program runs out of them", () => {
  const content = Buffer.alloc(30e6, "A");
  const entry = { content, payload: gzip(content).subarray(10, -8) };
  const sandbox = new Sandbox({
    "a.zip": bentZip([0, 1, 2, 3].map((at) => ({ ...entry, name: `f${at}` }))),
    "other.gz": gzip("other"),
    "main.cjs": `const fs = require("fs"), { extractArchiveAsync, open } = require(${JSON.stringify(ROOT)});
      const staged = (name) => fs.existsSync("out/" + fs.readdirSync("out")[0] + "/" + name);
      fs.mkdirSync("out");
      const timer = setInterval(() => {
        if (!staged("f0")) return;
        clearInterval(timer);
        // The worker starts at the third file, and the main thread is held here.
        while (!staged("f2"));
        globalThis.readers = Array.from({ length: 600 }, () => open("other.gz"));
        while (!staged("f3"));
      }, 0);
      extractArchiveAsync("a.zip", "out", { threads: 2, verify: false }).then(() => console.log(readers.length));`,
  });
  expect(sandbox.run("ulimit -n 200; node main.cjs")).toMatchObject({ ...OK, stdout: "600\n" });
  for (const at of [0, 1, 2, 3]) expect(sandbox.read(`out/f${at}`).equals(content)).toBe(true);
});
