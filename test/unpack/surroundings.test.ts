// What unpacking may and may not do with the things that are on disk, and with names that only seem alike.

import fs from "node:fs";
import { afterEach, describe, expect, test, vi } from "vitest";
import { ARCHIVE_KINDS, refuse, unpack, zipOf } from "../support/archives.js";
import { Sandbox } from "../support/command.js";
import { bentZip } from "../support/containers.js";
import { hardLink, tar } from "../support/tars.js";

const LATIN1_NAME = Buffer.from("caf\xe9", "latin1");

afterEach(() => vi.restoreAllMocks());

describe.each(ARCHIVE_KINDS)("a %s", (_, archiveOf) => {
  test("gives no attributes to the folder that a trusted link leads to", () => {
    const sandbox = new Sandbox({ "out/keep": "", "private/keep": "" });
    sandbox.run("chmod 700 private && ln -s ../private out/d");
    const archive = archiveOf([{ name: "d/", mode: 0o777, owner: [process.getuid(), process.getgid()] }]);
    unpack(archive, { sameOwner: true, trustLinks: true }, sandbox);
    expect(fs.statSync(sandbox.path("private")).mode & 0o777).toBe(0o700);
  });

  test.each([
    ["--member missing", "a"],
    ["", "../a"],
  ])("leaves no folder after a failure that unpacked nothing: %s %s", (words, name) => {
    const sandbox = new Sandbox({ a: archiveOf([{ name }]) });
    expect(sandbox.run(`tsgunzip -x ${words} -C new/deeper a`).status).toBe(1);
    expect(sandbox.names()).toEqual(["a"]);
  });

  test("gives nothing for an empty list of members", () => {
    expect(unpack(archiveOf([{ name: "a" }]), { members: [] }).paths).toEqual([]);
  });

  test("excludes a name that is not UTF-8 as it is shown", () => {
    const archive = archiveOf([{ name: LATIN1_NAME }, { name: "z" }]);
    expect(unpack(archive, { exclude: [unpack(archive).names[0]] }).paths).toEqual(["z"]);
  });
});

test("a file that was there is never copied for a hard link", () => {
  refuse(["linkSync"]);
  const result = unpack(tar([{}, hardLink("b", "a")]), { skipOldFiles: true }, new Sandbox({ "out/a": "secret" }));
  expect(result).toMatchObject({ failures: [["b", "UNSAFE_LINK"]], paths: ["a"] });
});

test("a FIFO whose name is taken is skipped like any old file", () => {
  expect(unpack(tar([{ type: "6" }]), { skipOldFiles: true }, new Sandbox({ "out/a": "" })).failures).toEqual([]);
});

test("a hard link to a refused entry does not get the data of the one that has its place", () => {
  const { failures } = unpack(tar([{ name: "x/a" }, { name: "y/a" }, hardLink("y/b", "y/a")]), { stripComponents: 1 });
  expect(failures.map(([name]) => name)).toEqual(["y/a", "y/b"]);
});

test.each([
  ["/a", "a"],
  ["a", "/a"],
  ["./é", "é"],
])("the entry %s is the target of a hard link to %s", (name, target) => {
  expect(unpack(tar([{ name, content: "data" }, hardLink("b", target)])).textOf("b")).toBe("data");
});

test("from DOS, a name that a backslash joins with another fails, even when overwriting", () => {
  const entries = ["d/f", "d\\f"].map((name) => ({ name, content: name, host: 0 }));
  expect(unpack(bentZip(entries), { overwrite: true }).failures.map(([, code]) => code)).toEqual(["UNSAFE_NAME"]);
});

test("a link leads to a name that is wrongly flagged as UTF-8", () => {
  const entries = [
    { name: LATIN1_NAME, content: "data", flags: 0x800 },
    { name: "link", target: LATIN1_NAME },
  ];
  expect(unpack(zipOf(entries)).textOf("link")).toBe("data");
});

test("a zip without owners still gives all mode bits", () => {
  expect(unpack(zipOf([{ name: "a", mode: 0o4755 }]), { sameOwner: true }).modeOf("a")).toBe("4755");
});

test("the word . after an archive does not stop it", () => {
  const sandbox = new Sandbox({ "a.tar": tar([{}]) });
  expect([sandbox.run("tsgunzip -x a.tar .").status, sandbox.names()]).toEqual([2, ["a", "a.tar"]]);
});
