// The library's errors say what a program can do about them, in the library's own terms.

import zlib from "node:zlib";
import { expect, onTestFinished, test, vi } from "vitest";
import {
  compress,
  Decoder,
  decompress,
  decompressAsync,
  extractArchive,
  open,
  openZip,
  openZipAsync,
  readTar,
} from "../../src/index.js";
import { thrownBy, zipOf } from "../support/archives.js";
import { Sandbox } from "../support/command.js";
import { gzip } from "../support/containers.js";
import { tar } from "../support/tars.js";

const file = gzip("some text ".repeat(30));

test("a cut input names the option truncated, but only where there is one", () => {
  const cut = gzip(tar([{ content: "a".repeat(9999) }])).subarray(0, -20);
  for (const call of [() => decompress(cut), () => open(cut).readAll()])
    expect(call).toThrow('set the option "truncated"');
  for (const call of [() => [...readTar(cut)], () => extractArchive(cut, new Sandbox().folder)])
    expect(thrownBy(call).message).toMatch(/^unexpected end of file [^;]*$/);
});

test.each([file, zlib.deflateSync("some more text"), zipOf([{ name: "a" }]), gzip(Buffer.alloc(9000), { level: 0 })])(
  "base64 gets advice as a string, as a path and as bytes (%#)",
  async (bytes) => {
    const text = bytes.toString("base64");
    const errors = [decompress, open, openZip].map((call) => thrownBy(() => call(text)));
    for (const call of [decompressAsync, openZipAsync]) errors.push(await call(text).catch((error) => error));
    for (const { message } of errors)
      expect([message.includes('Buffer.from(text, "base64")'), message.length < 500]).toEqual([true, true]);
    expect(errors[1].code).toMatch(/^(ENOENT|ENAMETOOLONG)$/);
  },
);

test("base64 in bytes gets that advice too, and a missing file gets none", () => {
  expect(() => decompress(Buffer.from(file.toString("base64")))).toThrow("decode base64 first");
  expect(thrownBy(() => open("archives/2026/december/backup")).message).not.toContain("base64");
});

test("openZipAsync of a missing file has the system's code", async () => {
  await expect(openZipAsync("missing.zip")).rejects.toMatchObject({ code: "ENOENT" });
});

test("no message names a flag or a command", () => {
  const errors = [() => [...readTar(tar([{ type: "M" }]))], () => decompress(Buffer.from("\xfd7zXZ\0", "latin1"))].map(
    thrownBy,
  );
  for (const { message } of errors) expect(message).not.toMatch(/ -+[a-zA-Z]/);
});

test("output that no buffer can hold is OUTPUT_LIMIT, and names open", () => {
  const large = gzip(Buffer.alloc(3e6));
  const { alloc } = Buffer;
  const spy = vi.spyOn(Buffer, "alloc").mockImplementation((size) => alloc(size > 2e6 ? 2 ** 53 : size));
  onTestFinished(() => spy.mockRestore());
  expect(thrownBy(() => decompress(large))).toMatchObject({
    code: "OUTPUT_LIMIT",
    message: expect.stringMatching(/with open$/),
  });
});

test.each([
  ["deflate", zlib.deflateSync, zlib.inflateSync],
  ["deflate-raw", zlib.deflateRawSync, zlib.inflateRawSync],
])("the format %s means what it does on the web", (format, deflate, inflate) => {
  const dictionary = Buffer.from("text");
  expect(String(decompress(deflate("text", { dictionary }), { format, dictionary }))).toBe("text");
  expect(String(inflate(compress("text", { format, dictionary }), { dictionary }))).toBe("text");
  expect(() => decompress(file, { format })).toThrow();
  expect(new Decoder({ format }).next().type).toBe("needInput");
});

test("the error of an unpacking has the code of its first entry", () => {
  expect(thrownBy(() => extractArchive(tar([{ name: "../a" }]), new Sandbox().folder))).toMatchObject({
    name: "AggregateError",
    code: "UNSAFE_NAME",
    errors: [{ code: "UNSAFE_NAME", entryName: "../a" }],
  });
});
