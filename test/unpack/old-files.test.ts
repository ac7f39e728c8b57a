import fs from "node:fs";
import { describe, expect, test } from "vitest";
import { ARCHIVE_KINDS, AS_USER, OK, unpack } from "../support/archives.js";
import { lacks, Sandbox } from "../support/command.js";
import { hardLink, tar } from "../support/tars.js";

const SKIP = { skipOldFiles: true };

describe.each(ARCHIVE_KINDS)("skipping old files of a %s", (_, archiveOf) => {
  test("keeps whatever is there, says nothing, and adds the rest", () => {
    const sandbox = new Sandbox({ "out/d/file": "old", "out/folder/a": "", "out/link": "old" });
    fs.symlinkSync("nowhere", sandbox.path("out/dangling"));
    fs.chmodSync(sandbox.path("out/d"), 0o750);
    const files = ["d/file", "d/new", "folder", "dangling"].map((name) => ({ name, content: "new" }));
    const result = unpack(archiveOf([{ name: "d/" }, ...files, { name: "link", target: "d" }]), SKIP, sandbox);
    expect(result).toMatchObject({
      failures: [],
      warnings: [],
      names: ["d/new"],
      paths: ["d", "d/file", "d/new", "dangling", "folder", "folder/a", "link"],
    });
    expect([...["d/file", "link", "d/new"].map(result.textOf), result.modeOf("d")]).toEqual([
      "old",
      "old",
      "new",
      "750",
    ]);
  });

  test("gives status 0 in folders that the user cannot write to", ({ skip }) => {
    skip(AS_USER !== "" && lacks("setpriv"), "setpriv is not installed");
    const entries = (content) => [
      { name: "d/", mode: 0o555 },
      { name: "d/e/", mode: 0o555 },
      { name: "d/e/a", mode: 0o444, content },
      { name: "d/link", target: "e/a" },
    ];
    const sandbox = new Sandbox({ a: archiveOf(entries("new")) });
    unpack(archiveOf(entries("old")), {}, sandbox);
    const result = sandbox.run(`${AS_USER} tsgunzip -x --skip-old-files -C out a && cat out/d/link`);
    sandbox.run("chmod -R u+w out");
    expect(result).toMatchObject({ ...OK, stdout: "old" });
  });

  test("does not go through a link that is there", () => {
    const sandbox = new Sandbox({ "out/old": "", "elsewhere/old": "" });
    fs.symlinkSync("../elsewhere", sandbox.path("out/d"));
    const { failures } = unpack(archiveOf([{ name: "d/" }, { name: "d/new" }]), SKIP, sandbox);
    expect([failures, fs.readdirSync(sandbox.path("elsewhere"))]).toEqual([[["d/new", "UNSAFE_LINK"]], ["old"]]);
  });

  test("cannot be combined with overwriting", () => {
    const sandbox = new Sandbox();
    expect(() => unpack(archiveOf([{ name: "a" }]), { ...SKIP, overwrite: true }, sandbox)).toThrow(
      "cannot be combined",
    );
    expect(sandbox.names()).toEqual([]);
  });
});

test("a hard link to a file that was skipped leads to the old file", () => {
  const archive = tar([{ name: "a", content: "new" }, hardLink("b", "a")]);
  const { failures, textOf, statsOf } = unpack(archive, SKIP, new Sandbox({ "out/a": "old" }));
  expect([failures, textOf("b"), statsOf("b").nlink]).toEqual([[], "old", 2]);
});

test.each([
  ["-xf", "--skip-old-files: it cannot be combined with --force"],
  ["-d", "--skip-old-files needs --extract"],
])("--skip-old-files is refused with %s", (flags, message) => {
  const result = new Sandbox().run(`tsgunzip ${flags} --skip-old-files a`);
  expect(result).toMatchObject({ status: 1, stderr: expect.stringContaining(message) });
});
