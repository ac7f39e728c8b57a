// The entries of an open zip, given to the zip writers.

import { expect, test } from "vitest";
import { readDirectory } from "../../src/archive/zip/directory.js";
import { ZipWriter } from "../../src/archive/zip/writer.js";
import { bytesSource } from "../../src/base/source.js";
import { runSync } from "../../src/base/work.js";
import { createWebZipStream, openZip, openZipAsync, writeZip, writeZipAsync } from "../../src/index.js";
import { Sandbox } from "../support/command.js";
import { bentZip, extraField, join, littleEndian, withByteFlipped } from "../support/containers.js";
import { withAes } from "../support/encrypted.js";
import { storedEntriesOf } from "../support/packing.js";
import { collect } from "./entry-points.js";

const OLD = bentZip([
  { name: "large", content: Array.from({ length: 100_000 }, (_, at) => at).join(), method: 0 },
  { name: "folder/", mode: 0o40700, extra: extraField(0xcafe, "kept") },
  { name: "unknown", content: "x", method: 95 },
  withAes({ name: "aes", content: "secret" }, "pass"),
]);

test.each([
  ["openZip", "writeZip"],
  ["openZip", "writeZipAsync"],
  ["openZip", "createWebZipStream"],
  ["openZipAsync", "writeZipAsync"],
  ["openZipAsync", "createWebZipStream"],
])("the entries of %s pass through %s as they are stored", async (opener, writer) => {
  const { entries } = opener === "openZip" ? openZip(OLD) : await openZipAsync(new Blob([OLD]));
  const write = { writeZip, writeZipAsync, createWebZipStream }[writer];
  const bytes = Buffer.concat(await collect(write([{ name: "new", data: "new" }, ...entries.toReversed()])));
  expect(storedEntriesOf(bytes).slice(1)).toEqual(storedEntriesOf(OLD).reverse());
  expect(String(openZip(bytes, { password: "pass" }).entries[1].read())).toBe("secret");
});

test("writeZip refuses an entry that it would have to wait for", async () => {
  const { entries } = await openZipAsync(new Blob([OLD]));
  expect(() => [...writeZip(entries)]).toThrow("needs writeZipAsync");
});

test("an entry of a closed zip, or with a damaged header, is refused", () => {
  const archive = openZip(new Sandbox({ "a.zip": OLD }).path("a.zip"));
  const { entries } = archive;
  archive.close();
  expect(() => [...writeZip(entries)]).toThrow("closed");
  expect(() => [...writeZip(openZip(withByteFlipped(OLD, 30)).entries)]).toThrow(
    "large: the entry and the directory disagree",
  );
});

test.each([false, true])("a copy that lands past 4 GiB gets one zip64 field, from a zip64 record: %s", (isZip64) => {
  const extra = extraField(0xcafe, "kept");
  const [record] = runSync(
    readDirectory(bytesSource(bentZip([{ name: "a", content: "abc", method: 0, extra }], { isZip64 }))),
  );
  const writer = new ZipWriter({ firstOffset: 2 ** 32 + 5 });
  writer.listCopy(record, 100);
  const directory = Buffer.concat(writer.finish());
  const fields = join(extraField(1, ...[3, 3, 2 ** 32 + 5].map((value) => littleEndian(value, 8))), extra);
  expect([6, 30].map((at) => directory.readUInt16LE(at))).toEqual([45, fields.length]);
  expect([20, 24, 42].map((at) => directory.readUInt32LE(at))).toEqual(Array(3).fill(0xffffffff));
  expect(directory.subarray(47, 47 + fields.length + 4)).toEqual(join(fields, "PK\x06\x06"));
  expect(directory.readBigUInt64LE(47 + fields.length + 48)).toBe(2n ** 32n + 105n);
});
