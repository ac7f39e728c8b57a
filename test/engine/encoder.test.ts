import zlib from "node:zlib";
import { expect, test } from "vitest";
import { sample } from "../../bench/samples.js";
import { compress, Encoder, open } from "../../src/index.js";
import { CHUNK_BYTES } from "../../src/kernel/deflate/abi.js";
import { lacks, Sandbox } from "../support/command.js";
import { join } from "../support/containers.js";

const text = sample("text", 200_000);
const noise = sample("incompressible", CHUNK_BYTES + 100_000);

function drain(encoder) {
  const output = [];
  for (let event = encoder.next(); event.type === "data"; event = encoder.next()) output.push(event.bytes);
  return Buffer.concat(output);
}

test("a gzip header holds what it is given, and by default nothing of the clock or the system", () => {
  const fields = { name: "né.txt", comment: "c", mtime: new Date(1e12), extra: [{ id: "Ab", data: join("xyz") }] };
  const file = compress("é", fields);
  expect([...open(file).members()]).toMatchObject([fields]);
  expect(String(zlib.gunzipSync(file))).toBe("é");
  expect(compress("").toString("hex", 0, 10)).toBe("1f8b0800000000000003");
});

test.each([
  [{ format: "zip" }, "must be one of"],
  [{ level: -1 }, "from 0 to 12"],
  [{ name: "a\0" }, "zero byte"],
  [{ mtime: new Date(-1000) }, "from 1970 to 2106"],
  [{ mtime: new Date(Number.NaN) }, "a valid Date"],
  [{ extra: [{ id: "abc", data: join() }] }, "two Latin-1 characters"],
  [{ extra: [{ id: "ab", data: Buffer.alloc(65532) }] }, "at most 65535 bytes"],
  [{ format: "zlib", name: "a" }, "cannot be used with the format zlib"],
  [{ dictionary: join("a") }, "cannot be used with the format gzip"],
])("wrong options are refused (%#)", (options, message) => {
  expect(() => new Encoder(options)).toThrow(message);
});

test("an encoder stays done, and refuses what comes too late", () => {
  const encoder = new Encoder();
  encoder.end();
  drain(encoder);
  expect(encoder.next()).toEqual({ type: "done" });
  expect(() => encoder.push(text)).toThrow("push was called after end");
  expect(() => encoder.flush()).toThrow("flush was called after end");
  encoder.close();
  expect(() => encoder.next()).toThrow("closed");
});

test("a dictionary is put to use", () => {
  const part = text.subarray(-2000);
  expect(compress(part, { format: "raw", dictionary: text }).length).toBeLessThan(50);
});

test("interleaved encoders do not disturb each other", () => {
  const contents = [text, noise].map((bytes) => Buffer.alloc(2.5 * CHUNK_BYTES, bytes));
  const encoders = contents.map(() => new Encoder({ level: 1 }));
  for (const [at, encoder] of encoders.entries()) {
    encoder.push(contents[at]);
    encoder.end();
  }
  const rounds = [1, 2, 3].map(() => encoders.map((encoder) => encoder.next().bytes));
  expect(contents.map((_, at) => zlib.gunzipSync(join(...rounds.map((round) => round[at]))))).toEqual(contents);
});

test.each([0, 1, 6, 9])("noise grows no more at level %i than under gzip", (level) => {
  const gzipGrowthBytes = 18 + 5 * Math.ceil(noise.length / 32768);
  expect(compress(noise, { level }).length - noise.length).toBeLessThanOrEqual(gzipGrowthBytes);
});

test("a flush works at every bit offset, twice in a row, before stored data and at a chunk's very end", () => {
  const starts = [...Array.from({ length: 16 }, (_, count) => Buffer.alloc(count, "é")), Buffer.alloc(CHUNK_BYTES)];
  for (const start of starts) {
    const encoder = new Encoder({ format: "raw" });
    encoder.push(start);
    encoder.flush();
    encoder.flush();
    const flushed = drain(encoder);
    expect(flushed.toString("hex").slice(-8)).toBe("0000ffff");
    encoder.push(noise.subarray(0, 999));
    encoder.end();
    expect(zlib.inflateRawSync(join(flushed, drain(encoder)))).toEqual(join(start, noise.subarray(0, 999)));
  }
});

test.skipIf(lacks("bgzip"))("bgzip checks, indexes and seeks in BGZF, also where it does not compress", () => {
  const content = join(text, noise.subarray(0, 200_000));
  const sandbox = new Sandbox({ "a.gz": compress(content, { format: "bgzf" }) });
  const result = sandbox.run("bgzip -t a.gz && bgzip -r a.gz && bgzip -b 190000 -s 100000 a.gz");
  expect(result).toMatchObject({ status: 0, stderr: "", bytes: content.subarray(190_000, 290_000) });
  expect(sandbox.run("bgzip < /dev/null").bytes).toEqual(compress("", { format: "bgzf" }));
});
