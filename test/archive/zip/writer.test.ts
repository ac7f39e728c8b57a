import { PassThrough } from "node:stream";
import { setTimeout } from "node:timers/promises";
import { expect, test } from "vitest";
import { sample } from "../../../bench/samples.js";
import { ZipWriter } from "../../../src/archive/zip/writer.js";
import { createWebZipStream, decompress, open, openZip, writeZip } from "../../../src/index.js";
import { collect, later } from "../../library/entry-points.js";
import { lacks, ROOT, Sandbox, until } from "../../support/command.js";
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
  const container = writer.stream({ name: "a", type: "file" });
  const start = join(...container.header(), ...container.trailer(sums));
  expect(start.subarray(-16)).toEqual(join(payloadSize, size));
  const [header] = writer.add({ name: "b", type: "file" }, { bytes: join("abc"), checksum: 0, size: 2 ** 32 });
  expect(header.subarray(-16)).toEqual(join(littleEndian(2 ** 32, 8), littleEndian(3, 8)));
  const directory = join(...writer.finish());
  expect(directory.includes(join(size, payloadSize, littleEndian(0, 8)))).toBe(true);
  expect(directory.includes(join(header.subarray(-16), littleEndian(start.length + sums.payloadSize, 8)))).toBe(true);
});

test.each([
  [2 ** 32 - 1, 0, 16],
  [2 ** 32, 20, 24],
])("an entry of %d bytes has %d bytes of local zip64 field, and a descriptor of %d", (size, extraBytes, endBytes) => {
  const container = new ZipWriter().stream({ name: "a", type: "file" }, size);
  const descriptor = join(...container.trailer({ checksum: 0, size, payloadSize: 1 }));
  expect([join(...container.header()).readUInt16LE(28), descriptor.length]).toEqual([extraBytes, endBytes]);
});

test("an EPUB's mimetype has its data at byte 38, and keeps its time in the directory", () => {
  const mtime = new Date(1_000_000_001_000);
  const bytes = zipOf([{ name: "mimetype", data: "application/epub+zip", mtime }]);
  expect(bytes.toString("latin1", 30, 58)).toBe("mimetypeapplication/epub+zip");
  expect(openZip(bytes).entries[0].mtime).toEqual(mtime);
});

test("what openZip gives as null can be written", () => {
  expect(entryOf({ mode: null, mtime: null, comment: null })).toMatchObject({ mode: 0o644, comment: null });
});

test("a time is stamped in the local zone, or under utc the same in every zone", () => {
  const program = `const { writeZip } = require(${JSON.stringify(ROOT)});
    const entries = [{ name: "a", mtime: new Date("2020-06-01T12:00:00Z") }];
    console.log([false, true].map((utc) => [...writeZip(entries, { utc })][0].readUInt16LE(10) >> 11).join())`;
  const script = "for zone in Asia/Tokyo America/New_York; do TZ=$zone node a.cjs; done";
  expect(new Sandbox({ "a.cjs": program }).run(script).stdout).toBe("21,12\n8,12\n");
});

test("writeZip serves as the callback of map", () => {
  expect([[{ name: "a" }]].map(writeZip).map((zip) => join(...zip))).toEqual([zipOf([{ name: "a" }])]);
});

test("a name is too long from 65,535 bytes on", () => {
  expect(() => zipOf([{ name: "é".repeat(40_000) }])).toThrow("must take less than 65535 bytes");
});

test("createWebZipStream gives the bytes of writeZip, or an entry's error", async () => {
  const entries = [{ name: "a", data: text }, { name: "b/" }];
  expect(join(...(await collect(createWebZipStream(later(entries)))))).toEqual(zipOf(entries));
  await expect(collect(createWebZipStream([{ name: "" }]))).rejects.toThrow("an entry's name must be");
});

test.each([0, 2])("cancelling a web stream after %d reads releases its sources, also one that hangs", async (count) => {
  const streams = [new PassThrough(), new PassThrough()];
  const reader = createWebZipStream([
    { name: "a" },
    ...streams.map((data, at) => ({ name: `${at}`, data })),
  ]).getReader();
  for (let at = 0; at < count; at++) reader.read();
  await setTimeout(20);
  expect(streams.map(({ destroyed }) => destroyed)).toEqual([false, false]);
  await reader.cancel();
  await until(() => streams.every(({ destroyed }) => destroyed));
});
