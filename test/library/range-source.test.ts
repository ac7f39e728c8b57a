// Sources that are read at a position: a program's own, a Blob and a FileHandle.

import fs from "node:fs";
import { describe, expect, test, vi } from "vitest";
import { sample } from "../../bench/samples.js";
import * as library from "../../src/index.js";
import { tarOf, zipOf } from "../support/archives.js";
import { Sandbox } from "../support/command.js";
import { bgzf, gzip, join, withByteFlipped } from "../support/containers.js";
import { rangeSource } from "../support/ranges.js";
import { collect } from "./entry-points.js";

const { buildIndex, compressAsync, decompressAsync, extractArchiveAsync, openAsync, openZipAsync } = library;
const text = sample("base64", 6_000_000);
const file = gzip(text, { level: 1 });
const index = buildIndex(file, { span: 200_000 });
const archive = zipOf([
  { name: "first", content: text.subarray(0, 3e6) },
  { name: "wanted", content: "wanted" },
  { name: "last", content: text.subarray(3e6) },
]);

async function bytesAt(source, offset, options) {
  const reader = openAsync(source, { onIndexIgnored: expect.unreachable, ...options });
  await reader.seek(offset);
  for await (const chunk of reader) return chunk.subarray(0, 10);
}

test("seek and seekLine read only the two ends and the spans that they use", async () => {
  const source = rangeSource(file);
  expect(await bytesAt(source, 4e6, { index })).toEqual(text.subarray(4e6, 4e6 + 10));
  expect(source.askedBytes).toBeLessThan(1.5e6);
  const lines = text.toString().split("\n");
  using reader = openAsync(source, { index });
  await reader.seekLine(lines.length - 100);
  expect(await collect(reader.lines())).toEqual(lines.slice(-101).filter(Boolean));
  expect(source.askedBytes).toBeLessThan(2.5e6);
});

test("a Blob and a FileHandle jump by an index, so that damage before the place is not met", async () => {
  const damaged = withByteFlipped(file, 1e6);
  expect(await bytesAt(new Blob([damaged]), 4e6, { index })).toEqual(text.subarray(4e6, 4e6 + 10));
  const handle = await fs.promises.open(new Sandbox({ file }).path("file"));
  const onHeader = vi.fn();
  expect(await bytesAt(handle, 4e6, { index, onHeader })).toEqual(text.subarray(4e6, 4e6 + 10));
  expect(onHeader).not.toBeCalled();
  await handle.close();
});

test("a change in the span that is used drops the index", async () => {
  const onIndexIgnored = vi.fn();
  await bytesAt(rangeSource(withByteFlipped(file, Math.floor((file.length * 4) / 6))), 4e6, {
    index,
    onIndexIgnored,
  }).catch(() => {});
  expect(onIndexIgnored).toBeCalledWith(expect.stringContaining("the file has changed"));
});

test("BGZF is passed by its block lengths", async () => {
  const damaged = withByteFlipped(bgzf(text.subarray(0, 1e6)), 1000);
  for (const source of [rangeSource(damaged), new Blob([damaged])])
    expect(await bytesAt(source, 900_000)).toEqual(text.subarray(900_000, 900_010));
});

test("a byte-order mark that was jumped over still counts", async () => {
  const utf16 = gzip(Buffer.from(`\ufeff${text.toString("latin1", 0, 500_000)}`, "utf16le"));
  using reader = openAsync(rangeSource(utf16), { index: buildIndex(utf16, { span: 100_000 }) });
  await reader.seek(999_982);
  expect((await collect(reader.lines())).join("\n")).toBe(text.toString("latin1", 499_990, 500_000));
});

test("a zip gives one entry for its two ends and that entry", async () => {
  const source = rangeSource(archive);
  expect(String(await (await openZipAsync(source)).get("wanted").read())).toBe("wanted");
  expect([source.calls.length, source.askedBytes]).toEqual([3, 3 * 256 * 1024]);
});

test("a zip's entries are read backwards in as few bytes as forwards", async () => {
  const entries = Array.from({ length: 1000 }, (_, at) => ({
    name: `${at}`,
    content: text.subarray(2000 * at, 2000 * at + 2000),
  }));
  const source = rangeSource(zipOf(entries));
  for (const entry of (await openZipAsync(source)).entries.toReversed())
    expect((await entry.read()).equals(entries[entry.name].content)).toBe(true);
  expect(source.askedBytes).toBeLessThan(1.3 * source.size);
});

test("a zip opens and unpacks from a FileHandle and from a program's source", async () => {
  const sandbox = new Sandbox({ archive });
  const handle = await fs.promises.open(sandbox.path("archive"));
  expect(String(await (await openZipAsync(handle)).get("wanted").read())).toBe("wanted");
  for (const [name, source] of Object.entries({
    handle,
    range: rangeSource(archive),
    tar: rangeSource(gzip(tarOf([{ name: "wanted", content: "wanted" }]))),
  })) {
    await extractArchiveAsync(source, sandbox.path(name), { members: ["wanted"] });
    expect(String(sandbox.read(`${name}/wanted`))).toBe("wanted");
  }
  await handle.close();
});

test("short reads into one reused buffer give the right bytes, with other calls in flight", async () => {
  const shortReads = (bytes) => {
    const buffer = Buffer.alloc(30_001);
    return {
      size: bytes.length,
      readAt: async (at, length) => buffer.subarray(0, bytes.copy(buffer, 0, at, at + length)),
    };
  };
  const { entries } = await openZipAsync(shortReads(archive));
  const [all, piece, again, ...contents] = await Promise.all([
    decompressAsync(shortReads(file)),
    bytesAt(shortReads(file), 5e6, { index }),
    compressAsync(shortReads(text), { level: 1 }).then(decompressAsync),
    ...entries.map((entry) => collect(entry.open()).then((chunks) => join(...chunks))),
  ]);
  expect([all.equals(text), again.equals(text), join(contents[0], contents[2]).equals(text)]).toEqual([
    true,
    true,
    true,
  ]);
  expect(piece).toEqual(text.subarray(5e6, 5e6 + 10));
});

describe.each([
  ["gives nothing", async () => new Uint8Array(), /readAt\(\d+, \d+\) gave 0 bytes/],
  ["gives too much", async (_, length) => new Uint8Array(length + 1), /must give from 1 to/],
  ["gives no bytes", async () => "text", /the result of readAt.* must be a Uint8Array/],
  ["rejects", () => Promise.reject(new Error("the disk is gone")), /^the disk is gone$/],
  ["rejects with nothing", () => Promise.reject(), /readAt.* failed/],
])("a source that %s", (_, readAt, message) => {
  test.each([0, 1, 2])("fails every call with a clear error, from read %i on", async (soundCount) => {
    const failing = (bytes) => {
      const sound = rangeSource(bytes);
      return {
        size: sound.size,
        readAt: (...place) => (sound.calls.length < soundCount ? sound.readAt : readAt)(...place),
      };
    };
    const sandbox = new Sandbox();
    const calls = [
      () => decompressAsync(failing(file)),
      () => bytesAt(failing(file), 4e6, { index }),
      async () => (await openZipAsync(failing(archive))).get("wanted").read(),
      () => extractArchiveAsync(failing(archive), sandbox.path("out"), { members: ["wanted"] }),
    ];
    for (const call of calls) await expect(call()).rejects.toThrow(message);
    expect(sandbox.names()).toEqual([]);
  });
});

test("an error about a wrong source lists only what that function takes", async () => {
  for (const call of [library.openZip, library.buildIndex, (source) => library.extractZip(source, "out")])
    expect(() => call(3)).toThrow("source must be a path or bytes, not 3");
  await expect(openZipAsync(null)).rejects.toThrow("a path, a FileHandle, bytes, a Blob or a RangeSource, not null");
  await expect(decompressAsync({ size: "1", readAt() {} })).rejects.toThrow("size must be a number");
});
