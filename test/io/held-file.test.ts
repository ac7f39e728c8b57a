import fs from "node:fs";
import { expect, test } from "vitest";
import { HeldFile } from "../../src/io/held-file.js";
import { ROOT, Sandbox } from "../support/command.js";
import { gzip } from "../support/containers.js";

test("a lent descriptor outlasts close(), until the last loan is given back", () => {
  const file = new HeldFile(new Sandbox({ a: "text" }).path("a"));
  const [first, second] = [file.lend(), file.lend()];
  file.close();
  first.giveBack();
  first.giveBack();
  expect(fs.readFileSync(second.fd, "utf8")).toBe("text");
  second.giveBack();
  expect(() => fs.fstatSync(second.fd)).toThrow("EBADF");
});

/** What a program prints that may have this many descriptors. It sees `fs`, the library's `open`, and two small files. */
function outputOf(program, descriptorLimit, nodeFlags = "") {
  const start = `const fs = require("node:fs"), { open, openAsync } = require("${ROOT}dist/index.cjs");`;
  const sandbox = new Sandbox({ "a.gz": gzip("a"), "b.gz": gzip("b"), "main.cjs": start + program });
  const { stdout, stderr } = sandbox.run(`ulimit -n ${descriptorLimit}; node ${nodeFlags} main.cjs`);
  return stdout + stderr;
}

test.each([
  ["renamed", `fs.renameSync("a.gz", "c.gz")`],
  ["removed", `fs.unlinkSync("a.gz")`],
])("a reader keeps a %s file while descriptors are plentiful", (_, change) => {
  const program = `const reader = open("a.gz");
    const others = Array.from({ length: 600 }, () => open("b.gz"));
    ${change};
    console.log(String(reader.readAll()), others.length);`;
  expect(outputOf(program, 1024)).toBe("a 600\n");
});

const permission = process.allowedNodeEnvironmentFlags.has("--permission")
  ? "--permission"
  : "--experimental-permission";

test.each([
  ["open", 48, ""],
  ["open", 300, ""],
  ["openAsync", 300, ""],
  // This hides Linux's table of limits, which other systems lack.
  ["open", 300, `--no-warnings ${permission} --allow-fs-read=${ROOT}* --allow-fs-read=$PWD/*`],
])("readers from %s that are never closed leave some of %i descriptors to the program %s", (name, limit, flags) => {
  const program = `const readers = [];
    for (let count = 0; count < 2000; count++) {
      readers.push(${name}("a.gz"));
      for (const fd of Array.from({ length: ${limit >> 3} }, () => fs.openSync("b.gz"))) fs.closeSync(fd);
    }
    Promise.resolve(readers[0].readAll()).then((bytes) => console.log(String(bytes)));`;
  expect(outputOf(program, limit, flags)).toBe("a\n");
});

test("idle readers make room when the program itself has taken every descriptor", () => {
  const program = `const readers = [open("a.gz"), open("a.gz")];
    try { for (;;) fs.openSync("b.gz"); } catch {}
    fs.writeSync(1, [open("b.gz"), ...readers].map((reader) => reader.readAll()).join());`;
  expect(outputOf(program, 64)).toBe("b,a,a");
});

test("a reader whose file was replaced while it had no descriptor says so", () => {
  const program = `const reader = open("a.gz");
    const others = Array.from({ length: 100 }, () => open("b.gz"));
    fs.renameSync("b.gz", "a.gz");
    try { reader.readAll(); } catch (error) { console.log(error.message); }`;
  expect(outputOf(program, 64)).toContain("a.gz was replaced by another file");
});
