// -T and --null

import fc from "fast-check";
import { expect, test } from "vitest";
import { readPathList } from "../../src/cli/files/text-files.js";
import { pathBytes } from "../../src/io/paths.js";
import { OK } from "../support/archives.js";
import { lacks, Sandbox } from "../support/command.js";
import { join } from "../support/containers.js";
import { runs } from "../support/decode.js";
import { parseChecked } from "../support/options.js";
import { namesIn, PACKED_KINDS } from "../support/packing.js";

const ENCODERS = [
  (text) => Buffer.from(text),
  (text) => Buffer.from(`\ufeff${text}`),
  (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
];

test("a list gives its names back, in any encoding and with any ends", () => {
  const sandbox = new Sandbox();
  const lists = fc.constantFrom("\n", "\r\n", "\0").chain((end) => {
    const units = [..."a -\\*#\t/é报\u0a0d😀", ...(end === "\0" ? ["\n", "\ra"] : [])];
    const names = fc.array(fc.string({ unit: fc.constantFrom(...units) }));
    return fc.tuple(names, fc.constant(end), fc.constantFrom("", end, end === "\0" ? "\0\r\n" : end + end));
  });
  fc.assert(
    fc.property(lists, fc.constantFrom(...ENCODERS), ([names, end, lastEnd], encode) => {
      sandbox.write("list", encode(names.join(end) + lastEnd));
      expect(readPathList(sandbox.path("list"), end === "\0")).toEqual(names.filter(Boolean));
    }),
    runs(300),
  );
});

test("names keep their bytes, whether or not they are UTF-8", () => {
  const sandbox = new Sandbox();
  const names = fc.array(fc.uint8Array({ min: 1 }).map((bytes) => join("a", bytes)));
  fc.assert(
    fc.property(names, (all) => {
      sandbox.write("list", join(...all.flatMap((name) => [name, "\0"])));
      expect(readPathList(sandbox.path("list"), true).map(pathBytes)).toEqual(all);
    }),
    runs(200),
  );
});

test.each(PACKED_KINDS)("%s takes arguments, several lists and stdin, and -C is for the listed paths", (file) => {
  const files = {
    "t/a": "",
    "t/-b": "",
    "t/é c": "",
    "t/d/e": "",
    "t/no": "",
    one: "-b\r\n",
    two: ENCODERS[2]("é c\r\n"),
  };
  const sandbox = new Sandbox(files);
  expect(
    sandbox.run(
      `tsgzip --archive ${file} -C t -T one --files-from two -T - a`,
      `${"a\n".repeat(2)}${"\n".repeat(7e4)}d`,
    ),
  ).toMatchObject(OK);
  expect(namesIn(sandbox.read(file))).toEqual(["-b", "a", "d/", "d/e", "é c"]);
});

test.skipIf(lacks("git", "tar"))("it packs what git tracks", () => {
  const sandbox = new Sandbox({ "t/d/a\nb": "", "t/报告": "" });
  const script = `set -e; cd t; echo > $'caf\\xe9'; git init -q; git add .; echo > untracked
    git ls-files -z | tsgzip --archive ../a.tgz --null -T -
    rm -rf .git untracked; mkdir ../out; tar -xf ../a.tgz -C ../out; diff -r . ../out >&2`;
  expect(sandbox.run(script)).toMatchObject(OK);
});

test.each(PACKED_KINDS)("an empty list gives an empty %s, with a note", (file) => {
  const sandbox = new Sandbox({ a: "" });
  const stderr = `tsgzip: ${file}: the list names nothing to pack\n`;
  expect(sandbox.run(`tsgzip --archive ${file} -T -`, "")).toMatchObject({ status: 0, stderr });
  expect(namesIn(sandbox.read(file))).toEqual([]);
});

test("a listed path that is missing fails the archive, unless --ignore-failed-read leaves it out", () => {
  const sandbox = new Sandbox({ a: "" });
  const run = (words) => sandbox.run(`tsgzip ${words} --archive a.zip -T -`, "a\nmissing\n");
  const stderr = expect.stringMatching(/^tsgzip: missing: .*No such file/);
  expect([run(""), sandbox.names()]).toMatchObject([{ status: 1, stderr }, ["a"]]);
  expect([run("--ignore-failed-read"), namesIn(sandbox.read("a.zip"))]).toMatchObject([{ status: 0, stderr }, ["a"]]);
});

test("an empty list never replaces an archive", () => {
  const sandbox = new Sandbox({ "a.zip": "old" });
  expect([sandbox.run("tsgzip -f --archive a.zip -T -", "").status, String(sandbox.read("a.zip"))]).toEqual([1, "old"]);
});

test.each([
  ["-", "a\0", "stdin: the list has zero bytes; if they end its names, add --null"],
  ["- --null", "a\n", "stdin: the list has no zero bytes; if it has a name on each line, leave out --null"],
  ["list", "", "list: No such file or directory"],
])("-T %s with %j writes nothing", (list, input, message) => {
  const sandbox = new Sandbox({ a: "" });
  expect(sandbox.run(`tsgzip --archive a.zip -T ${list}`, input)).toMatchObject({
    status: 1,
    stderr: `tsgzip: ${message}\n`,
  });
  expect(sandbox.names()).toEqual(["a"]);
});

test.each([
  ["-T list", "--files-from needs --archive"],
  ["--archive a.zip --null a", "--null needs --files-from"],
  ["--archive a.zip -", "use -T -"],
])("tsgzip %s makes no sense", (line, message) => {
  expect(() => parseChecked("tsgzip", line.split(" "))).toThrow(message);
});
