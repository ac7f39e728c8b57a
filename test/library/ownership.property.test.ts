// Each buffer is overwritten as early as the contract allows, and the result must not change.

import zlib from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { sample } from "../../bench/samples.js";
import { compress, decompress, openZip, writeZip, writeZipAsync } from "../../src/index.js";
import { runs } from "../support/decode.js";
import { COMPRESSING, collect, DECODING, later, outputOf } from "./entry-points.js";

const TEXT = sample("text", 400_000);
const DICTIONARY = TEXT.subarray(0, 20_000);
const contents = fc.nat(TEXT.length).map((length) => TEXT.subarray(0, length));
const chunkSizes = fc.array(fc.integer({ min: 500, max: 150_000 }), { minLength: 1, maxLength: 4 });

function* inOneBuffer(bytes, sizes) {
  const buffer = Buffer.alloc(Math.max(...sizes));
  for (let at = 0, turn = 0; at < bytes.length; turn++) {
    const count = bytes.copy(buffer, 0, at, at + sizes[turn % sizes.length]);
    yield buffer.subarray(0, count);
    buffer.fill(0xaa);
    at += count;
  }
}

/** The caller may change a piece of the output, too. */
async function takeAndSpoil(pieces) {
  const copies = [];
  for await (const piece of pieces) {
    copies.push(Buffer.from(piece));
    piece.fill(0x55);
  }
  return Buffer.concat(copies);
}

function spoilingDictionary(run, chunks, options) {
  const dictionary = Buffer.from(DICTIONARY);
  const pieces = run(chunks, { ...options, dictionary });
  dictionary.fill(0);
  return pieces;
}

test.each(DECODING)("%s is done with a buffer when it gives it back", async (name, run) => {
  const property = fc.asyncProperty(contents, chunkSizes, fc.nat(6), async (content, sizes, level) => {
    expect(await outputOf(run, inOneBuffer(zlib.gzipSync(content, { level }), sizes))).toEqual(content);
    const chunks = inOneBuffer(zlib.deflateSync(content, { level, dictionary: DICTIONARY }), sizes);
    // A Decoder copies nothing that it is given.
    const pieces = name === "Decoder" ? run(chunks, { dictionary: DICTIONARY }) : spoilingDictionary(run, chunks);
    expect(await takeAndSpoil(pieces)).toEqual(content);
  });
  await fc.assert(property, runs(4));
});

test.each(COMPRESSING)("%s is done with a buffer when it gives it back", async (_, run) => {
  const property = fc.asyncProperty(contents, chunkSizes, async (content, sizes) => {
    const bgzf = { format: "bgzf", level: 1 };
    expect(await outputOf(run, inOneBuffer(content, sizes), bgzf)).toEqual(compress(content, bgzf));
    const options = { format: "zlib", level: 1 };
    const output = await takeAndSpoil(spoilingDictionary(run, inOneBuffer(content, sizes), options));
    expect(zlib.inflateSync(output, { dictionary: DICTIONARY })).toEqual(content);
  });
  await fc.assert(property, runs(4));
});

test.each([
  ["writeZip", writeZip, (chunks) => chunks],
  ["writeZipAsync", writeZipAsync, later],
])("%s is done with an entry's data when it asks for more", async (_, write, streamed) => {
  const property = fc.asyncProperty(contents, chunkSizes, fc.nat(1), async (content, sizes, level) => {
    function* entries() {
      const data = Buffer.from(content);
      yield { name: "whole", data, level };
      data.fill(0);
      yield { name: "pieces", data: streamed(inOneBuffer(content, sizes)), level };
    }
    const kept = Buffer.concat(await collect(write(entries())));
    expect(await takeAndSpoil(write(entries()))).toEqual(kept);
    expect(openZip(kept).entries.map((entry) => entry.read())).toEqual([content, content]);
  });
  await fc.assert(property, runs(4));
});

test("no result is a view of the input, even where that is stored", () => {
  const stored = Buffer.concat([...writeZip([{ name: "a", data: "stored", level: 0 }])]);
  const plain = Buffer.from("stored");
  const results = [decompress(stored), openZip(stored).get("a").read(), decompress(plain, { passThrough: true })];
  for (const input of [stored, plain]) input.fill(0);
  expect(results.map(String)).toEqual(Array(3).fill("stored"));
});
