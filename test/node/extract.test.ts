import fs from "node:fs";
import { pathToFileURL } from "node:url";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { extractZip } from "../../src/index.js";
import { Sandbox } from "../support/command.js";
import { bentZip, extraField, littleEndian, zipLink } from "../support/containers.js";

const GOOD = { name: "good", content: "data" };

/** Extracts into `out`, and gives the codes of the skipped entries. */
function extract(entries, options = {}, sandbox = new Sandbox()) {
  const codes = [];
  extractZip(bentZip(entries), sandbox.path("out"), { ...options, onSkip: (_, { code }) => codes.push(code) });
  return { codes, paths: fs.readdirSync(sandbox.path("out"), { recursive: true }).sort(), sandbox };
}

test("folders, times, modes and links are restored, without the special bits", () => {
  const extra = extraField(0x5455, [1], littleEndian(1.5e9, 4));
  const { codes, sandbox } = extract([
    { name: "d/run", content: "x", mode: 0o106777, extra },
    { name: "d/", mode: 0o41750, extra },
    { ...zipLink("d/link", "../d/run"), extra },
    { name: "locked", host: 0, dosAttributes: 1 },
  ]);
  const statsOf = (path) => fs.lstatSync(sandbox.path(`out/${path}`));
  expect(codes).toEqual([]);
  expect(statsOf("d")).toMatchObject({ mode: 0o40750, mtimeMs: 1.5e12 });
  expect(statsOf("d/run")).toMatchObject({ mode: 0o100777, mtimeMs: 1.5e12 });
  expect(statsOf("d/link").mtimeMs).toBe(1.5e12);
  expect(statsOf("locked").mode & 0o222).toBe(0);
  expect(fs.readlinkSync(sandbox.path("out/d/link"))).toBe("../d/run");
});

test("backslashes part folders only in an entry from DOS", () => {
  expect(extract([{ name: "d\\a", host: 0 }, { name: "e\\b" }]).paths).toEqual(["d", "d/a", "e\\b"]);
});

test("a name that starts at a root or a drive goes below the folder", () => {
  const names = ["/", "/a", "//b", "C:/c", "c:\\d", "Q: and A.txt"];
  const { codes, paths } = extract([...names.map((name) => ({ name })), { name: "\\e", host: 0 }]);
  expect([codes, paths]).toEqual([[], ["Q: and A.txt", "a", "b", "c", "d", "e"]]);
});

test("a folder keeps the setgid bit that it inherits", () => {
  const sandbox = new Sandbox({ "out/keep": "" });
  fs.chmodSync(sandbox.path("out"), 0o2755);
  extract([{ name: "d/", mode: 0o40570 }], {}, sandbox);
  expect(fs.statSync(sandbox.path("out/d")).mode).toBe(0o42570);
});

test("an entry that comes twice with the same content is no conflict", () => {
  const twice = [GOOD, zipLink("link", "good")].flatMap((entry) => [entry, entry]);
  expect(extract(twice)).toMatchObject({ codes: [], paths: ["good", "link"] });
  expect(extract([GOOD, { ...GOOD, content: "DATA" }])).toMatchObject({ codes: ["EXISTS"], paths: ["good"] });
});

test("an entry is not written past its declared size", () => {
  const writeSync = vi.spyOn(fs, "writeSync");
  onTestFinished(() => writeSync.mockRestore());
  const sandbox = new Sandbox();
  const liar = { name: "liar", content: Buffer.alloc(1e7), size: 1000 };
  expect(extract([liar, GOOD], {}, sandbox)).toMatchObject({ codes: ["LENGTH_MISMATCH"], paths: ["good"] });
  expect(writeSync.mock.results.map(({ value }) => value)).toEqual([GOOD.content.length]);
});

test("device names and names that differ in case are files where the system allows", () => {
  expect(extract([{ name: "a" }, { name: "A" }, { name: "NUL" }]).paths).toEqual(["A", "NUL", "a"]);
});

describe("an entry is skipped, and the others are extracted", () => {
  const longNames = ["x".repeat(256), "d/".repeat(2048), "d/".repeat(513)];
  test.each(["../a", "d/../a", "..\\a", "/../a", "C:../a", "c:\\..\\a", "a\0b", "", ".", ...longNames])(
    "for unsafe name %$",
    (name) => {
      expect(extract([{ name }, GOOD])).toMatchObject({ codes: ["UNSAFE_NAME"], paths: ["good"] });
    },
  );

  test.each(["..", "./../a", "/etc", "a/../..", "..\\a", "C:\\", "", "a\0", "x".repeat(4096)])(
    "for unsafe link target %$",
    (target) => {
      expect(extract([zipLink("link", target), GOOD])).toMatchObject({ codes: ["UNSAFE_LINK"], paths: ["good"] });
    },
  );

  test.each([
    ["CHECKSUM_MISMATCH", { crc: 1 }],
    ["UNSUPPORTED", { flags: 1 }],
    ["OVERLAPPING_ENTRIES", { listed: { payloadSize: 40 } }],
  ])("for %s", (code, damage) => {
    expect(extract([{ name: "bad", ...damage }, GOOD])).toMatchObject({ codes: [code], paths: ["good"] });
  });
});

describe("what is on disk", () => {
  test("stays, unless `overwrite` is given and the new data is sound", () => {
    const sandbox = new Sandbox({ "out/good": "old" });
    expect(extract([GOOD], {}, sandbox).codes).toEqual(["EXISTS"]);
    expect(extract([{ ...GOOD, crc: 1 }], { overwrite: true }, sandbox).codes).toEqual(["CHECKSUM_MISMATCH"]);
    expect(sandbox.read("out/good").toString()).toBe("old");
    expect(extract([GOOD], { overwrite: true }, sandbox).codes).toEqual([]);
    expect(sandbox.read("out/good").toString()).toBe("data");
  });

  test("is never written through if it is a link", () => {
    const sandbox = new Sandbox({ "out/keep": "", "outside/file": "old" });
    fs.symlinkSync("../outside", sandbox.path("out/d"));
    fs.symlinkSync("../outside/file", sandbox.path("out/good"));
    expect(extract([{ name: "d/file" }, GOOD], { overwrite: true }, sandbox).codes).toEqual(["UNSAFE_LINK"]);
    expect([sandbox.read("outside/file"), sandbox.read("out/good")].join()).toBe("old,data");
  });

  test("is not replaced if it is a folder or the archive", () => {
    const sandbox = new Sandbox({ "a.zip": bentZip([{ name: "a.zip" }, { name: "d" }]), "d/keep": "" });
    const codes = [];
    extractZip(sandbox.path("a.zip"), sandbox.folder, { overwrite: true, onSkip: (_, { code }) => codes.push(code) });
    expect(codes).toEqual(["EXISTS", "EXISTS"]);
  });
});

test.each([
  [false, "data"],
  [true, "later"],
])("of two entries with one name, overwrite: %s keeps %s", (overwrite, content) => {
  const { sandbox } = extract([GOOD, { ...GOOD, content: "later" }], { overwrite });
  expect(sandbox.read("out/good").toString()).toBe(content);
});

test("maxOutput refuses by the declared total, and holds each entry to its size", () => {
  const sandbox = new Sandbox();
  const tooMuch = () => extract([GOOD, { ...GOOD, name: "b" }], { maxOutput: 7 }, sandbox);
  expect(tooMuch).toThrow(expect.objectContaining({ code: "OUTPUT_LIMIT" }));
  expect(sandbox.names()).toEqual([]);
  const liar = { name: "liar", content: "x".repeat(1000), size: 1 };
  expect(extract([liar], { maxOutput: 7, verify: false })).toMatchObject({ codes: ["LENGTH_MISMATCH"], paths: [] });
});

test("it takes URLs and a filter, and returns what it extracted", () => {
  const sandbox = new Sandbox({ "a.zip": bentZip([GOOD, { name: "other" }]) });
  const [source, folder] = ["a.zip", "x/y"].map((name) => pathToFileURL(sandbox.path(name)));
  expect(extractZip(source, folder, { filter: ({ size }) => size > 0 })).toMatchObject([{ name: "good" }]);
  expect(fs.readdirSync(folder)).toEqual(["good"]);
});

test("without onSkip, the faults are thrown together at the end", () => {
  const sandbox = new Sandbox();
  const errors = [expect.objectContaining({ code: "UNSAFE_NAME", entryName: "../a" })];
  expect(() => extractZip(bentZip([{ name: "../a" }, GOOD]), sandbox.folder)).toThrow(
    expect.objectContaining({ name: "AggregateError", errors }),
  );
  expect(sandbox.names()).toEqual(["good"]);
});

test("wrong arguments are named", () => {
  expect(() => extractZip(bentZip([]), "")).toThrow("folder must be a path");
  expect(() => extractZip(bentZip([]), "out", { overwrite: 1 })).toThrow(/overwrite/);
  expect(() => extractZip(5, "out")).toThrow(TypeError);
});
