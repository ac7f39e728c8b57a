import { getEventListeners } from "node:events";
import fs from "node:fs";
import { Readable } from "node:stream";
import { pathToFileURL } from "node:url";
import zlib from "node:zlib";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { sample } from "../../bench/samples.js";
import { buildIndex, compressAsync, decompressAsync, openAsync, openZipAsync, writeZipAsync } from "../../src/index.js";
import { Sandbox } from "../support/command.js";
import { gzip, join, pieces, withByteFlipped } from "../support/containers.js";
import { collect, later, webSource } from "./entry-points.js";

const logs = sample("logs", 600_000);
const file = gzip(logs, { name: "logs", level: 0 });
const descriptorCount = () => fs.readdirSync("/dev/fd").length;
const pathOf = (bytes) => new Sandbox({ a: bytes }).path("a");

async function handleOf(bytes) {
  const handle = await fs.promises.open(pathOf(bytes));
  onTestFinished(() => handle.close());
  return handle;
}

test.each([
  ["bytes", (bytes) => bytes],
  ["an ArrayBuffer", (bytes) => new Uint8Array(bytes).buffer],
  ["a Blob", (bytes) => new Blob([bytes])],
  ["a Response", (bytes) => new Response(bytes)],
  ["a web stream", (bytes) => webSource(pieces(bytes, 9999))],
  ["a Node stream", (bytes) => fs.createReadStream(pathOf(bytes))],
  ["an async iterable with empty chunks", (bytes) => later(pieces(bytes, 9999).flatMap((piece) => [join(), piece]))],
  ["a path", pathOf],
  ["a file URL", (bytes) => pathToFileURL(pathOf(bytes))],
  ["a FileHandle", handleOf],
])("%s is a source", async (_, sourceOf) => {
  expect(await decompressAsync(await sourceOf(file))).toEqual(logs);
  expect(await collect(openAsync(await sourceOf(gzip("a\r\nb"))).lines())).toEqual(["a", "b"]);
  expect(await collect(openAsync(await sourceOf(file)).members())).toMatchObject([{ name: "logs", size: 600_000 }]);
  expect(zlib.gunzipSync(await compressAsync(await sourceOf(logs), { level: 1 }))).toEqual(logs);
});

test("a FileHandle is read from its position, and left open", async () => {
  const handle = await handleOf(join("skip", gzip("a")));
  await handle.read(Buffer.alloc(4), 0, 4, null);
  expect(String(await decompressAsync(handle))).toBe("a");
  expect((await handle.stat()).isFile()).toBe(true);
});

describe("a file of over 4 GiB from openAsBlob, whose size is given modulo 2^32,", () => {
  const first = gzip("first");
  async function blobOf(...parts) {
    const path = pathOf(join(...parts));
    fs.truncateSync(path, 2 ** 32 + first.length);
    return fs.openAsBlob(path);
  }

  test("is read past that size, and can be read again", async () => {
    const reader = openAsync(await blobOf(first, file));
    expect([await reader.seek(500_000), await reader.seek(5)]).toEqual([500_000, 5]);
    expect((await reader.members().next()).value.size).toBe(5);
    expect(await decompressAsync(await blobOf(first, file), { member: 2 })).toEqual(logs);
  });

  test("is no zip that can be opened", async ({ skip }) => {
    const blob = await blobOf(first);
    skip(blob.size > 2 ** 32, "this Node gives the true size");
    await expect(openZipAsync(blob)).rejects.toThrow("pass its path");
  });
});

test("what is no source, or fails as one, rejects with its own reason", async () => {
  const used = new Response(file);
  await used.arrayBuffer();
  const broken = new Readable({ read() {} }).destroy(new Error("the line broke"));
  await expect(decompressAsync(broken)).rejects.toThrow("the line broke");
  await expect(decompressAsync(used)).rejects.toThrow("already been read");
  await expect(decompressAsync(5)).rejects.toThrow("source must be a path");
  await expect(decompressAsync(later(["text"]))).rejects.toThrow("a chunk of the source must be a Uint8Array");
  await expect(decompressAsync(`${pathOf("")}.missing`)).rejects.toMatchObject({ code: "ENOENT" });
  await expect(decompressAsync(new Response(null))).rejects.toMatchObject({ code: "EMPTY_INPUT" });
});

/** Each gives a source, and a function that tells whether it has been released. */
const WATCHED_SOURCES = {
  "a web stream"(bytes) {
    const cancel = vi.fn();
    const start = (controller) => controller.enqueue(bytes);
    const stream = new ReadableStream({ start, cancel });
    return [stream, () => cancel.mock.calls.length === 1 && !stream.locked];
  },
  "a Node stream"(bytes) {
    const stream = new Readable({ read() {} });
    stream.push(bytes);
    return [stream, () => stream.destroyed];
  },
  "an async iterable"(bytes) {
    const next = vi.fn(() => new Promise(() => {})).mockResolvedValueOnce({ value: bytes });
    const iterator = { next, return: vi.fn() };
    return [{ [Symbol.asyncIterator]: () => iterator }, () => iterator.return.mock.calls.length === 1];
  },
};

// None of these sources ever ends, or gives a second chunk.
describe.each(Object.entries(WATCHED_SOURCES))("%s is released", (_, watched) => {
  const reason = new Error("enough");

  test.each([
    ["chunks", (reader) => reader],
    ["lines", (reader) => reader.lines()],
    ["members", (reader) => reader.members()],
  ])("on leaving a loop over %s", async (_, itemsOf) => {
    const [source, isReleased] = watched(join(file, file));
    for await (const _ of itemsOf(openAsync(source))) {
      expect(isReleased()).toBe(false);
      break;
    }
    expect(isReleased()).toBe(true);
  });

  test.each([
    ["at the end of what is wanted", file, { member: 1 }, { length: logs.length }],
    ["at a fault", withByteFlipped(file, -6), {}, { code: "CHECKSUM_MISMATCH" }],
    ["when a callback throws", file, { onHeader: () => JSON.parse("") }, { name: "SyntaxError" }],
    ["if the signal has aborted already", file, { signal: AbortSignal.abort(reason) }, { message: "enough" }],
  ])("%s", async (_, bytes, options, outcome) => {
    const [source, isReleased] = watched(bytes);
    const result = await decompressAsync(source, options).catch((error) => error);
    for (const [name, value] of Object.entries(outcome)) expect(result[name]).toBe(value);
    expect(isReleased()).toBe(true);
  });

  test("at a fault during a seek, but not when a seek is refused", async () => {
    const [source, isReleased] = watched(withByteFlipped(file, -6));
    const reader = openAsync(source);
    await reader.seek(10);
    await expect(reader.seek(5)).rejects.toThrow(RangeError);
    expect(isReleased()).toBe(false);
    await expect(reader.seek(2 ** 30)).rejects.toMatchObject({ code: "CHECKSUM_MISMATCH" });
    expect(isReleased()).toBe(true);
  });

  test("by close, before any reading", () => {
    const [source, isReleased] = watched(file);
    openAsync(source).close();
    expect(isReleased()).toBe(true);
  });

  test.each([
    ["decompressAsync", decompressAsync],
    ["compressAsync", compressAsync],
    ["writeZipAsync", (data, options) => collect(writeZipAsync([{ name: "a", data }], options))],
  ])("when the signal aborts while %s waits for it", async (_, run) => {
    const [source, isReleased] = watched(file.subarray(0, 100));
    const controller = new AbortController();
    setTimeout(() => controller.abort(reason), 5);
    await expect(run(source, { signal: controller.signal })).rejects.toBe(reason);
    expect(isReleased()).toBe(true);
  });

  test("when the signal aborts between two lines", async () => {
    const [source, isReleased] = watched(file);
    const controller = new AbortController();
    const lines = openAsync(source, { signal: controller.signal }).lines();
    await lines.next();
    controller.abort(reason);
    expect(isReleased()).toBe(true);
    await expect(lines.next()).rejects.toBe(reason);
  });
});

test("a path's file is closed at the end, at a fault and on leaving a loop", async () => {
  const [sound, damaged] = [pathOf(file), pathOf(withByteFlipped(file, -6))];
  await decompressAsync(sound);
  const reader = openAsync(sound);
  const lines = reader.lines();
  await lines.next();
  const countWhileOpen = descriptorCount();
  await lines.return();
  await expect(decompressAsync(damaged)).rejects.toMatchObject({ code: "CHECKSUM_MISMATCH" });
  await expect.poll(descriptorCount).toBeLessThan(countWhileOpen);
});

test("a signal keeps no listener of work that has ended", async () => {
  const { signal } = new AbortController();
  await decompressAsync(later(pieces(file, 50_000)), { signal });
  await compressAsync(later([join("a")]), { signal });
  expect(getEventListeners(signal, "abort")).toEqual([]);
});

test("the source is read no further than the lines that are taken need", async () => {
  let givenCount = 0;
  async function* endless() {
    for (; ; givenCount++) yield gzip("line\n".repeat(1000));
  }
  let lineCount = 0;
  for await (const _ of openAsync(endless()).lines()) if (++lineCount === 2500) break;
  expect(givenCount).toBe(2);
});

test("a fault comes after all the data before it", async () => {
  const seen = [];
  const loop = async () => {
    for await (const chunk of openAsync(new Blob([file.subarray(0, -8)]))) seen.push(chunk);
  };
  await expect(loop()).rejects.toMatchObject({ code: "TRUNCATED" });
  expect(Buffer.concat(seen)).toEqual(logs);
});

test("calls that do not wait for each other keep their order", async () => {
  const lines = openAsync(later(pieces(gzip("a\nb\nc\n"), 3))).lines();
  const results = await Promise.all(Array.from({ length: 5 }, () => lines.next()));
  expect(results.map(({ value }) => value)).toEqual(["a", "b", "c", undefined, undefined]);
});

test("lines that have read ahead keep other ways of reading from giving wrong data", async () => {
  const reader = openAsync(file);
  await reader.lines().next();
  expect(() => reader.lines(",")).toThrow("read ahead");
  await expect(reader.readAll()).rejects.toThrow("read ahead");
});

test("seek goes both ways in a Blob or a path, and only forward in a stream", async () => {
  for (const source of [new Blob([file]), pathOf(file)]) {
    const reader = openAsync(source, { index: buildIndex(file, { span: 65536 }) });
    expect([await reader.seek(500_000), await reader.seek(300_000)]).toEqual([500_000, 300_000]);
    expect(await reader.readAll()).toEqual(logs.subarray(300_000));
  }
  const reader = openAsync(later([file]));
  await reader.seek(10);
  await expect(reader.seek(0)).rejects.toThrow("only be read forward");
});

test("an index that cannot serve its source is reported once, at the first seek", async () => {
  const index = buildIndex(file, { span: 65536 });
  for (const [source, options] of [[later([file])], [file, { member: 1 }]]) {
    const onIndexIgnored = vi.fn();
    using reader = openAsync(source, { ...options, index, onIndexIgnored });
    expect([await reader.seek(5), await reader.seek(500_000)]).toEqual([5, 500_000]);
    expect(onIndexIgnored.mock.calls).toEqual([[expect.stringContaining("read at any position")]]);
  }
});

describe("the event loop turns", () => {
  let nowMs = 1e9;
  const zeros = Buffer.alloc(4 * 2 ** 20);
  const members = join(...Array(20).fill(gzip(zeros.subarray(0, 2 ** 18))));

  test.each([
    ["decompressAsync", () => decompressAsync(members)],
    ["a loop over members", () => collect(openAsync(members).members())],
    ["a loop over lines", () => collect(openAsync(members).lines())],
    ["seek", () => openAsync(members).seek(2 ** 30)],
    ["compressAsync", () => compressAsync(zeros)],
    ["writeZipAsync", () => writeZipAsync([{ name: "a", data: zeros }]).next()],
  ])("during %s", async (_, run) => {
    // A clock on which every step takes long makes the count the same on any machine.
    const clock = vi.spyOn(performance, "now").mockImplementation(() => (nowMs += 5));
    let turnCount = 0;
    let timer = setImmediate(function count() {
      turnCount++;
      timer = setImmediate(count);
    });
    onTestFinished(() => {
      clearImmediate(timer);
      clock.mockRestore();
    });
    await run();
    expect(turnCount).toBeGreaterThanOrEqual(4);
  });
});

describe("a string given to compressAsync", () => {
  test("is a path, like a file URL, whereas a Blob holds text", async () => {
    const path = pathOf("content");
    const results = await Promise.all([path, pathToFileURL(path), new Blob([path])].map((from) => compressAsync(from)));
    expect(results.map((result) => String(zlib.gunzipSync(result)))).toEqual(["content", "content", path]);
  });

  test.each([
    ["ENOENT", "some text for $& and $1"],
    ["ENOENT", ""],
    ["ENOTDIR", "package.json/text"],
    ["ENAMETOOLONG", "long text ".repeat(1000)],
    ["ERR_INVALID_ARG_VALUE", "a\0b"],
  ])("is explained when it fails with %s", async (code, text) => {
    const error = await compressAsync(text).catch((error) => error);
    expect(error.code).toBe(code);
    expect(error.message).toMatch(/takes a string as a path.*Blob.*file URL$/);
    expect(error.stack).toContain(error.message);
  });

  test("is not blamed for a file URL that leads nowhere", async () => {
    await expect(compressAsync(pathToFileURL("missing"))).rejects.toThrow(/^ENOENT.*missing'$/);
  });
});
