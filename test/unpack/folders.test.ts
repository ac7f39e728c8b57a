import fs from "node:fs";
import { afterEach, beforeEach, describe, expect, test } from "vitest";
import { extractArchive } from "../../src/index.js";
import { ARCHIVE_KINDS, pathsIn, unpack } from "../support/archives.js";
import { lacks, Sandbox } from "../support/command.js";
import { gzip, join, withByteFlipped } from "../support/containers.js";
import { paxEntry, tar } from "../support/tars.js";

/** As Linux stores it: a version, and then all rights for the owner, for the group and for others. */
const OPEN_ACL = join([2, 0, 0, 0], ...[0x01, 0x04, 0x20].map((who) => [who, 0, 7, 0, 0, 0, 0, 0]));

let umask;
beforeEach(() => {
  umask = process.umask(0o022);
});
afterEach(() => process.umask(umask));

describe.each(ARCHIVE_KINDS)("in a %s", (kind, archiveOf) => {
  test.each([
    ["666", "755"],
    ["644", "755"],
    ["640", "750"],
    ["600", "700"],
    ["711", "711"],
  ])("a folder of mode %s gets %s, so that whoever may read it may enter it", (stored, mode) => {
    const { modeOf } = unpack(archiveOf([{ name: "d/", mode: Number.parseInt(stored, 8) }, { name: "d/a" }]));
    expect([modeOf("d"), modeOf("d/a")]).toEqual([mode, "644"]);
  });

  test.each([
    ["700", "755"],
    ["755", "700"],
    ["500", "750"],
  ])("a folder that is stored as %s and then as %s gets the later mode", (...modes) => {
    const [first, second] = modes.map((mode) => ({ name: "d/", mode: Number.parseInt(mode, 8) }));
    for (const between of [[], [{ name: "d/a" }, { name: "e/b" }]]) {
      const { modeOf, failures, paths } = unpack(archiveOf([first, ...between, second]));
      expect([modeOf("d"), failures, paths]).toEqual([modes[1], [], between.length ? ["d", "d/a", "e", "e/b"] : ["d"]]);
    }
  });

  test("a default ACL in one folder changes no mode in another", ({ skip }) => {
    skip(lacks("python3"), "python3 is not installed");
    const sandbox = new Sandbox({ acl: OPEN_ACL });
    const script = `mkdir -p out/shared out/plain &&
      python3 -c 'import os; os.setxattr("out/shared", "system.posix_acl_default", open("acl", "rb").read())'`;
    skip(sandbox.run(script).status !== 0, "this machine has no ACLs");
    const entries = ["shared", "plain"].flatMap((folder) => [
      { name: `${folder}/a`, mode: 0o664 },
      { name: `${folder}/d/`, mode: 0o775 },
    ]);
    process.umask(0o077);
    const modes = entries.map(({ name }) => name).map(unpack(archiveOf(entries), {}, sandbox).modeOf);
    // As in unzip and in tar, the umask applies only to a tar's modes.
    expect(modes).toEqual(["664", "775", ...(kind === "zip" ? ["664", "775"] : ["600", "700"])]);
  });

  test.each(["a/b/c", "a/b/c/", "a//b/./c/.", "a/../b/c", "a/b/../../old/c", "a/b/.."])(
    "a failed run into %s removes every folder that it made",
    (folder) => {
      const sandbox = new Sandbox();
      fs.mkdirSync(sandbox.path("old"));
      const [archive, path] = [archiveOf([{ name: "d/a" }]), `${sandbox.folder}/${folder}`];
      expect(() => extractArchive(archive, `${path}/${"x".repeat(256)}`)).toThrow("ENAMETOOLONG");
      // Damage in a zip costs only the entry that has it.
      if (kind === "tar") expect(() => extractArchive(withByteFlipped(gzip(archive), -6), path)).toThrow("mismatch");
      expect(pathsIn(sandbox.folder)).toEqual(["old"]);
    },
  );
});

test("a failed -x removes every folder that it made, however -C is spelled", () => {
  const sandbox = new Sandbox({ bad: withByteFlipped(gzip(tar([{ name: "d/a" }])), -6) });
  const script = "for folder in ./a/b/ a/../b//c/.; do tsgunzip -x -C $folder bad; echo $?; done; ls -A";
  expect(sandbox.run(script).stdout).toBe("1\n1\nbad\n");
});

test("a stored time keeps its second", () => {
  const { statsOf } = unpack(tar([paxEntry([["mtime", "1577923199.9999999"]]), { name: "a" }]));
  expect(Math.floor(statsOf("a").mtimeMs / 1000)).toBe(1_577_923_199);
});
