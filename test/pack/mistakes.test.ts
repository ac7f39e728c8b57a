// Lists that are empty or outdated, names that change their kind, and streams that cannot be written.

import fs from "node:fs";
import { PassThrough } from "node:stream";
import { expect, test } from "vitest";
import { createArchive, createArchiveAsync, openZip, writeZip } from "../../src/index.js";
import { Sandbox } from "../support/command.js";

const namesIn = (sandbox, zip = "a.zip") => openZip(sandbox.read(zip)).entries.map(({ name }) => name);

test("an empty list never replaces an archive", () => {
  const sandbox = new Sandbox({ "a.zip": "old" });
  expect(sandbox.run("tsgzip -f --archive a.zip -T -", "").status).toBe(1);
  expect(String(sandbox.read("a.zip"))).toBe("old");
});

test("--ignore-failed-read leaves out a missing path of a list, but not one that was typed", () => {
  const sandbox = new Sandbox({ a: "" });
  expect(sandbox.run("tsgzip --archive a.zip -T -", "a\ngone\n")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("--ignore-failed-read"),
  });
  expect(sandbox.run("tsgzip --archive a.zip --ignore-failed-read a gone").status).toBe(1);
  expect(sandbox.run("tsgzip --archive a.zip --ignore-failed-read -T -", "a\ngone\n")).toMatchObject({
    status: 0,
    stderr: expect.stringContaining("gone"),
  });
  expect(namesIn(sandbox)).toEqual(["a"]);
});

test("--exclude leaves out the listed files of a folder", () => {
  const sandbox = new Sandbox({ "d/s/b": "", "d/a": "" });
  sandbox.run("tsgzip --archive a.zip -T - --exclude s", "d/s/b\nd/a\n");
  expect(namesIn(sandbox)).toEqual(["d/a"]);
});

test("--null on a list of lines gets a hint", () => {
  expect(new Sandbox({ a: "" }).run("tsgzip --archive a.zip --null -T -", "a\n").stderr).toContain("leave out --null");
});

test("an update replaces a file with a folder, and takes a zip of any name", () => {
  const sandbox = new Sandbox({ x: "" });
  const result = sandbox.run(
    "tsgzip --archive a.jar --update x && rm x && mkdir x && : > x/y && tsgzip --archive a.jar --update x",
  );
  expect([result.status, namesIn(sandbox, "a.jar")]).toEqual([0, ["x/", "x/y"]]);
});

test.each([
  ["x/y", "x"],
  ["x", "x/y"],
])("a zip with %s refuses the file %s, since it could not be unpacked", (oldName, newName) => {
  const old = Buffer.concat([...writeZip([{ name: oldName }])]);
  const sandbox = new Sandbox({ "a.zip": old, [newName]: "" });
  const options = { update: true, directory: sandbox.folder };
  expect(() => createArchive(sandbox.path("a.zip"), [newName], options)).toThrow(`the zip's entry ${oldName}`);
  expect(sandbox.read("a.zip")).toEqual(old);
});

test("an entry that was changed is not copied as it was", () => {
  const [entry] = openZip(Buffer.concat([...writeZip([{ name: "a" }])])).entries;
  expect(() => [...writeZip([Object.assign(entry, { name: "b" })])]).toThrow("copied as it is");
});

test.each([
  ["has been ended", () => new PassThrough().end(), { message: "the stream has already been ended" }],
  ["has been destroyed", () => new PassThrough().destroy(), { code: "ERR_STREAM_PREMATURE_CLOSE" }],
  [
    "is locked",
    (stream = new WritableStream()) => stream.getWriter() && stream,
    { code: "ERR_INVALID_STATE", message: expect.stringContaining("is locked") },
  ],
  [
    "only reads",
    () => fs.createReadStream(process.execPath).destroy(),
    { name: "TypeError", message: expect.stringContaining("file must be a path or a writable stream") },
  ],
])("a stream that %s is an error", async (_, streamOf, error) => {
  const directory = new Sandbox({ a: "" }).folder;
  await expect(createArchiveAsync(streamOf(), ["a"], { format: "zip", directory })).rejects.toMatchObject(error);
});

test("a wrong option destroys the stream too, so that its reader does not wait", async () => {
  const stream = new PassThrough();
  await expect(createArchiveAsync(stream, [], { format: "zip", level: 99 })).rejects.toThrow("level");
  await expect(stream.toArray()).rejects.toMatchObject({ name: "AbortError", code: "ABORT_ERR" });
});

test("an update says so if it drops bytes that belong to no entry", () => {
  const plain = Buffer.concat([...writeZip([{ name: "old" }])]);
  const at = plain.indexOf("PK\x01\x02");
  const signed = Buffer.concat([plain.subarray(0, at), Buffer.from("signature"), plain.subarray(at)]);
  signed.writeUInt32LE(at + "signature".length, signed.length - 6);
  const update = (zip) => new Sandbox({ "a.zip": zip, a: "" }).run("tsgzip --archive a.zip --update a");
  expect(update(signed)).toMatchObject({ status: 0, stderr: expect.stringContaining("belong to no entry") });
  expect(update(plain)).toMatchObject({ status: 0, stderr: "" });
});
