// --dereference, links that lead out, hard links and --same-owner.

import fs from "node:fs";
import { describe, expect, test } from "vitest";
import { isRoot, OK } from "../support/archives.js";
import { lacks, Sandbox } from "../support/command.js";
import { afterListing, contentsOf, PACKED_KINDS, pack } from "../support/packing.js";

function withLinks(links) {
  const sandbox = new Sandbox({ "t/d/a": "a", "out/b": "b" });
  for (const [name, target] of Object.entries(links))
    fs.symlinkSync(target.replace("$PWD", sandbox.folder), sandbox.path(name));
  return sandbox;
}

describe.each(PACKED_KINDS)("%s", (file) => {
  test("`dereference` packs what links lead to, and a folder that is reached twice is no loop", () => {
    const sandbox = withLinks({ "t/file": "../out/b", "t/twin": "d" });
    const { bytes, skipped, warnings } = pack(sandbox, file, ["t"], { dereference: true });
    expect(contentsOf(bytes)).toEqual({
      "t/": "",
      "t/d/": "",
      "t/d/a": "a",
      "t/file": "b",
      "t/twin/": "",
      "t/twin/a": "a",
    });
    expect([...skipped, ...warnings]).toEqual([]);
  });

  test("--dereference reports loops and broken links, and packs the rest", () => {
    const sandbox = withLinks({ "t/d/up": "..", "t/self": "self", "t/broken": "nowhere" });
    const { status, stderr } = sandbox.run(`tsgzip --dereference --archive ${file} t`);
    expect([status, ...stderr.trimEnd().split("\n").sort()]).toEqual([
      2,
      "tsgzip: t/broken: is a link that leads nowhere -- left out",
      "tsgzip: t/d/up: is a loop of links -- left out",
      "tsgzip: t/self: is a loop of links -- left out",
    ]);
    expect(contentsOf(sandbox.read(file))).toEqual({ "t/": "", "t/d/": "", "t/d/a": "a" });
  });

  test("links that lead out are stored, with one note", () => {
    const sandbox = withLinks({ "t/x": "../out", "t/y": "../out/b" });
    const stderr = expect.stringMatching(/^tsgzip: t\/[xy]: is a link that leads out .*--dereference.*\n$/);
    expect(sandbox.run(`tsgzip --archive ${file} t`)).toMatchObject({ status: 0, stderr });
    expect(contentsOf(sandbox.read(file))).toMatchObject({ "t/x": "-> ../out", "t/y": "-> ../out/b" });
  });

  test.each([
    [{ "t/x": "$PWD/t/d/a" }, ["t"], 1],
    [{ "t/x": "d/a" }, ["t/x"], 1],
    [{ "t/x": "d/a", "t/y": "d/", "t/z": "y/a", "t/d/up": ".." }, ["t"], 0],
    [{ "t/x": "../out/b" }, ["t", "out"], 0],
    [{ "t/x": "d" }, ["t/x", "t/d/a"], 0],
    [{ "t/x": "../nowhere" }, ["t"], 0],
  ])("%j in %j gets %i notes", (links, paths, count) => {
    expect(pack(withLinks(links), file, paths).warnings).toEqual(
      Array(count).fill(expect.stringContaining("leads out")),
    );
  });
});

function withHardLinks() {
  const sandbox = new Sandbox({ a: "data" });
  for (const name of ["b", "c"]) fs.linkSync(sandbox.path("a"), sandbox.path(name));
  return sandbox;
}

test.each([
  ["a.tgz", {}, { a: "data", b: "=> a", c: "=> a" }],
  ["a.tgz", { exclude: ["a"] }, { b: "data", c: "=> b" }],
  ["a.tgz", { filter: afterListing("a", fs.rmSync) }, { b: "data", c: "=> b" }],
  ["a.tgz", { reproducible: true }, { a: "data", b: "data", c: "data" }],
  ["a.zip", {}, { a: "data", b: "data", c: "data" }],
])("a file with three names in %s with %j is %j", (file, options, contents) => {
  expect(contentsOf(pack(withHardLinks(), file, ["."], options).bytes)).toEqual(contents);
});

const TAR_READERS = ["tar -xf", "bsdtar -xf", "python3 -W ignore -m tarfile -e"];

test.for(TAR_READERS)("%s restores hard links", (unpack, { skip }) => {
  skip(lacks(unpack.split(" ")[0]), "the tool is not installed");
  const sandbox = withHardLinks();
  pack(sandbox, "a.tgz", ["."]);
  expect(sandbox.run(`mkdir out; cd out; ${unpack} ../a.tgz; stat -c %h a; cat c`)).toMatchObject({
    ...OK,
    stdout: "3\ndata",
  });
});

const RESTORE_BY_PYTHON = `python3 -c 'import sys, tarfile; tarfile.open(sys.argv[1]).extractall()' 2> /dev/null`;

test.for([
  ["a.tgz", "tar -xf"],
  ["a.tgz", "bsdtar -xf"],
  ["a.tgz", RESTORE_BY_PYTHON],
  ["a.zip", "unzip -qX"],
  ["a.zip", "bsdtar -xf"],
])("the owners in %s come back through %s", ([file, unpack], { skip }) => {
  skip(!isRoot || lacks(unpack.split(" ")[0]), "it needs root and the tool");
  const sandbox = new Sandbox({ "t/a": "", "t/b": "" });
  fs.chownSync(sandbox.path("t/a"), 2097151, 54321);
  fs.chownSync(sandbox.path("t/b"), 2097152, 2000000000);
  pack(sandbox, file, ["t"], { sameOwner: true });
  const result = sandbox.run(`mkdir out; cd out; ${unpack} ../${file}; stat -c %u:%g t/*`);
  expect(result).toMatchObject({ ...OK, stdout: "2097151:54321\n2097152:2000000000\n" });
});

test.skipIf(lacks("tar"))("a tar has the owner's names only under --same-owner", () => {
  const sandbox = new Sandbox({ a: "" });
  const ownerBy = (words) =>
    sandbox.run(`tsgzip ${words} --format gzip --archive - a | tar -tzvf -`).stdout.split(" ")[1];
  expect([ownerBy("--same-owner"), ownerBy("")]).toEqual([sandbox.run("stat --printf %U/%G a").stdout, "0/0"]);
});
