import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { setImmediate, setTimeout } from "node:timers/promises";
import zlib from "node:zlib";
import { describe, expect, test } from "vitest";
import { sample } from "../../bench/samples.js";
import {
  crc32Combine,
  createDecompressStream,
  createWebCompressStream,
  createWebDecompressStream,
} from "../../src/index.js";
import { gzip, join, pieces, repeatedGzip } from "../support/containers.js";

const logs = sample("logs", 1_000_000);
const file = gzip(logs);
const MEMBER_BYTES = 2 ** 20;
const bomb = join(...Array(500).fill(gzip(Buffer.alloc(MEMBER_BYTES))));

describe.each([
  ["the Node stream", (chunks, options) => Readable.from(chunks).pipe(createDecompressStream(options))],
  [
    "the web stream",
    (chunks, options) => Readable.toWeb(Readable.from(chunks)).pipeThrough(createWebDecompressStream(options)),
  ],
])("%s", (_, decompressing) => {
  test("decodes chunks of any size", async () => {
    for (const size of [777, 1e6]) expect(await buffer(decompressing(pieces(file, size)))).toEqual(logs);
  });

  test.each([
    [[file.subarray(0, -1)], "TRUNCATED"],
    [[file, join("junk")], "TRAILING_GARBAGE"],
    [[], "EMPTY_INPUT"],
  ])("fails on bad input (%#)", async (chunks, code) => {
    await expect(buffer(decompressing(chunks))).rejects.toMatchObject({ name: "DecompressError", code });
  });

  test("gives a slow reader all data before a fault", async () => {
    const seen = [];
    const read = async () => {
      for await (const chunk of decompressing([file.subarray(0, -8)])) await setImmediate(seen.push(chunk));
    };
    await expect(read()).rejects.toMatchObject({ code: "TRUNCATED" });
    expect(Buffer.concat(seen)).toEqual(logs);
  });

  test("ends although ignored garbage goes on", async () => {
    expect(await buffer(decompressing([file, ...pieces(logs, 9999)], { trailingGarbage: "ignore" }))).toEqual(logs);
  });

  test("decodes no further than it is read", async () => {
    let memberCount = 0;
    for await (const _ of decompressing([bomb], { onHeader: () => memberCount++ })) {
      await setTimeout(100);
      break;
    }
    expect(memberCount).toBe(1);
  });

  test("lets the event loop turn within one chunk", async () => {
    let size = 0;
    let sizeAtTurn;
    for await (const chunk of decompressing([repeatedGzip(Buffer.alloc(MEMBER_BYTES), 500, crc32Combine)])) {
      if (size === 0) setImmediate().then(() => (sizeAtTurn = size));
      size += chunk.length;
    }
    expect(sizeAtTurn).toBeLessThan(size);
  });

  test("works a thousand times at once", async () => {
    const contents = pieces(logs, 1000);
    const allBegun = setTimeout(300);
    async function* slowly(bytes) {
      yield bytes.subarray(0, 100);
      await allBegun;
      yield bytes.subarray(100);
    }
    expect(await Promise.all(contents.map((content) => buffer(decompressing(slowly(gzip(content))))))).toEqual(
      contents,
    );
  });
});

describe("the web compress stream's option flush", () => {
  test.each(["sync", "full"])("makes each chunk decodable before the next is written: %s", async (flush) => {
    const { readable, writable } = createWebCompressStream({ flush });
    const [reader, writer] = [readable.getReader(), writable.getWriter()];
    const [events, output] = [[], []];
    for (const event of ["data: one\n\n", "data: two\n\n"]) {
      events.push(event);
      await writer.write(event);
      output.push((await reader.read()).value);
      const soFar = zlib.gunzipSync(join(...output), { finishFlush: zlib.constants.Z_SYNC_FLUSH });
      expect(String(soFar)).toBe(events.join(""));
    }
    await writer.close();
    expect(String(zlib.gunzipSync(join(...output, (await reader.read()).value)))).toBe(events.join(""));
  });

  test("must be a mode", () => {
    expect(() => createWebCompressStream({ flush: true })).toThrow('option "flush" must be a string');
  });
});
