import { expect, test } from "vitest";
import { sample } from "../../../bench/samples.js";
import { ZipWriter } from "../../../src/archive/zip/writer.js";
import { decompress, open, openZip, writeZip, writeZipAsync } from "../../../src/index.js";
import { collect, later } from "../../library/entry-points.js";
import { lacks, Sandbox } from "../../support/command.js";
import { join, littleEndian, pieces } from "../../support/containers.js";

const text = sample("text", 100_000);
const noise = sample("incompressible", 5000);
const zipOf = (entries) => Buffer.concat([...writeZip(entries)]);
const entryOf = (entry) => openZip(zipOf([{ name: "a", ...entry }])).entries[0];

test("entries come back with their facts, by the directory and from a pipe", () => {
  const mtime = new Date("2024-02-29T12:34:57Z");
  const bytes = zipOf([
    { name: "folder", type: "folder" },
    { name: "folder/报告.txt", data: text, mode: 0o100755, mtime, comment: "é" },
    { name: "noise", data: noise },
    { name: "pieces", data: pieces(text, 999) },
    { name: "link", type: "link", data: "noise" },
    { name: "empty" },
  ]);
  const { entries } = openZip(bytes);
  expect(entries).toMatchObject([
    { name: "folder/", type: "folder", mode: 0o755, mtime: new Date(1980, 0, 1) },
    { name: "folder/报告.txt", method: "deflate", mode: 0o755, mtime, comment: "é" },
    { method: "stored", mode: 0o644 },
    { method: "deflate", size: text.length },
    { type: "link" },
    { method: "stored", size: 0 },
  ]);
  const contents = [join(), text, noise, text, join("noise"), join()];
  expect(entries.map((entry) => entry.read())).toEqual(contents);
  const waiting = pieces(bytes, 999).toReversed();
  expect(open((buffer) => waiting.pop()?.copy(buffer) ?? 0).readAll()).toEqual(join(...contents));
});

test.skipIf(lacks("unzip"))("unzip restores modes, links and times", () => {
  const entries = [
    { name: "run", data: "x", mode: 0o750, mtime: new Date(1e12) },
    { name: "old", data: "x", mtime: new Date(1e9) },
    { name: "link", type: "link", data: "run" },
  ];
  const script = "unzip -q a.zip && stat -c '%a %Y' run old && readlink link";
  expect(new Sandbox({ "a.zip": zipOf(entries) }).run(script).stdout).toBe("750 1000000000\n644 1000000\nrun\n");
});

test("no entries make an empty archive", () => {
  expect([openZip(zipOf([])).entries, decompress(zipOf([])).length]).toEqual([[], 0]);
});

test.each([
  [new Date(1960, 5, 1), new Date(1980, 0, 1)],
  [new Date(1975, 5, 1), new Date(1975, 5, 1)],
  [new Date(2050, 5, 1), new Date(2050, 5, 1)],
  [new Date(2200, 5, 1), new Date(2107, 11, 31, 23, 59, 58)],
])("the time %s is kept, or else the nearest that fits", (mtime, expected) => {
  expect(entryOf({ mtime }).mtime).toEqual(expected);
});

test("an entry with a descriptor is never stored", () => {
  expect([entryOf({ data: [text], level: 0 }).method, entryOf({ data: text, level: 0 }).method]).toEqual([
    "deflate",
    "stored",
  ]);
});

test("an entry that passes 4 GiB only when compressed gets wide sizes, and the next one a wide offset", () => {
  const writer = new ZipWriter();
  const sums = { checksum: 0, size: 2 ** 32 - 100, payloadSize: 2 ** 32 + 100 };
  const [size, payloadSize] = [sums.size, sums.payloadSize].map((value) => littleEndian(value, 8));
  const container = writer.stream({ name: "a", type: "file", isStored: false });
  const start = join(...container.header(), ...container.trailer(sums));
  expect(start.subarray(-16)).toEqual(join(payloadSize, size));
  expect(writer.add({ name: "b", type: "file", isStored: false }, sums).subarray(-16)).toEqual(join(size, payloadSize));
  const [first, second] = writer.finish();
  expect(first.subarray(-24)).toEqual(join(size, payloadSize, littleEndian(0, 8)));
  expect(second.subarray(-8)).toEqual(littleEndian(start.length + sums.payloadSize, 8));
});

test("writeZipAsync gives the bytes of writeZip, whatever the kind of data", async () => {
  const large = { name: "large", data: Buffer.alloc(3e6) };
  const sources = [[text], new Blob([text]), new Response(text), later(pieces(text, 999))];
  const entries = sources.map((data, at) => ({ name: `${at}`, data }));
  expect(Buffer.concat(await collect(writeZipAsync(later([large, ...entries]))))).toEqual(
    zipOf([large, ...entries.map(({ name }) => ({ name, data: [text] }))]),
  );
});

test("an entry is taken only when its turn has come", () => {
  let takenCount = 0;
  function* endless() {
    for (;;) yield { name: `${takenCount++}`, data: "a" };
  }
  const [_header, _data, _nextHeader] = writeZip(endless());
  expect(takenCount).toBe(2);
});

test.each([
  [null, "an entry must be an object"],
  [{ data: "a" }, "an entry's name must be"],
  [{ name: "é".repeat(40_000) }, "must take less than 65535 bytes"],
  [{ name: "a/", data: "a" }, "cannot have data"],
  [{ name: "a", data: 5 }, /must be .*bytes/],
  [{ name: "a", data: ["text"] }, "a chunk of an entry's data must be"],
  [{ name: "a", content: "a" }, 'unknown option "content"'],
])("a wrong entry is refused (%#)", async (entry, message) => {
  expect(() => zipOf([entry])).toThrow(message);
  await expect(collect(writeZipAsync([entry]))).rejects.toThrow(message);
});
