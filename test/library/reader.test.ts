import fs from "node:fs";
import { pathToFileURL } from "node:url";
import zlib from "node:zlib";
import { describe, expect, test } from "vitest";
import { sample } from "../../bench/samples.js";
import { Decoder, DecompressError, decompress, open, openAsync } from "../../src/index.js";
import { ROOT, Sandbox } from "../support/command.js";
import { bgzf, gzip, join, pieces } from "../support/containers.js";
import { collect } from "./entry-points.js";

const logs = sample("logs", 1_000_000);
const file = gzip(logs, { name: "logs" });
const descriptorCount = () => fs.readdirSync("/dev/fd").length;

function filler(chunks) {
  const waiting = chunks.toReversed();
  return (buffer) => waiting.pop()?.copy(buffer) ?? 0;
}

test("open takes a path, a URL, a descriptor, bytes or a function", () => {
  const path = new Sandbox({ a: file }).path("a");
  const fd = fs.openSync(path);
  for (const source of [path, pathToFileURL(path), fd, new Uint8Array(file), filler(pieces(file, 999))]) {
    expect(open(source).readAll()).toEqual(logs);
  }
  fs.closeSync(fd);
});

test("a relative path through a link means what it does to fs, and stays so after a chdir", () => {
  const sandbox = new Sandbox({ "x.gz": gzip("outer"), "deep/x.gz": gzip("inner"), "deep/folder/empty": "" });
  fs.symlinkSync("deep/folder", sandbox.path("link"));
  const program = `const { open, openAsync } = require(${JSON.stringify(ROOT)});
    const readers = [open("link/../x.gz"), openAsync("link/../x.gz")];
    process.chdir("/");
    Promise.all(readers.map((reader) => reader.readAll())).then((all) => console.log(all.join()));`;
  expect(sandbox.run("node", program).stdout).toBe("inner,inner\n");
});

test("the ways of reading share one position", () => {
  const reader = open(file);
  const start = Buffer.alloc(300_000);
  expect(reader.read(start)).toBe(300_000);
  expect(join(start, Buffer.from(reader.readSome()), reader.readAll())).toEqual(logs);
  expect(() => reader.readSome()).toThrow("closed");
});

test("read gives the data before a fault, and then the fault", () => {
  const reader = open(gzip("abc").subarray(0, -1));
  expect(reader.read(Buffer.alloc(9))).toBe(3);
  expect(() => reader.read(Buffer.alloc(9))).toThrow(DecompressError);
});

test("an exception from the fill function passes through, and reading can go on", () => {
  const problem = { any: "value" };
  const fill = filler(pieces(file, 50_000));
  let calls = 0;
  const reader = open((buffer) => {
    if (++calls === 2) throw problem;
    return fill(buffer);
  });
  let thrown;
  try {
    reader.read(Buffer.alloc(logs.length));
  } catch (error) {
    thrown = error;
  }
  expect(thrown).toBe(problem);
  expect(reader.readAll()).toEqual(logs);
});

test.each([
  ["chunks", (reader) => reader],
  ["lines", (reader) => reader.lines()],
  ["members", (reader) => reader.members()],
])("leaving a loop over %s closes the file", (_, itemsOf) => {
  const path = new Sandbox({ a: join(file, file) }).path("a");
  const before = descriptorCount();
  for (const _ of itemsOf(open(path))) {
    expect(descriptorCount()).toBe(before + 1);
    break;
  }
  expect(descriptorCount()).toBe(before);
});

test("members are listed, and reported while reading", () => {
  const seen = [];
  const two = join(file, gzip("x", { name: "x" }));
  decompress(two, { onHeader: ({ name }) => seen.push(name), onMember: ({ size }) => seen.push(size) });
  expect(seen).toEqual(["logs", logs.length, "x", 1]);
  expect([...open(two).members()].map(({ offset }) => offset)).toEqual([0, file.length]);
});

test("interleaved readers do not disturb each other", () => {
  const contents = [logs, sample("text", 1e6), sample("binary", 1e6)];
  const readers = contents.map((content) => open(gzip(content)));
  for (let offset = 0; offset < 1e6; offset += 50_000) {
    for (const [at, reader] of readers.entries()) {
      const bytes = Buffer.alloc(50_000);
      reader.read(bytes);
      expect(bytes).toEqual(contents[at].subarray(offset, offset + 50_000));
    }
  }
});

test("chunks from a loop can be kept", () => {
  expect(Buffer.concat([...open(file)])).toEqual(logs);
});

test("decompress and open take an ArrayBuffer", () => {
  expect(open(new Uint8Array(file).buffer).readAll()).toEqual(logs);
  expect(decompress(new Uint8Array(file).buffer)).toEqual(logs);
});

test("results of decompress stay as they are", () => {
  const results = ["first", "other"].map((text) => decompress(gzip(text)));
  expect(results.map(String)).toEqual(["first", "other"]);
});

test("a Decoder tells where embedded deflate data ended", () => {
  const deflated = zlib.deflateRawSync(logs);
  const decoder = new Decoder({ format: "raw", trailingGarbage: "ignore" });
  decoder.push(join(deflated, "the rest of a container"));
  while (decoder.next().type !== "done");
  expect(decoder.inputUsed).toBe(deflated.length);
});

describe("lines", () => {
  /** The same, whether the text comes whole or in members of one byte. */
  function linesOf(content, separator, options) {
    const [whole, split] = [gzip(content), join(gzip(""), ...pieces(join(content), 1).map((byte) => gzip(byte)))].map(
      (bytes) => [...open(bytes, options).lines(separator)],
    );
    expect(split).toEqual(whole);
    return whole;
  }

  test.each([
    ["", undefined, []],
    ["\n", undefined, [""]],
    ["é€😀\r\n\nlast", undefined, ["é€😀", "", "last"]],
    ["\ufeffa\n\ufeffb\n", undefined, ["a", "\ufeffb"]],
    ["a\r\nb\n", "\n", ["a\r", "b"]],
    ["a<->b<-<->", "<->", ["a", "b<-"]],
    ["a\0b", "\0", ["a", "b"]],
  ])("of %j with separator %j", (text, separator, expected) => {
    expect(linesOf(text, separator)).toEqual(expected);
  });

  test("in other encodings", () => {
    expect(linesOf(Buffer.from("\ufeffé\r\nb", "utf16le"))).toEqual(["é", "b"]);
    expect(linesOf(Buffer.of(0xe9), undefined, { encoding: "latin1" })).toEqual(["é"]);
    expect(linesOf(Buffer.of(0x61, 0xe9), undefined, { encoding: "utf-8" })).toEqual(["a\ufffd"]);
  });

  test("take bytes that are not UTF-8 as Windows-1252, even beside some that are", () => {
    expect(linesOf(Buffer.from("\x93caf\xe9\x94\n\x80 5\xe9", "latin1"))).toEqual(["“café”", "€ 5é"]);
    expect(linesOf(join("é\ufffd😀", [0xe9], "\n", [0xf0, 0x9f]))).toEqual(["é\ufffd😀é", "ðŸ"]);
    expect(linesOf(Buffer.of(0x80), undefined, { encoding: "windows-1252" })).toEqual(["€"]);
  });

  test.each(["little", "big"])("are still %s-endian UTF-16 after a seek", async (order) => {
    const content = Buffer.from(`\ufeff${"é\n".repeat(50_000)}last`, "utf16le");
    if (order === "big") content.swap16();
    for (const bytes of [gzip(content), bgzf(content)]) {
      const [reader, asyncReader] = [open(bytes), openAsync(bytes)];
      reader.seek(content.length - 12);
      await asyncReader.seek(content.length - 12);
      expect([[...reader.lines()], await collect(asyncReader.lines())]).toEqual(Array(2).fill(["é", "last"]));
    }
  });

  test("follow a seek, go on in a second call, and keep other methods from giving wrong bytes", () => {
    const expected = logs.toString().split("\n");
    const reader = open(file);
    const lines = reader.lines();
    expect([lines.next().value, reader.lines().next().value]).toEqual(expected.slice(0, 2));
    for (const method of ["tell", "readSome", "readAll"]) expect(() => reader[method]()).toThrow("read ahead");
    reader.seek(logs.lastIndexOf("\n") + 1);
    expect([...lines]).toEqual(expected.slice(-1));
  });

  test("have a limit", () => {
    expect(linesOf("abc\r\nabc", undefined, { maxLineLength: 3 })).toEqual(["abc", "abc"]);
    expect(() => linesOf("abc\nabcd\n", undefined, { maxLineLength: 3 })).toThrow("line 2 is longer than 3");
  });
});

test.each([
  [{ format: "rar" }, RangeError],
  [{ format: 1 }, TypeError],
  [{ verify: "no" }, TypeError],
  [{ maxOutput: -1 }, RangeError],
  [{ maxOutput: Number.NaN }, RangeError],
  [{ dictionary: "text" }, TypeError],
  [{ outputBufferSize: 1 }, RangeError],
  [{ maxOuput: 1 }, TypeError],
  [null, TypeError],
])("the options %j are refused", (options, kind) => {
  for (const call of [() => decompress(file, options), () => open(file, options), () => new Decoder(options)]) {
    expect(call).toThrow(kind);
    expect(call).toThrow(Object.keys(options ?? { options })[0]);
  }
});
