// What must hold in every entry point alike.

import vm from "node:vm";
import zlib from "node:zlib";
import { describe, expect, test } from "vitest";
import { sample } from "../../bench/samples.js";
import * as library from "../../src/index.js";
import { gzip, join, pieces, withByteFlipped, zip } from "../support/containers.js";
import { COMPRESSING, collect, DECODING, later, outputOf } from "./entry-points.js";

const text = sample("text", 150_000);
const unfinished = zlib.gzipSync(text, { finishFlush: zlib.constants.Z_SYNC_FLUSH });

describe.each(DECODING)("%s", (_, run) => {
  const decoded = async (bytes, options) => outputOf(run, pieces(bytes, 20_000), options);

  test('gives what an unfinished input holds under truncated: "ignore", and only then', async () => {
    expect(await decoded(unfinished, { truncated: "ignore" })).toEqual(text);
    expect(await decoded(Buffer.alloc(0), { truncated: "ignore" })).toHaveLength(0);
    await expect(decoded(unfinished)).rejects.toMatchObject({ code: "TRUNCATED" });
    const damaged = withByteFlipped(gzip(text), -6);
    await expect(decoded(damaged, { truncated: "ignore" })).rejects.toMatchObject({ code: "CHECKSUM_MISMATCH" });
  });

  test("reads zlib and raw data as http-deflate", async () => {
    for (const body of [zlib.deflateSync(text), zlib.deflateRawSync(text)]) {
      expect(await decoded(body, { format: "http-deflate" })).toEqual(text);
    }
    const bytewise = pieces(zlib.deflateSync("short"), 1);
    expect(String(await outputOf(run, bytewise, { format: "http-deflate" }))).toBe("short");
  });

  test("gives Buffers", async () => {
    expect((await collect(run([gzip("a")]))).map(Buffer.isBuffer)).toEqual([true]);
  });
});

describe.each(COMPRESSING)("%s", (name, run) => {
  test("gives one Buffer for no input", async () => {
    const [piece, ...others] = await collect(run([]));
    expect([Buffer.isBuffer(piece), zlib.gunzipSync(piece).length, others]).toEqual([true, 0, []]);
  });

  // `compress` takes no chunks.
  if (name !== "compress")
    test("takes any view, and strings that are cut inside a surrogate pair", async () => {
      const floats = Float32Array.of(1, 2.5, 3).subarray(1);
      const chunks = ["é\ud83d", "", "\ude00\ud83d", floats, "\ud83d"];
      const expected = join("é😀\ufffd", Buffer.from(floats.buffer, 4), "\ufffd");
      expect(zlib.gunzipSync(await outputOf(run, chunks))).toEqual(expected);
    });

  test("refuses a wrong option", async () => {
    await expect(outputOf(run, [text], { level: 13 })).rejects.toThrow(RangeError);
    await expect(outputOf(run, [text], { levle: 1 })).rejects.toThrow('unknown option "levle"');
  });
});

test("the Node stream takes a string in another encoding, and no stream takes a number", async () => {
  const stream = library.createCompressStream().end("c3a9", "hex");
  expect(String(await library.decompressAsync(stream))).toBe("é");
  await expect(outputOf(new Map(COMPRESSING).get("createWebCompressStream"), [5])).rejects.toThrow("string or bytes");
  await expect(outputOf(new Map(DECODING).get("createWebDecompressStream"), ["a"])).rejects.toThrow(TypeError);
});

describe.each([
  ["a Uint8Array", "Uint8Array.from(bytes)"],
  ["an ArrayBuffer", "Uint8Array.from(bytes).buffer"],
  ["a DataView", "new DataView(Uint8Array.from([9, ...bytes, 9]).buffer, 1, bytes.length)"],
  ["canvas pixels", "Uint8ClampedArray.from(bytes)"],
])("%s of another realm", (_, code) => {
  const foreign = (bytes) => vm.runInNewContext(code, { bytes });

  test("is decoded", async () => {
    const file = foreign(gzip("a\n"));
    const archive = foreign(zip([{ name: "a", content: "a\n" }]));
    const results = [
      library.decompress(file),
      library.open(file).readAll(),
      await library.decompressAsync(file),
      await library.decompressAsync(later([file])),
      await outputOf(new Map(DECODING).get("createWebDecompressStream"), [file]),
      library.openZip(archive).get("a").read(),
      await (await library.openZipAsync(archive)).get("a").read(),
    ];
    expect(results.map(String)).toEqual(Array(7).fill("a\n"));
    expect(library.buildIndex(file)).toEqual(library.buildIndex(gzip("a\n")));
  });

  test("is a dictionary and an index", () => {
    const dictionary = text.subarray(0, 999);
    const options = { format: "zlib", dictionary: foreign(dictionary) };
    const compressed = library.compress(dictionary, options);
    expect([compressed.length < 50, zlib.inflateSync(compressed, { dictionary })]).toEqual([true, dictionary]);
    expect([library.decompress(compressed, options), library.open(compressed, options).readAll()]).toEqual([
      dictionary,
      dictionary,
    ]);
    const index = foreign(library.buildIndex(gzip("abc")));
    expect(library.open(gzip("abc"), { index, onIndexIgnored: expect.unreachable }).seek(2)).toBe(2);
  });

  test("is compressed", async () => {
    const data = foreign(Buffer.from("a"));
    const archive = Buffer.concat([...library.writeZip([{ name: "a", data }])]);
    const results = [library.compress(data), await library.compressAsync(data), archive];
    expect(results.map((bytes) => String(library.decompress(bytes)))).toEqual(["a", "a", "a"]);
  });
});
