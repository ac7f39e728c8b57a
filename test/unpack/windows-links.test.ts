// Wine makes no symbolic links, so these tests only tell the code that it runs on Windows.

import fs from "node:fs";
import { basename } from "node:path";
import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import { ARCHIVE_KINDS, unpack } from "../support/archives.js";
import { Sandbox } from "../support/command.js";

afterEach(() => vi.restoreAllMocks());

test.each(ARCHIVE_KINDS)("a link in a %s is marked as one to a folder, even if it comes first", (_, archiveOf) => {
  const targets = { chain: "toFolder", toFolder: "d", toOld: "old", toFile: "d/a", dangling: "none", loop: "loop" };
  const archive = archiveOf([...Object.entries(targets).map(([name, target]) => ({ name, target })), { name: "d/a" }]);
  const sandbox = new Sandbox({ "out/old/a": "" });
  const platform = Object.getOwnPropertyDescriptor(process, "platform");
  onTestFinished(() => Object.defineProperty(process, "platform", platform));
  Object.defineProperty(process, "platform", { value: "win32" });
  const symlink = vi.spyOn(fs, "symlinkSync");

  const { failures, statsOf } = unpack(archive, {}, sandbox);
  const marked = symlink.mock.calls.filter(([, , type]) => type === "dir").map(([, path]) => basename(path));
  expect([failures, marked]).toEqual([[], ["chain", "toFolder", "toOld"]]);
  for (const [name, target] of Object.entries(targets)) {
    expect(fs.readlinkSync(sandbox.path(`out/${name}`))).toBe(target);
    expect(statsOf(name).mtimeMs).toBe(statsOf("d/a").mtimeMs);
  }
});
