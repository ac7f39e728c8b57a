// Other names for entries, when unpacking and when packing.

import { describe, expect, test } from "vitest";
import { createArchive, openZip, readTar } from "../../src/index.js";
import { ARCHIVE_KINDS, OK, pathsIn, thrownBy, unpack, zipOf } from "../support/archives.js";
import { lacks, Sandbox } from "../support/command.js";
import { join } from "../support/containers.js";
import { hardLink, tar, tarFolder, tarLink } from "../support/tars.js";

const filesNamed = (...names) => names.map((name) => ({ name, content: name }));

describe.each(ARCHIVE_KINDS)("rename, in a %s,", (_, archiveOf) => {
  test("gives the place, after the picking and before the stripping", () => {
    const options = { members: ["d"], rename: ({ name }) => `x/y/${name}`, stripComponents: 1 };
    expect(unpack(archiveOf(filesNamed("d/a", "b")), options)).toMatchObject({
      names: ["d/a"],
      paths: ["y", "y/d", "y/d/a"],
    });
  });

  test.each(["../a", "a/../../b", "", ".", "a\0b", "n".repeat(300), "d/".repeat(600)])(
    "cannot give the name %j",
    (name) => {
      expect(unpack(archiveOf(filesNamed("a")), { rename: () => name })).toMatchObject({
        failures: [["a", "UNSAFE_NAME"]],
        paths: [],
      });
    },
  );

  test("can mend an unsafe name, and an absolute one stays below the folder", () => {
    const { paths, warnings } = unpack(archiveOf(filesNamed("../a")), { rename: () => "/b" });
    expect([paths, warnings.length]).toEqual([["b"], 1]);
  });

  test("may not give two entries one name", () => {
    const { failures, textOf } = unpack(archiveOf(filesNamed("a", "b")), { rename: () => "c", overwrite: true });
    expect([failures, textOf("c")]).toEqual([[["b", "UNSAFE_NAME"]], "a"]);
  });

  test("ends the work with any error that it throws", () => {
    const error = Object.assign(new Error("mine"), { code: "ENOENT", syscall: "open" });
    const rename = () => {
      throw error;
    };
    expect(thrownBy(() => unpack(archiveOf(filesNamed("a")), { rename }))).toBe(error);
  });

  test("must give a string", () => {
    expect(() => unpack(archiveOf(filesNamed("a")), { rename() {} })).toThrow(
      'the result of "rename" must be a string',
    );
  });
});

test("hard links follow a rename that is asked only once for each entry", () => {
  let count = 0;
  const archive = tar([...filesNamed("./d/a"), hardLink("b", "d/a"), ...filesNamed("./d/a"), hardLink("c", "./d/a")]);
  const { statsOf, failures } = unpack(archive, { rename: () => `${++count}` });
  expect([failures, count, statsOf("2").ino, statsOf("4").ino]).toEqual([[], 4, statsOf("1").ino, statsOf("3").ino]);
});

test("a symbolic link is checked at its new depth, and nothing is written through one", () => {
  const names = { "d/up": "up", link: "link", a: "link/a" };
  const { failures } = unpack(tar([tarLink("d/up", "../a"), tarLink("link", "."), ...filesNamed("a")]), {
    rename: ({ name }) => names[name],
  });
  expect(failures.map(([name]) => name)).toEqual(["d/up", "a"]);
});

test("a name that is left as it is keeps bytes that are not UTF-8", () => {
  expect(unpack(tar([{ name: join([0xe9]) }]), { rename: ({ name }) => name }).paths).toEqual(["\xe9"]);
  const archive = tar([{ name: join("é/", [0xe9]) }]);
  expect(unpack(archive, { rename: ({ name }) => `v/${name}` }).paths.at(-1)).toBe("v/\xc3\xa9/\xe9");
});

test("rename works while threads unpack a zip", () => {
  const sandbox = new Sandbox({ "a.zip": zipOf(filesNamed(...Array.from({ length: 1100 }, (_, at) => `d/${at}`))) });
  expect(
    unpack(sandbox.path("a.zip"), { threads: 2, rename: ({ number }) => `${number}` }, sandbox).textOf("1100"),
  ).toBe("d/1099");
});

describe("--flatten", () => {
  test.skipIf(lacks("zip", "unzip"))("gives what unzip -j gives", () => {
    const sandbox = new Sandbox({ "t/a": "a", "t/d/e/b": "b" });
    const script =
      "mkdir t/empty; zip -qr a.zip t; unzip -qj -d theirs a.zip; tsgunzip -x --flatten --flatten -C ours a.zip; diff -r theirs ours";
    expect(sandbox.run(script)).toMatchObject(OK);
    expect(pathsIn(sandbox.path("ours"))).toEqual(["a", "b"]);
  });

  test("lets hard links follow, keeps any bytes, and refuses a second entry of a name", () => {
    const entries = [tarFolder("d"), ...filesNamed("d/a", "e/a"), hardLink("e/b", "d/a"), { name: join("d/", [0xe9]) }];
    const sandbox = new Sandbox({ "a.tar": tar(entries) });
    const stderr = expect.stringMatching(/^[^\n]*e\/a: skipped, since an earlier entry with a different name.*\n$/);
    expect(sandbox.run("tsgunzip -xf --flatten -C out a.tar")).toMatchObject({ status: 1, stderr });
    expect([pathsIn(sandbox.path("out")), String(sandbox.read("out/b"))]).toEqual([["a", "b", "\xe9"], "d/a"]);
  });
});

describe("packing", () => {
  const tree = () => new Sandbox({ "t/a": "a", "t/d/b": "b" });

  test.skipIf(lacks("tar", "unzip"))("--prefix goes before each name and each hard link's target", () => {
    const sandbox = tree();
    const pack = (name) => `tsgzip --archive ${name} --prefix old/ --prefix v1/ --exclude d -C t .`;
    const script = `ln t/a t/$'\\xe9'; ${pack("a.tgz")}; ${pack("a.zip")}; tar -xzf a.tgz; stat -c %h v1/a; unzip -Z1 a.zip | head -n 1`;
    expect(sandbox.run(script)).toMatchObject({ ...OK, stdout: "2\nv1/a\n" });
    expect(pathsIn(sandbox.path("v1"))).toEqual(["a", "\xe9"]);
  });

  test("entries are sorted by their new names, folders merge, and an update finds the new name", () => {
    const sandbox = tree();
    const names = { "t/": "", "t/d/": "./", "t/a": "z", "t/d/b": "./x//y" };
    const options = { directory: sandbox.folder, rename: ({ name }) => names[name] };
    createArchive(sandbox.path("a.tgz"), ["t"], options);
    expect(Array.from(readTar(sandbox.path("a.tgz")), ({ name }) => name)).toEqual(["x/y", "z"]);
    for (const update of [false, true]) createArchive(sandbox.path("a.zip"), ["t"], { ...options, update });
    expect(openZip(sandbox.read("a.zip")).entries.map(({ name }) => name)).toEqual(["x/y", "z"]);
  });

  test.each([
    [{ "t/a": "../a" }, "UNSAFE_NAME"],
    [{ "t/a": "/a" }, "UNSAFE_NAME"],
    [{ "t/a": "" }, "UNSAFE_NAME"],
    [{ "t/a": "t/d/b" }, "NAME_CLASH"],
    [{ "t/a": "t/d" }, "NAME_CLASH"],
    [{ "t/d/b": "t/a/b" }, "NAME_CLASH"],
  ])("%j fails the archive", (names, code) => {
    const sandbox = tree();
    const options = { directory: sandbox.folder, ignoreFailedRead: true, rename: ({ name }) => names[name] ?? name };
    expect(thrownBy(() => createArchive(sandbox.path("a.zip"), ["t"], options)).code).toBe(code);
    expect(sandbox.names()).toEqual(["t"]);
  });
});
