import { describe, expect, test } from "vitest";
import { extractArchive, extractArchiveAsync, extractZip } from "../../src/index.js";
import { ARCHIVE_KINDS, OK, pathsIn, thrownBy, unpack } from "../support/archives.js";
import { Sandbox } from "../support/command.js";
import { bentZip } from "../support/containers.js";

const CSS = ["site/css/", "site/css/a.css", "site/css/deep/b.css"];
const OTHERS = ["site/css2/c.css", "site/css.txt", "site/[id]/page", "site/i/page", "top.log"];
const NAMES = ["site/", ...CSS, ...OTHERS];

describe.each(ARCHIVE_KINDS)("of a %s", (_, archiveOf) => {
  const archiveWith = (names, start = "") => archiveOf(names.map((name) => ({ name: start + name })));

  describe.each(["", "./"])("whose names start with '%s'", (start) => {
    const picked = (options, names = NAMES) =>
      unpack(archiveWith(names, start), options).names.map((name) => name.slice(start.length));

    test.each([
      ["site/css", CSS],
      ["site/css/", CSS],
      ["./site/css", CSS],
      ["./site/css/", CSS],
      ["./top.log", ["top.log"]],
      ["./*.log", ["top.log"]],
      ["site/c?s/", CSS],
      ["site/[id]", ["site/[id]/page"]],
      [".", NAMES],
      [3, ["site/css/a.css"]],
    ])("the member %s is picked with all that is in it", (member, names) => {
      expect(picked({ members: [member] })).toEqual(names);
    });

    test("a folder is picked even if it has no entry", () => {
      expect(picked({ members: ["site/css"] }, [...CSS.slice(1), ...OTHERS])).toEqual(CSS.slice(1));
    });

    test.each([
      ["css", CSS],
      ["css/", CSS],
      ["site/css", CSS],
      ["./site/css", CSS],
      ["./css", []],
      ["ss", []],
      ["*.log", ["top.log"]],
      ["deep/*.css", ["site/css/deep/b.css"]],
    ])("excluding %s leaves out what matches, with all that is in it", (glob, names) => {
      expect(picked({ exclude: [glob] })).toEqual(NAMES.filter((name) => !names.includes(name)));
    });
  });

  test("members, exclude and filter must all let an entry pass", () => {
    const options = {
      members: ["site/css", "top.log"],
      exclude: ["deep", "*.log"],
      filter: ({ name }) => name !== CSS[0],
    };
    expect(unpack(archiveWith(NAMES), options).names).toEqual(["site/css/a.css"]);
  });

  test("they apply to the names before stripping", () => {
    const options = { members: ["site/css"], exclude: ["./site/css/deep"], stripComponents: 1 };
    expect(unpack(archiveWith(NAMES), options).paths).toEqual(["css", "css/a.css"]);
  });

  test("the start of a name is no member", () => {
    expect(thrownBy(() => unpack(archiveWith(NAMES), { members: ["site/cs"] })).code).toBe("NO_SUCH_MEMBER");
  });

  test("--member and --exclude work with -x and with -xl", () => {
    const sandbox = new Sandbox({ a: archiveWith(NAMES, "./") });
    const flags = "--member site/css/ --member top.log --exclude deep --exclude '*.log'";
    const { stdout, ...rest } = sandbox.run(`tsgunzip -x -C out ${flags} < a && tsgunzip -xl --json ${flags} a`);
    expect(rest).toMatchObject(OK);
    expect(pathsIn(sandbox.path("out"))).toEqual(["site", "site/css", "site/css/a.css"]);
    expect(stdout.match(/.+/g).map((line) => JSON.parse(line).name)).toEqual(["./site/css/", "./site/css/a.css"]);
  });
});

test("--exclude needs -x", () => {
  expect(new Sandbox().run("tsgunzip --exclude b a.gz")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("--exclude needs --extract"),
  });
});

test.each([
  ["members", "a", TypeError],
  ["members", [""], TypeError],
  ["members", [null], TypeError],
  ["members", [0], RangeError],
  ["members", [1.5], RangeError],
  ["exclude", "a", TypeError],
  ["exclude", [/a/], TypeError],
  ["onWarning", true, TypeError],
  ["onProgress", true, TypeError],
  ["sameOwner", 1, TypeError],
  ["skipOldFiles", "yes", TypeError],
])("the option %s cannot be %o", async (name, value, type) => {
  const sandbox = new Sandbox();
  for (const extract of [extractZip, extractArchive, extractArchiveAsync]) {
    const call = (async () => extract(bentZip([{ name: "a" }]), sandbox.folder, { [name]: value }))();
    await expect(call).rejects.toThrow(type);
    await expect(call).rejects.toThrow(name);
  }
  expect(sandbox.names()).toEqual([]);
});
