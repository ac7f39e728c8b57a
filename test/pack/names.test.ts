// Picking, excluding and updating by name.

import fs from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Selection } from "../../src/archive/selection.js";
import { pathFromBytes } from "../../src/base/text.js";
import { extractArchive, openZip } from "../../src/index.js";
import { pathBytes } from "../../src/io/paths.js";
import { lacks, Sandbox } from "../support/command.js";
import { join } from "../support/containers.js";
import { namesIn, PACKED_KINDS, pack } from "../support/packing.js";

/** Valid characters, bytes that are not, and halves that may meet to make one. */
const ATOMS = [..."aé报😀\ufffd"]
  .map((text) => Buffer.from(text))
  .concat([0xe9, 0xc3, 0xa9, 0xff].map((byte) => Buffer.of(byte)));
const nameBytes = fc.array(fc.constantFrom(...ATOMS), { minLength: 1, maxLength: 3 }).map((atoms) => join(...atoms));

test("a path is one string, whether its names are joined before or after they are decoded", () => {
  const property = fc.property(nameBytes, nameBytes, fc.nat(3), (folder, file, shift) => {
    // The long start puts the names across the edge of a piece.
    const start = "x".repeat(8187 + shift);
    const whole = join(start, folder, "/", file);
    expect(pathFromBytes(whole)).toBe(`${start}${pathFromBytes(folder)}/${pathFromBytes(file)}`);
    expect(pathBytes(pathFromBytes(whole))).toEqual(whole);
  });
  fc.assert(property);
});

test.each(PACKED_KINDS)(
  "any name in %s is picked, excluded and updated by its folder's name and by its own",
  (file) => {
    const property = fc.property(nameBytes, nameBytes, (folderBytes, fileBytes) => {
      const sandbox = new Sandbox({ other: "" });
      const [folder, path] = [folderBytes, join(folderBytes, "/", fileBytes)].map(pathFromBytes);
      fs.mkdirSync(pathBytes(sandbox.path(folder)));
      fs.writeFileSync(pathBytes(sandbox.path(path)), "old");
      pack(sandbox, file, [folder, "other"]);
      let runCount = 0;
      const countWith = (options) =>
        extractArchive(sandbox.path(file), sandbox.path(`out${runCount++}`), options).length;
      expect([[folder], [path], [`${folder}/?*`]].map((members) => countWith({ members }))).toEqual([2, 1, 1]);
      expect([[folder], [path]].map((exclude) => countWith({ exclude }))).toEqual([1, 2]);
      expect(pack(sandbox, `less-${file}`, [folder], { exclude: [path] }).names).toEqual([`${folder}/`]);
      if (file !== "a.zip") return;
      fs.writeFileSync(pathBytes(sandbox.path(path)), "new");
      const { entries } = openZip(pack(sandbox, file, [folder], { update: true }).bytes);
      expect(entries.map((entry) => String(entry.read())).sort()).toEqual(["", "", "new"]);
    });
    fc.assert(property, { numRuns: process.env.FUZZ ? 1500 : 15 });
  },
);

test("picking names takes a few steps for each entry, however many are chosen", () => {
  const names = Array.from({ length: 100_000 }, (_, at) => `d${at % 100}/f${at}`);
  const selection = new Selection([...names, ...names.map((_, at) => at + 1)]);
  // Comparing each entry with each choice would take many minutes, and so meet the test's timeout.
  expect(names.filter((name, at) => !selection.includes({ number: at + 1, name }))).toEqual([]);
  expect(selection.missing).toBeUndefined();
});

describe("--exclude", () => {
  const PATHS = [".env", "a1", "a*", "a\\b", "ab", "sub/.env", "sub/b2", "sub/deep/.env"];
  const filled = () => new Sandbox(Object.fromEntries(PATHS.map((path) => [`p/${path}`, ""])));
  const GLOBS = [
    "*/.env",
    "**/.env",
    "*/**/.env",
    "*/sub",
    "*/*/.env",
    "a\\*",
    "a\\\\b",
    "a\\b",
    "*[[:digit:]]",
    "a[![:alpha:]]",
    "sub/*",
  ];

  test.skipIf(lacks("tar")).each(GLOBS)("%s leaves out what it does in GNU tar, when packing and unpacking", (glob) => {
    const sandbox = filled();
    const listed = (script) =>
      sandbox
        .run(script)
        .stdout.split("\n")
        .map((name) => name.replace(/^\.\//, ""))
        .filter(Boolean)
        .sort();
    for (const operand of ["p/.", "./p", "p"]) {
      const [folder, path] = operand === "p/." ? ["p", "."] : [".", operand];
      const tar = `tar -C ${folder} --exclude '${glob}' -c ${path} | tar --quoting-style=literal -t`;
      const options = { directory: sandbox.path(folder), exclude: [glob], overwrite: true };
      expect(namesIn(pack(sandbox, "a.tgz", [path], options).bytes).sort()).toEqual(listed(tar));
    }
    const expected = listed(`tar -C p -cf all.tar .; tar --quoting-style=literal --exclude '${glob}' -tf all.tar`);
    const unpacked = extractArchive(sandbox.path("all.tar"), sandbox.path("out"), { exclude: [glob] });
    expect(
      unpacked
        .map(({ name }) => name.slice(2))
        .filter(Boolean)
        .sort(),
    ).toEqual(expected);
  });

  test.each([
    ["**/.env", ["a1"]],
    ["**/**/.env", ["a1"]],
    ["./*/.env", [".env", "a1"]],
    ["./**/.env", [".env", "a1"]],
    ["*/.env", [".env", "a1"]],
  ])("%s, for paths with no folder in front", (glob, names) => {
    const sandbox = filled();
    expect(pack(sandbox, "a.tgz", [".env", "a1"], { directory: sandbox.path("p"), exclude: [glob] }).names).toEqual(
      names,
    );
  });
});
