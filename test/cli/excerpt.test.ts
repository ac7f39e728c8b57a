import fs from "node:fs";
import { describe, expect, test } from "vitest";
import { buildIndex } from "../../src/index.js";
import { numbers, withoutSeal } from "../seek/texts.js";
import { fixture, Sandbox, until } from "../support/command.js";
import { bgzf, gzip, join, withByteFlipped, zip } from "../support/containers.js";

const text = join(numbers(1, 60_000));
const file = gzip(text, { level: 1, memLevel: 4 });
const index = buildIndex(file, { span: 32 * 1024 });
const success = (stdout) => ({ status: 0, stdout, stderr: "" });

test("--lines reads a pipe and a zip, and each of several files", () => {
  const sandbox = new Sandbox({ "a.gz": gzip("a\nb\nc"), "b.zip": zip([{ name: "b", content: "d\ne\nf\n" }]) });
  const script = "tsgunzip --lines 2:2 a.gz b.zip && cat a.gz | tsgunzip --lines=-2:";
  expect(sandbox.run(script)).toMatchObject(success("b\ne\nb\nc"));
});

test("--lines passes damage with an index, and checks a member that it ends with", () => {
  const sandbox = new Sandbox({ "a.gz": withByteFlipped(file, 10), "b.gz": withByteFlipped(gzip("a\nb\n"), -6) });
  sandbox.write("a.gzi", withoutSeal(index));
  expect(sandbox.run("tsgunzip --lines 50000:50001 a.gz")).toMatchObject(success("50000\n50001\n"));
  expect(sandbox.run("tsgunzip --lines :2 b.gz")).toMatchObject({ status: 1, stdout: "a\nb\n" });
});

test("--part takes a pipe, and fails in a file that it has found damaged", () => {
  const sandbox = new Sandbox({ "a.gz": gzip("a\nb\nc\nd\n"), "bad.gz": withByteFlipped(gzip("a\nb\n"), -6) });
  expect(sandbox.run("cat a.gz | tsgunzip --part 2/2")).toMatchObject(success("c\nd\n"));
  const failure = { status: 1, stdout: "a\n", stderr: expect.stringContaining("checksum mismatch") };
  expect(sandbox.run("tsgunzip --part 1/2 bad.gz")).toMatchObject(failure);
});

test("--record-lines cuts paired files at the same records, and with an index decodes no other part", () => {
  const sandbox = new Sandbox({
    "1.gz": gzip("@a\nACGTACGTACGT\n@b\nA\n@c\nC"),
    "2.gz": gzip("@a\nT\n@b\nG\n@c\nGGGGGG\n\n"),
  });
  const script = "tsgunzip --part 2/3 --record-lines 2 1.gz - < 2.gz";
  expect(sandbox.run(script)).toMatchObject(success("@b\nA\n@b\nG\n"));
  sandbox.write("a.gz", withByteFlipped(file, 10));
  sandbox.write("a.gzi", withoutSeal(index));
  expect(sandbox.run("tsgunzip --record-lines 4 --part 3/4 a.gz")).toMatchObject(success(numbers(30_001, 45_000)));
});

test("the last 0 bytes are not searched for", () => {
  const sandbox = new Sandbox({ "cut.gz": file.subarray(0, -1) });
  expect(sandbox.run("tsgunzip --range=-0: cut.gz")).toMatchObject(success(""));
});

describe("--index", () => {
  test("extends its index only if the file has only grown", () => {
    const changed = withByteFlipped(join(file, gzip("end\n")), 4);
    const sandbox = new Sandbox({ "a.gz": join(file, gzip("end\n")), "a.gzi": index, "b.gz": changed, "b.gzi": index });
    expect(sandbox.run("tsgunzip -v --index a.gz b.gz && tsgunzip --lines 60000: a.gz")).toMatchObject({
      stdout: "60000\nend\n",
      stderr: "a.gz:\t extended a.gzi\nb.gz:\t created b.gzi\n",
    });
  });

  test("reads a pipe", () => {
    const script = "cat a.gz | tsgunzip --index --index-span 32K --index-file a.gzi";
    const sandbox = new Sandbox({ "a.gz": file });
    expect(sandbox.run(script)).toMatchObject(success(""));
    expect(sandbox.read("a.gzi")).toEqual(index);
  });

  test("leaves alone gztool's lines and bgzip's name, and writes where it looks first", () => {
    const gztools = withoutSeal(index);
    const sandbox = new Sandbox({
      "a.gz": file,
      "a.gzi": gztools,
      "b.bgz": bgzf(text),
      "c.gz": file,
      "c.gz.tsgzi": index,
    });
    expect(sandbox.run("tsgunzip --index a.gz b.bgz c.gz").status).toBe(2);
    expect(sandbox.names()).toEqual(["a.gz", "a.gzi", "b.bgz", "b.bgz.tsgzi", "c.gz", "c.gz.tsgzi"]);
    expect(sandbox.read("a.gzi")).toEqual(gztools);
  });
});

test("an index of the first version is found under bgzip's name, and is not rewritten", () => {
  const old = fixture("index-v1.gzi");
  const sandbox = new Sandbox({ "a.bgz": fixture("index-v1.gz"), "a.bgz.gzi": old, "b.bgz": file, "b.bgz.gzi": old });
  expect(sandbox.run("tsgunzip --range=-6: a.bgz b.bgz")).toMatchObject({
    stdout: "60000\n60000\n",
    stderr: expect.stringMatching(/^tsgunzip: b.bgz.gzi: index ignored.*\n$/),
  });
  expect(sandbox.read("a.bgz.gzi")).toEqual(old);
});

describe("--follow", () => {
  function follow(options, files) {
    const sandbox = new Sandbox(files);
    const { child, seen, ended } = sandbox.start(`exec tsgunzip --follow ${options} log.gz`);
    const shows = (end) => until(() => seen.stdout.endsWith(end) || child.exitCode !== null);
    return { path: sandbox.path("log.gz"), shows, seen, ended };
  }

  test("takes an outgrown index, half a header, a rotation and a truncation", async () => {
    const next = gzip("b\n");
    const files = { "log.gz": join(file, gzip("a\n"), next.subarray(0, 5)), "log.gzi": index };
    const { path, shows, seen } = follow("--lines=-2:", files);
    await shows("a\n");
    fs.appendFileSync(path, next.subarray(5));
    fs.renameSync(path, `${path}.1`);
    fs.writeFileSync(path, gzip("c\nd\ne\n"));
    await shows("e\n");
    fs.writeFileSync(path, gzip(numbers(1, 30)));
    await shows("30\n");
    expect(seen.stdout).toBe(`60000\na\nb\nc\nd\ne\n${numbers(1, 30)}`);
    await until(() => seen.stderr.includes("truncated"));
    expect(seen.stderr).toMatch(/^tsgunzip: log.gz: was replaced.*\ntsgunzip: log.gz: was truncated.*\n$/);
  });

  test.each([
    ["--lines :3", 0],
    ["--max-output 6", 1],
  ])("counts up to %s across a truncation", async (options, status) => {
    const { path, shows, ended } = follow(options, { "log.gz": gzip("a\nb\n") });
    await shows("b\n");
    fs.writeFileSync(path, gzip("c\nd\n"));
    expect(await ended).toMatchObject({ status, stdout: "a\nb\nc\n" });
  });

  test("waits for a file that does not exist yet, and shows all of it", async () => {
    const { path, shows, seen } = follow("--lines=-1:", {});
    await until(() => seen.stderr !== "");
    fs.writeFileSync(path, gzip("a\nb\n"));
    await shows("b\n");
    expect(seen).toMatchObject({ stdout: "a\nb\n", stderr: "tsgunzip: log.gz: does not exist; waiting for it\n" });
  });

  test("takes no short read for a truncation", () => {
    const shortReads = `const fs = require("fs"), { readSync } = fs;
      let count = 0;
      fs.readSync = (fd, buffer, at, length, position) => readSync(fd, buffer, at, Math.min(length, 50 + (count++ % 7)), position);`;
    const sandbox = new Sandbox({ "log.gz": gzip(numbers(1, 300)), "short.cjs": shortReads });
    const script = "NODE_OPTIONS='-r ./short.cjs' timeout 20 tsgunzip --follow --lines :300 log.gz";
    expect(sandbox.run(script)).toMatchObject(success(numbers(1, 300)));
  });

  test("refuses a redirected file", () => {
    const refusal = { status: 1, stderr: expect.stringContaining("needs the file's name") };
    expect(new Sandbox({ "a.gz": file }).run("tsgunzip --follow < a.gz")).toMatchObject(refusal);
  });
});
