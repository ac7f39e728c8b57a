import { execFileSync } from "node:child_process";
import zlib from "node:zlib";
import { describe, expect, test } from "vitest";
import { SAMPLE_KINDS, sample } from "../../bench/samples.js";
import { adler32 } from "../../src/index.js";
import { fixture, lacks } from "../support/command.js";
import { gzip, join, pieces, withByteFlipped, zip } from "../support/containers.js";
import { decode, decodeChunks } from "../support/decode.js";

const text = sample("text", 3000);
const dictionary = text.subarray(0, 1000);

describe("zlib", () => {
  test("streams are detected and joined", () => {
    const file = join(zlib.deflateSync(text), zlib.deflateSync("x", { windowBits: 9 }));
    expect(decode(file)).toMatchObject({ output: join(text, "x"), error: undefined });
  });

  test("the Adler-32 is checked", () => {
    expect(decode(withByteFlipped(zlib.deflateSync(text), -1)).error.message).toMatch(/^Adler-32 checksum mismatch/);
  });

  test("a dictionary is asked for by its id", () => {
    const file = zlib.deflateSync(text, { dictionary });
    const id = expect.stringContaining(adler32(dictionary).toString(16));
    expect(decode(file, { dictionary }).output).toEqual(text);
    expect(decode(file).error).toMatchObject({ code: "DICTIONARY_NEEDED", message: id });
    expect(decode(file, { dictionary: text }).error).toMatchObject({ code: "WRONG_DICTIONARY", message: id });
  });
});

test("raw deflate takes a dictionary of any length", () => {
  const long = join(Buffer.alloc(50_000), dictionary);
  expect(decode(zlib.deflateRawSync(text, { dictionary: long }), { format: "raw", dictionary: long }).output).toEqual(
    text,
  );
});

test("a forced format refuses another", () => {
  expect(decode(gzip(text), { format: "zlib" }).error.message).toBe("not in zlib format: this looks like gzip data");
});

describe("compress", () => {
  test("the fixture decodes, also after a gzip member", () => {
    const numbers = Array.from({ length: 20000 }, (_, at) => `${at + 1}\n`).join("");
    expect(decode(join(gzip("a"), fixture("numbers.txt.Z"))).output.toString()).toBe(`a${numbers}`);
  });

  test.skipIf(lacks("compress")).each([10, 12, 16])("with %d bits, through cleared tables", (bits) => {
    const content = join(...SAMPLE_KINDS.map((kind) => sample(kind, 300_000)), Buffer.alloc(3_000_000));
    const file = execFileSync("compress", ["-cf", `-b${bits}`], { input: content, maxBuffer: 2 ** 26 });
    expect(decodeChunks(pieces(file, 1001))).toMatchObject({ output: content, error: undefined });
  });

  test("an undefined code and a wrong width are refused", () => {
    expect(decode(Buffer.of(0x1f, 0x9d, 0x90, 0x61, 0xfe, 0x03)).error.code).toBe("INVALID_LZW_CODE");
    expect(decode(Buffer.of(0x1f, 0x9d, 0x91, 0x61, 0)).error.code).toBe("INVALID_HEADER");
  });
});

describe("zip", () => {
  const layouts = [0, 8].flatMap((method) =>
    [undefined, "signed", "bare"].flatMap((descriptor) =>
      [false, true].map((isZip64) => ({ method, descriptor, isZip64 })),
    ),
  );

  test.each(layouts)("entries are members: %j", (layout) => {
    const contents = [text, Buffer.of(), zip([{ name: "inner", content: "x", descriptor: "signed" }])];
    const file = zip(
      contents.map((content, at) => ({ name: `file${at}`, content, ...layout })),
      "comment",
    );
    const { output, members, error } = decode(file);
    expect({ output, error }).toEqual({ output: join(...contents), error: undefined });
    expect(members.map(({ name }) => name)).toEqual(["file0", "file1", "file2"]);
  });

  test("every prefix is cut", () => {
    const file = zip(
      [
        { name: "a", content: "first" },
        { name: "b", content: "second", descriptor: "signed" },
      ],
      "end",
    );
    for (let length = 1; length < file.length; length++)
      expect(decode(file.subarray(0, length)).error.code).toBe("TRUNCATED");
  });

  test("the CRC is checked", () => {
    expect(decode(withByteFlipped(zip([{ name: "a", content: text, method: 0 }]), 100)).error.code).toBe(
      "CHECKSUM_MISMATCH",
    );
  });

  test("encryption and other methods are refused by name, but can be passed over", () => {
    const file = zip([
      { name: "a", content: "x", method: 12 },
      { name: "b", content: "y" },
    ]);
    expect(decode(file).error).toMatchObject({ code: "UNSUPPORTED", message: expect.stringContaining("bzip2") });
    expect(decode(file, { member: 2 }).output.toString()).toBe("y");
    expect(decode(zip([{ name: "a", content: "x", isEncrypted: true }])).error.message).toContain("encrypted");
  });

  test("a miscounted comment is tolerated, and a second archive is not", () => {
    const file = zip([{ name: "a", content: "x" }], "comment");
    expect(decode(join(file, ".")).error).toBeUndefined();
    expect(decode(join(file, file)).error.code).toBe("TRAILING_GARBAGE");
  });
});

describe("anything else", () => {
  const gzipped = gzip(text);
  const latin1 = (start) => Buffer.from(start, "latin1");

  test.each([
    ["xz", latin1("\xfd7zXZ\0\0")],
    ["bzip2", latin1("BZh91AY")],
    ["zstd", latin1("\x28\xb5\x2f\xfd\0")],
    ["lz4", latin1("\x04\x22\x4d\x18d")],
    ["tar", join("name", Buffer.alloc(253), "ustar")],
    ["7z", latin1("7z\xbc\xaf\x27\x1c")],
    ["HTML", join("\n<!DOCTYPE html>")],
    ["base64", join(gzipped.toString("base64"))],
    ["base64", sample("base64", 1000)],
    ["Git LFS", join("version https://git-lfs.github.com/spec/v1\n")],
    ["text-mode", join(gzipped.toString())],
    ["UTF-16", Buffer.from(`\ufeff${gzipped.toString("latin1")}`, "utf16le")],
    ["pack", latin1("\x1f\x1e\0\0")],
    ["lzh", latin1("\x1f\xa0\0\0")],
    ["not compressed", join("x^2 + y^2\n")],
  ])("is named: %s", (name, bytes) => {
    expect(decode(bytes).error).toMatchObject({ code: "UNKNOWN_FORMAT", message: expect.stringContaining(name) });
  });

  test.each(["", "x", "x^2", "x^2 + é\n", "\x1f", "PK", "hb\0\xff\xff binary", "8Ok"])(
    "%j passes through",
    (content) => {
      expect(decode(join(content), { passThrough: true })).toMatchObject({ output: join(content), error: undefined });
    },
  );

  test("an empty input is an error of its own", () => {
    expect(decode(Buffer.of()).error.code).toBe("EMPTY_INPUT");
  });
});
