// -x on Windows, and with a million entries.

import fs from "node:fs";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { Sandbox } from "../support/command.js";
import { bentZip, gzip, zipLink } from "../support/containers.js";
import { hardLink, TAR_END, tar, tarEntry, tarFolder } from "../support/tars.js";
import { lacksWindows, Windows } from "../support/wine.js";

const OK = { status: 0, stderr: "" };
const TEXT = "text\n".repeat(100_000);

test("a million entries are listed in a small heap", () => {
  const thousand = gzip(Buffer.concat(Array.from({ length: 1000 }, (_, number) => tarEntry({ name: `d/${number}` }))));
  const sandbox = new Sandbox({ a: Buffer.concat([...Array(1000).fill(thousand), gzip(TAR_END)]) });
  const script = "NODE_OPTIONS=--max-old-space-size=24 tsgunzip -xl a | wc -l";
  expect(sandbox.run(script)).toMatchObject({ ...OK, stdout: "1000000\n" });
});

describe.skipIf(lacksWindows)("-x on Windows", () => {
  let windows;
  beforeAll(() => {
    windows = new Windows();
  }, 300_000);
  afterAll(() => windows.close());

  const pathsIn = (sandbox) => fs.readdirSync(sandbox.path("out"), { recursive: true }).sort();

  test("restores folders and times with either separator, and overwrites read-only files", () => {
    const entries = [{ name: "d/" }, { name: "d/报告", content: TEXT }, { name: "e\\b", mode: 0o100444 }];
    const sandbox = new Sandbox({ "a.zip": bentZip(entries) });
    expect(windows.run(sandbox, "tsgunzip", "-x", "-C", "out\\", "a.zip")).toMatchObject(OK);
    expect(fs.statSync(sandbox.path("out/d")).mtime.getUTCFullYear()).toBe(2020);
    expect(windows.runInCmd(sandbox, "tsgunzip -xf -C out < a.zip")).toMatchObject(OK);
    expect(pathsIn(sandbox)).toEqual(["d", "d/报告", "e", "e/b"]);
    expect(sandbox.read("out/d/报告").toString()).toBe(TEXT);
  });

  test("skips devices, streams, aliases and names that differ only in case", () => {
    const names = [
      "NUL",
      "d/con.txt",
      "good:stream",
      "good.",
      "good ",
      "GOOD",
      "..\\a",
      "C:a",
      "C:..\\a",
      "\\\\?\\C:\\a",
    ];
    const entries = [{ name: "good", content: "kept" }, ...names.map((name) => ({ name })), zipLink("Good", "x")];
    const sandbox = new Sandbox({ "a.zip": bentZip(entries) });
    const { status, stderr } = windows.run(sandbox, "tsgunzip", "-xfv", "-C", "out", "a.zip");
    expect([status, stderr.match(/skipped/g).length]).toEqual([1, names.length + 1]);
    expect(pathsIn(sandbox)).toEqual(["good"]);
    expect(sandbox.read("out/good").toString()).toBe("kept");
  });

  test("unpacks a tar from a pipe, lets the later entry win, and skips what Windows would misread", () => {
    const good = [
      tarFolder("d"),
      { name: "d/a", mode: 0o444 },
      { name: "d/a", content: "later" },
      hardLink("h", "d/a"),
      { name: "C:\\e\\b" },
    ];
    const bad = ["d/A", "d/con", "d/a:stream", "C:..\\x"].map((name) => ({ name }));
    const sandbox = new Sandbox({ a: gzip(tar([...good, ...bad])) });
    const { status, stderr } = windows.runInCmd(sandbox, "tsgunzip -x -C out < a");
    expect([status, stderr.match(/skipped/g).length]).toEqual([1, bad.length]);
    expect(fs.readdirSync(sandbox.path("out"), { recursive: true }).sort()).toEqual(["d", "d/a", "e", "e/b", "h"]);
    expect(String(sandbox.read("out/h"))).toBe("later");
  });
});
