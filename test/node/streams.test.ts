import { once } from "node:events";
import fs from "node:fs";
import { Readable, Writable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import zlib from "node:zlib";
import { describe, expect, test } from "vitest";
import { sample } from "../../bench/samples.js";
import { createCompressStream, createDecompressStream } from "../../src/index.js";
import { Sandbox } from "../support/command.js";
import { gzip, join, pieces, withByteFlipped } from "../support/containers.js";

const UNFINISHED = { finishFlush: zlib.constants.Z_SYNC_FLUSH };
const text = sample("text", 70_000);

describe.each([
  ["TRUNCATED", zlib.gzipSync(text, UNFINISHED)],
  ["CHECKSUM_MISMATCH", withByteFlipped(gzip(text), -6)],
  ["TRAILING_GARBAGE", join(gzip(text), "junk")],
])("all data before %s reaches", (code, file) => {
  test.each([undefined, 0, 1e6])("a file, with a highWaterMark of %s", async (highWaterMark) => {
    const sandbox = new Sandbox({ a: file });
    const stages = [fs.createReadStream(sandbox.path("a")), createDecompressStream({ highWaterMark })];
    await expect(pipeline(...stages, fs.createWriteStream(sandbox.path("b")))).rejects.toMatchObject({ code });
    expect(sandbox.read("b")).toEqual(text);
  });

  test("a slow destination", async () => {
    const seen = [];
    const write = (chunk, _, done) => setImmediate(() => done(void seen.push(chunk)));
    const stages = [Readable.from(pieces(file, 999)), createDecompressStream()];
    await expect(pipeline(...stages, new Writable({ write, highWaterMark: 1e6 }))).rejects.toMatchObject({ code });
    expect(Buffer.concat(seen)).toEqual(text);
  });

  test.each([
    [
      "for await",
      async (stream, take) => {
        for await (const chunk of stream) await new Promise((resolve) => setImmediate(resolve, take(chunk)));
      },
    ],
    ["data events", (stream, take) => once(stream.on("data", take), "end")],
    ["text events", (stream, take) => once(stream.setEncoding("utf8").on("data", take), "end")],
    [
      "reads of a fixed size",
      (stream, take) => {
        stream.on("readable", () => {
          for (let chunk = stream.read(30_000); chunk; chunk = stream.read(30_000)) take(chunk);
        });
        return once(stream, "end");
      },
    ],
  ])("%s", async (_, consume) => {
    const seen = [];
    const stream = createDecompressStream().end(file);
    await expect(consume(stream, (chunk) => seen.push(chunk))).rejects.toMatchObject({ code });
    expect(join(...seen)).toEqual(text);
  });
});

test("a fault is reported even if nothing reads the stream", async () => {
  const source = Readable.from([gzip("abc").subarray(0, -1)]);
  await expect(pipeline(source, createDecompressStream())).rejects.toMatchObject({ code: "TRUNCATED" });
});

describe.each([
  ["createDecompressStream", createDecompressStream],
  ["createCompressStream", createCompressStream],
])("%s", (_, create) => {
  test("takes a highWaterMark", () => {
    expect(create({ highWaterMark: 7 })).toMatchObject({ readableHighWaterMark: 7, writableHighWaterMark: 7 });
  });

  test("ends its pipeline when the signal aborts", async () => {
    const controller = new AbortController();
    const source = new Readable({ read: () => controller.abort() });
    await expect(pipeline(source, create({ signal: controller.signal }), buffer)).rejects.toMatchObject({
      name: "AbortError",
    });
    expect(source.destroyed).toBe(true);
  });
});

describe("flush", () => {
  const outputWith = (flush) => {
    const stream = createCompressStream();
    stream.write(text);
    flush(stream);
    return buffer(stream.end(text));
  };

  test.each([
    ["Z_NO_FLUSH", undefined],
    ["Z_PARTIAL_FLUSH", "sync"],
    ["Z_SYNC_FLUSH", "sync"],
    ["Z_BLOCK", "sync"],
    ["Z_FULL_FLUSH", "full"],
  ])("takes %s as the mode %s", async (name, mode) => {
    let callCount = 0;
    const output = await outputWith((stream) => stream.flush(zlib.constants[name], () => callCount++));
    expect(output).toEqual(await outputWith((stream) => mode && stream.flush(mode)));
    expect(callCount).toBe(1);
  });

  test("completes the file at Z_FINISH, after which end does no harm", async () => {
    const stream = createCompressStream();
    const seen = [];
    stream.on("data", (chunk) => seen.push(chunk)).write(text);
    await new Promise((resolve) => stream.flush(zlib.constants.Z_FINISH, resolve));
    expect(zlib.gunzipSync(Buffer.concat(seen))).toEqual(text);
    expect(stream.end().errored).toBe(null);
  });

  test.each([-1, 1.5, 6, "finish", "none"])("refuses the mode %j", (mode) => {
    expect(() => createCompressStream().flush(mode)).toThrow(RangeError);
  });

  test("takes its turn among the writes, and calls back once they can be decoded", async () => {
    const stream = createCompressStream();
    const seen = [];
    stream.on("data", (chunk) => seen.push(chunk));
    stream.write("one ");
    stream.write("two");
    const flushed = new Promise((resolve) => stream.flush(() => resolve(Buffer.concat(seen))));
    stream.end(" three");
    await once(stream, "end");
    expect(String(zlib.gunzipSync(await flushed, UNFINISHED))).toBe("one two");
    expect(String(zlib.gunzipSync(Buffer.concat(seen)))).toBe("one two three");
  });

  test('with "full" lets a reader start there', async () => {
    const stream = createCompressStream({ format: "raw" });
    stream.write(text);
    stream.flush("full");
    stream.end(text);
    const seen = [];
    await once(
      stream.on("data", (chunk) => seen.push(chunk)),
      "end",
    );
    expect(zlib.inflateRawSync(seen.at(-1))).toEqual(text);
  });

  test("after the end only calls back", async () => {
    const stream = createCompressStream().end("a");
    await new Promise((resolve) => stream.flush(resolve));
    expect(String(zlib.gunzipSync(await buffer(stream)))).toBe("a");
  });
});
