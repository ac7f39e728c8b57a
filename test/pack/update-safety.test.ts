// What must not make --update lose or hide an entry.

import fs from "node:fs";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { createArchive, decompress, writeTar, writeZip } from "../../src/index.js";
import { thrownBy } from "../support/archives.js";
import { Sandbox } from "../support/command.js";
import { join, zip } from "../support/containers.js";
import { afterListing, contentsOf, namesIn, pack } from "../support/packing.js";

const { readdirSync } = fs;
const zipWith = (contents) => join(...writeZip(Object.entries(contents).map(([name, data]) => ({ name, data }))));
const update = (sandbox, paths, options) => pack(sandbox, "a.zip", paths, { update: true, ...options });

/** Runs `action` before the calls of a function of `fs`, which it is given the arguments of. */
function before(name, action) {
  const real = fs[name];
  const spy = vi.spyOn(fs, name).mockImplementation((...values) => {
    action(...values);
    return real(...values);
  });
  onTestFinished(() => spy.mockRestore());
  return spy;
}

test("a tar whose last file is a zip is not updated, whatever its name", () => {
  const tar = join(...writeTar([{ name: "inner.zip", data: zipWith({ a: "a" }) }]));
  const sandbox = new Sandbox({ "a.zip": tar, b: "" });
  expect(() => update(sandbox, ["b"])).toThrow("this looks like a tar archive");
  expect(sandbox.read("a.zip")).toEqual(tar);
});

test.each(["a.tar", "a.tar.xz", "a.gz", "a.tbz2", "a.tzst", "a.7z"])("no zip is made under the name %s", (name) => {
  const sandbox = new Sandbox({ b: "" });
  expect(() => createArchive(sandbox.path(name), [sandbox.path("b")], { update: true })).toThrow(TypeError);
});

describe("of two updates at once, only one succeeds", () => {
  test.each(["closeSync", "readdirSync", "renameSync"])("if the other runs just before %s", (name) => {
    const sandbox = new Sandbox({ "a.zip": zipWith({ old: "" }), first: "", second: "" });
    const spy = before(name, () => {
      if (!readdirSync(sandbox.folder).some((own) => own.endsWith(".tmp"))) return;
      spy.mockRestore();
      update(sandbox, ["second"]);
    });
    expect(() => update(sandbox, ["first"])).toThrow("another program has changed it meanwhile");
    expect([namesIn(sandbox.read("a.zip")), sandbox.temporaryName()]).toEqual([["old", "second"], undefined]);
  });

  test("if both find no zip, even with overwrite", () => {
    const sandbox = new Sandbox({ first: "", second: "" });
    const filter = afterListing("first", () => update(sandbox, ["second"]));
    expect(thrownBy(() => update(sandbox, ["first"], { filter, overwrite: true })).code).toBe("EEXIST");
    expect(namesIn(sandbox.read("a.zip"))).toEqual(["second"]);
  });

  test("and a killed one holds up no later one, which removes its temporary file", () => {
    const kill = `require("fs").renameSync = () => process.kill(process.pid, "SIGKILL");`;
    const sandbox = new Sandbox({ "a.zip": zipWith({ old: "" }), first: "", second: "", "kill.cjs": kill });
    sandbox.run("NODE_OPTIONS='--require ./kill.cjs' tsgzip --archive a.zip --update first");
    expect(sandbox.temporaryName()).toBeDefined();
    expect([namesIn(update(sandbox, ["second"]).bytes), sandbox.temporaryName()]).toEqual([
      ["old", "second"],
      undefined,
    ]);
  });
});

describe("a large file that cannot be read keeps its good entry", () => {
  function failingAfter(readCount) {
    const sandbox = new Sandbox({ "a.zip": zipWith({ large: "good" }), large: Buffer.alloc(5e6), z: "z" });
    let leftCount = readCount;
    before("readSync", (fd) => {
      if (fs.fstatSync(fd).size === 5e6 && leftCount-- <= 0)
        throw Object.assign(new Error("I/O error"), { code: "EIO" });
    });
    return sandbox;
  }

  test("and is left out if it fails at once", () => {
    const { bytes, skipped } = update(failingAfter(0), ["large", "z"], { ignoreFailedRead: true });
    expect([contentsOf(bytes), skipped]).toEqual([{ large: "good", z: "z" }, [["large", "UNREADABLE"]]]);
  });

  test("and fails the update if it fails later", () => {
    const sandbox = failingAfter(10);
    expect(thrownBy(() => update(sandbox, ["large", "z"], { ignoreFailedRead: true })).code).toBe("EIO");
    expect(contentsOf(sandbox.read("a.zip"))).toEqual({ large: "good" });
  });
});

describe.each([{ descriptor: "signed" }, { descriptor: "bare" }, { descriptor: "signed", isZip64: true }])(
  "%o",
  (form) => {
    test.each(
      [1, 4, 8, 4096].flatMap((count) => [
        [count, "old"],
        [count, ""],
      ]),
    )("is copied without a gap of %i zeros after the data '%s'", (gapBytes, content) => {
      const tight = zip([{ name: "old", content, ...form }]);
      const at = tight.indexOf("PK\x01\x02");
      const loose = join(tight.subarray(0, at), Buffer.alloc(gapBytes), tight.subarray(at));
      loose.writeUInt32LE(at + gapBytes, loose.length - 6);
      const { bytes } = update(new Sandbox({ "a.zip": loose, added: "new" }), ["added"]);
      expect([bytes.indexOf("PK\x03\x04", 1), String(decompress(bytes))]).toEqual([at, `${content}new`]);
    });
  },
);

test.each([
  [
    ["META-INF", "mimetype", "A"],
    ["mimetype", "META-INF/", "META-INF/MANIFEST.MF", "A", "META-INF/LICENSE"],
  ],
  [
    ["META-INF/LICENSE", "A"],
    ["A", "META-INF/LICENSE"],
  ],
])("of %j, a new zip has the marks of an EPUB and a JAR first", (paths, names) => {
  const sandbox = new Sandbox({
    mimetype: "application/epub+zip",
    "META-INF/LICENSE": "",
    "META-INF/MANIFEST.MF": "",
    A: "",
  });
  const { bytes } = pack(sandbox, "a.zip", paths);
  expect(namesIn(bytes)).toEqual(names);
  expect(bytes.toString("latin1", 30, 58) === "mimetypeapplication/epub+zip").toBe(paths.includes("mimetype"));
});

describe("on macOS", () => {
  /** Stands in for the system, with a directory in which the present user and group have other names than in /etc. */
  function onMac(files) {
    const sandbox = new Sandbox({
      ...files,
      "mac.cjs": 'Object.defineProperty(process, "platform", { value: "darwin" });',
    });
    const [uid, gid] = [process.getuid(), process.getgid()];
    const directory = `#!/bin/sh
      [ "$*" = "-q user -a uid ${uid}" ] && printf 'name: ada\\npassword: *\\nuid: ${uid}\\ngid: 20\\n'
      [ "$*" = "-q group -a gid ${gid}" ] && printf 'name: crew\\npassword: *\\ngid: ${gid}\\n'`;
    fs.writeFileSync(`${sandbox.commands}/dscacheutil`, directory, { mode: 0o755 });
    sandbox.env.NODE_OPTIONS = "--require ./mac.cjs";
    return sandbox;
  }

  test("owners' names come from the system's directory", () => {
    expect(onMac({ a: "" }).run("tsgzip --archive a.tgz --same-owner a && tar -tvf a.tgz").stdout).toContain(
      " ada/crew ",
    );
  });

  test("an update finds an entry whose name is normalized in the other way, which elsewhere is another name", () => {
    const [composed, decomposed] = ["NFC", "NFD"].map((form) => "café".normalize(form));
    const sandbox = onMac({ "a.zip": zipWith({ [composed]: "old" }), [decomposed]: "new" });
    sandbox.run(`cp a.zip mac.zip; tsgzip --archive mac.zip --update ${decomposed}`);
    expect(contentsOf(sandbox.read("mac.zip"))).toEqual({ [decomposed]: "new" });
    expect(namesIn(update(sandbox, [decomposed]).bytes)).toEqual([composed, decomposed]);
  });
});
