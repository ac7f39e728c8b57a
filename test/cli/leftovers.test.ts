// What the command says of bytes between and around members, and that its advice works.

import { deflateSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { sample } from "../../bench/samples.js";
import { tarOf } from "../support/archives.js";
import { Sandbox } from "../support/command.js";
import { gzip, join } from "../support/containers.js";

const recordsOf = (count) => Array.from({ length: count }, (_, at) => `{"record":${at}}\n`);

describe.each([
  ["gzip", gzip],
  ["zlib", deflateSync],
])("%s records with a newline after each", (_, compress) => {
  const separated = (records) => join(...records.flatMap((record) => [compress(record), "\n"]));
  const records = recordsOf(5);
  const firstBytes = compress(records[0]).length;
  const advice = `another member starts at byte ${firstBytes + 1}, and --recover reads it`;

  test("give the count of ignored bytes, and name --recover", () => {
    const bytes = separated(records);
    const { status, stdout, stderr } = new Sandbox({ a: bytes }).run("tszcat a");
    expect([status, stdout]).toEqual([2, records[0]]);
    expect(stderr).toContain(`(${bytes.length - firstBytes} bytes from byte ${firstBytes}); ${advice}`);
  });

  test("name --recover on a pipe too", () => {
    expect(new Sandbox({ a: separated(records) }).run("cat a | tszcat").stderr).toContain(advice);
  });

  test.each([5, 5000])("are all recovered, if there are %i", (count) => {
    const sandbox = new Sandbox({ a: separated(recordsOf(count)) });
    for (const script of ["tsgunzip --recover -c a", "cat a | tsgunzip --recover -c"])
      expect(sandbox.run(script).stdout).toBe(recordsOf(count).join(""));
  });
});

test("garbage with no member within 64 KiB gets no advice", () => {
  const sandbox = new Sandbox({
    near: join(gzip("a"), "x".repeat(65535), gzip("b")),
    far: join(gzip("a"), "x".repeat(65536), gzip("b")),
    noise: join(deflateSync("a"), "x", sample("incompressible", 200_000)),
  });
  const advises = (name) => sandbox.run(`tszcat ${name}`).stderr.includes("--recover");
  expect(["near", "far", "noise"].map(advises)).toEqual([true, false, false]);
});

test("a pipe that stays open is not waited for", async () => {
  const { child, ended } = new Sandbox().start("tszcat");
  child.stdin.write(join(gzip("a"), "garbage"));
  expect(await ended).toMatchObject({ status: 2, stdout: "a", stderr: expect.stringContaining("ignored (byte 21)") });
});

test("text before the first header names --recover, which reads the member", () => {
  const sandbox = new Sandbox({ "a.gz": join("HTTP/1.1 200 OK\r\n\r\n", gzip("body")) });
  for (const script of ["tszcat a.gz", "cat a.gz | tszcat"])
    expect(sandbox.run(script).stderr).toContain("a gzip member starts at byte 19, and --recover reads it");
  expect(sandbox.run("tszcat --recover a.gz").stdout).toBe("body");
});

test("--member names -x only for a tarball", () => {
  const sandbox = new Sandbox({ tarball: gzip(tarOf([{ name: "a", content: "a" }])), other: gzip("a") });
  expect(sandbox.run("tszcat --member a tarball").stderr).toContain("to pick a file of a tarball, add -x");
  expect(sandbox.run("tszcat --member a other").stderr).not.toContain("-x");
});
