import fs from "node:fs";
import { describe, expect, test } from "vitest";
import { sample } from "../../bench/samples.js";
import { openZip, openZipAsync } from "../../src/index.js";
import { Sandbox } from "../support/command.js";
import { gzip, join, referenceCrc, withByteFlipped, zip } from "../support/containers.js";
import { collect, later } from "./entry-points.js";

const logs = sample("logs", 700_000);
const ENTRIES = [
  { name: "data/", content: "", method: 0 },
  { name: "data/t.csv", content: "id,v\n1,2\n" },
  { name: "logs", content: logs, descriptor: "signed" },
  { name: "stored", content: logs, method: 0 },
  { name: "twice", content: "old" },
  { name: "twice", content: "new" },
  { name: "secret", content: "x", isEncrypted: true },
];
const archive = zip(ENTRIES);
const pathOf = (bytes) => new Sandbox({ a: bytes }).path("a");
const descriptorCount = () => fs.readdirSync("/dev/fd").length;

class CountingBlob extends Blob {
  readBytes = 0;

  slice(start, end) {
    const part = super.slice(start, end);
    this.readBytes += part.size;
    return part;
  }
}

describe.each([
  ["openZip of bytes", async (bytes, options) => openZip(bytes, options)],
  ["openZip of a path", async (bytes, options) => openZip(pathOf(bytes), options)],
  ["openZipAsync of bytes", openZipAsync],
  ["openZipAsync of a path", (bytes, options) => openZipAsync(pathOf(bytes), options)],
  ["openZipAsync of a Blob", (bytes, options) => openZipAsync(new Blob([bytes]), options)],
])("%s", (_, opened) => {
  const read = async (entry) => entry.read();

  test("lists the entries with their facts", async () => {
    const { entries } = await opened(archive);
    expect(entries.map(({ name }) => name)).toEqual(ENTRIES.map(({ name }) => name));
    expect([entries[0].type, entries[2].method, entries[6].isEncrypted]).toEqual(["folder", "deflate", true]);
    const facts = { number: 4, type: "file", method: "stored", size: 700_000, compressedSize: 700_000 };
    expect(entries[3]).toMatchObject({ ...facts, checksum: referenceCrc(logs), mtime: new Date(2020, 0, 1) });
  });

  test("reads entries by name, in any order and again, behind data in front", async () => {
    using zipped = await opened(join("#!/bin/sh\n", archive));
    const names = ["twice", "logs", "data/", "stored", "logs"];
    const contents = await Promise.all(names.map((name) => zipped.get(name).read()));
    expect(contents).toEqual([join("new"), logs, join(), logs, logs]);
    expect(zipped.get("missing")).toBeUndefined();
  });

  test("has readers that seek, give lines, and leave each other alone", async () => {
    using zipped = await opened(archive);
    const readers = ["logs", "stored"].map((name) => zipped.get(name).open());
    for (const offset of [600_000, 300_000]) await Promise.all(readers.map((reader) => reader.seek(offset)));
    expect(await collect(zipped.get("data/t.csv").open().lines())).toEqual(["id,v", "1,2"]);
    expect(await Promise.all(readers.map((reader) => reader.readAll()))).toEqual(Array(2).fill(logs.subarray(300_000)));
  });

  test("keeps a fault to its entry", async () => {
    using zipped = await opened(withByteFlipped(archive, archive.indexOf(logs.subarray(0, 99))), { maxOutput: 1e6 });
    await expect(read(zipped.get("stored"))).rejects.toMatchObject({ code: "CHECKSUM_MISMATCH", member: 4 });
    await expect(read(zipped.get("secret"))).rejects.toMatchObject({ code: "UNSUPPORTED" });
    expect(await read(zipped.get("logs"))).toEqual(logs);
  });

  test("holds each entry to maxOutput", async () => {
    using zipped = await opened(archive, { maxOutput: 9 });
    await expect(read(zipped.get("logs"))).rejects.toMatchObject({ code: "OUTPUT_LIMIT" });
    expect(await read(zipped.get("data/t.csv"))).toHaveLength(9);
  });

  test("reads nothing once it is closed", async () => {
    const zipped = await opened(archive);
    const reader = zipped.get("logs").open();
    zipped.close();
    await expect(read(zipped.get("logs"))).rejects.toThrow("the archive is closed");
    await expect(collect(reader)).rejects.toThrow("the archive is closed");
  });

  test.each([
    ["EMPTY_INPUT", join()],
    ["UNKNOWN_FORMAT", gzip("a")],
    ["TRUNCATED", archive.subarray(0, 5000)],
  ])("fails with %s", async (code, bytes) => {
    await expect(opened(bytes)).rejects.toMatchObject({ code });
  });
});

test("of a Blob, only the directory and the wanted entry are read", async () => {
  const large = { name: "large", content: Buffer.alloc(4e6), method: 0 };
  const blob = new CountingBlob([zip([large, { name: "small", content: "a" }, large])]);
  expect(String(await (await openZipAsync(blob)).get("small").read())).toBe("a");
  expect(blob.readBytes).toBeLessThan(blob.size / 10);
});

test("asking for all entries at once takes neither a piece of the Blob nor a descriptor for each", async () => {
  const contents = Array.from({ length: 300 }, (_, at) => logs.subarray(at, at + 2000));
  const bytes = zip(contents.map((content, at) => ({ name: `${at}`, content, method: 0 })));
  const blob = new CountingBlob([bytes]);
  const path = pathOf(bytes);
  const counts = [descriptorCount()];
  const onHeader = () => counts.push(descriptorCount());
  for (const source of [blob, path]) {
    const { entries } = await openZipAsync(source);
    expect(await Promise.all(entries.map((entry) => entry.read({ onHeader })))).toEqual(contents);
  }
  expect(blob.readBytes).toBeLessThan(2 * bytes.length);
  expect(Math.max(...counts) - counts[0]).toBeLessThan(4);
});

test.each([openZip, openZipAsync])(
  "%o holds its file, also once that is replaced, until it is closed",
  async (opened) => {
    const path = pathOf(archive);
    const before = descriptorCount();
    const zipped = await opened(path);
    fs.renameSync(pathOf("another file"), path);
    expect(await zipped.get("stored").read()).toEqual(logs);
    zipped.close();
    await expect(async () => opened(path)).rejects.toMatchObject({ code: "UNKNOWN_FORMAT" });
    expect(descriptorCount()).toBe(before);
  },
);

test("a signal ends the opening and every read", async () => {
  const controller = new AbortController();
  const zipped = await openZipAsync(new Blob([archive]), { signal: controller.signal });
  controller.abort();
  await expect(zipped.get("logs").read()).rejects.toMatchObject({ name: "AbortError" });
  await expect(openZipAsync(archive, { signal: controller.signal })).rejects.toMatchObject({ name: "AbortError" });
});

test("a stream is refused, since it has no end to start from", async () => {
  await expect(openZipAsync(later([archive]))).rejects.toThrow(
    "a path, a FileHandle, bytes, a Blob or a RangeSource, not",
  );
});
