import zlib from "node:zlib";
import { describe, expect, test } from "vitest";
import { readTar, readTarAsync } from "../../../src/index.js";
import { Sandbox } from "../../support/command.js";
import { bgzf, gzip, join, pieces, withByteFlipped } from "../../support/containers.js";
import {
  hardLink,
  octal,
  padded,
  paxEntry,
  SPARSE_CONTENT,
  SPARSE_FORMS,
  tar,
  tarEntry,
  tarFolder,
  tarLink,
} from "../../support/tars.js";

const A = { name: "a", content: "first\n" };
const B = { name: "b", content: "x".repeat(1000) };
const LONG = "long/".repeat(60).concat("name");
const faultOf = (code, pattern = /./) => expect.objectContaining({ code, message: expect.stringMatching(pattern) });

function entriesOf(source, options) {
  return Array.from(readTar(source, options), (entry) => ({ ...entry, data: entry.read() }));
}

describe("headers", () => {
  test.each([
    [
      "v7",
      [{ ...A, magic: "", type: "\0" }],
      { name: "a", type: "file", size: 6, mode: 0o644, mtime: new Date(1.5e12) },
    ],
    ["v7's folder", [{ name: "d/", magic: "" }], { type: "folder" }],
    ["a name like a folder's, with data", [{ ...A, name: "d/" }], { type: "file", data: join(A.content) }],
    ["ustar's prefix", [{ ...A, fields: { 345: "d/e" } }], { name: "d/e/a" }],
    ["GNU's times in its place", [{ ...A, magic: "ustar  \0", fields: { 345: octal(1, 12) } }], { name: "a" }],
    [
      "star's shorter prefix",
      [{ ...A, fields: { 345: "p".repeat(131), 476: "123", 508: "tar\0" } }],
      { name: `${"p".repeat(131)}/a` },
    ],
    ["a name that fills its field", [{ name: "n".repeat(100) }], { name: "n".repeat(100) }],
    ["a name that looks like zlib data", [{ name: Buffer.of(0x78, 0x9c) }], { type: "file" }],
    [
      "GNU's long name and target",
      [{ type: "K", content: `${LONG}t\0` }, { type: "L", content: `${LONG}\0` }, tarLink("x", "y")],
      { name: LONG, linkTarget: `${LONG}t`, type: "link" },
    ],
    [
      "a pax name with a newline",
      [
        paxEntry([
          ["comment", "9 path=x\n"],
          ["path", "größe\n2"],
        ]),
        A,
      ],
      { name: "größe\n2" },
    ],
    [
      "a pax size, but not for the header between",
      [paxEntry([["size", 6]]), { type: "L", content: "b\0" }, { ...A, size: 0 }],
      { name: "b", data: join(A.content) },
    ],
    ["a pax time", [paxEntry([["mtime", "-1.25"]]), A], { mtime: new Date(-1250) }],
    ["a global time", [paxEntry([["mtime", 7]], "g"), A], { number: 1, mtime: new Date(7000) }],
    [
      "a global time that is taken back",
      [paxEntry([["mtime", 7]], "g"), paxEntry([["mtime", ""]]), A],
      { mtime: new Date(1.5e12) },
    ],
    [
      "numbers in base 256",
      [{ ...A, size: join([0x80], Buffer.alloc(10), [6]), mtime: Buffer.alloc(12, 0xff) }],
      { size: 6, mtime: new Date(-1000) },
    ],
    ["a folder with a size", [{ ...tarFolder("d"), size: 5000 }], { type: "folder", size: 0 }],
    [
      "a hard link with a size",
      [{ ...hardLink("h", "a"), size: 5000 }],
      { type: "hardlink", linkTarget: "a", size: 0 },
    ],
    ["GNU's folder with a listing", [{ name: "d/", type: "D", content: "Ya\0\0" }], { type: "folder", data: join() }],
    ["a volume label", [{ name: "label", type: "V" }, A], { number: 1, name: "a" }],
    ["an unknown type", [{ ...A, type: "Q" }], { type: "file", data: join(A.content) }],
    ["a name in Latin-1", [{ name: Buffer.of(0xe9) }], { name: "é", nameBytes: Buffer.of(0xe9) }],
  ])("%s", (_, entries, facts) => {
    expect(entriesOf(tar([...entries, B]))).toMatchObject([facts, { name: "b", data: join(B.content) }]);
  });

  test.each(Object.entries(SPARSE_FORMS))("a sparse file in %s", (_, entries) => {
    const [sparse, next] = entriesOf(tar([...entries, A]));
    expect([sparse.name, sparse.size, next.name]).toEqual(["sparse", 2 ** 21, "a"]);
    expect(sparse.data).toEqual(SPARSE_CONTENT);
  });

  test("a global name holds for every later entry, and one that is too long to unpack is cut", () => {
    const own = paxEntry([["mtime", 1]]);
    const long = [
      paxEntry(
        [
          ["path", `a${"é".repeat(9000)}`],
          ["linkpath", "t".repeat(9000)],
        ],
        "g",
      ),
      own,
      tarLink("l", "t"),
    ];
    const entries = entriesOf(tar([paxEntry([["path", LONG]], "g"), A, own, B, ...long]));
    expect(entries.map(({ name }) => name)).toEqual([LONG, LONG, `a${"é".repeat(2047)}...`]);
    expect(entries[2].linkTarget).toBe(`${"t".repeat(4096)}...`);
    expect(entries[0].nameBytes).not.toBe(entries[1].nameBytes);
  });

  test("an entry's own long name is whole", () => {
    const bytes = tar([{ type: "L", content: Buffer.alloc(30_001, "a\xb1\xa8", "latin1") }, A]);
    expect(entriesOf(bytes)[0].name).toBe(`${"a±¨".repeat(10_000)}a`);
    expect(entriesOf(bytes, { nameEncoding: "gbk" })[0].name).toBe(`${"a报".repeat(10_000)}a`);
  });

  test("nameEncoding is not applied to a name that is longer than any system's paths", () => {
    const bytes = tar([{ type: "L", content: Buffer.alloc(65_538, "\xb1\xa8", "latin1") }, A]);
    expect(entriesOf(bytes, { nameEncoding: "gbk" })[0].name).toBe("±¨".repeat(32_769));
  });

  test("a name follows nameEncoding", () => {
    expect(entriesOf(tar([{ name: Buffer.of(0xb1, 0xa8) }]), { nameEncoding: "gbk" })[0].name).toBe("报");
  });
});

describe("the end", () => {
  test.each([0, 100, 512, 10_240])("may be %i zeros", (count) => {
    expect(entriesOf(tar([A], Buffer.alloc(count)))).toHaveLength(1);
  });

  test("may come first, and may have other data after it", () => {
    expect(entriesOf(tar([]))).toEqual([]);
    expect(entriesOf(join(tar([A]), "signature"))).toHaveLength(1);
  });

  test("a second archive is not passed over in silence", () => {
    const both = join(tar([A]), tar([B]));
    expect(() => entriesOf(both)).toThrow(faultOf("TRAILING_GARBAGE"));
    expect(entriesOf(both, { trailingGarbage: "ignore" })).toHaveLength(1);
  });

  test("a cut anywhere but between entries is a fault", () => {
    const bytes = tar([paxEntry([["path", "p"]]), A, B]);
    const isWhole = (length) => length === 2048 || length >= 3584;
    for (let length = 512; length < bytes.length; length += 64) {
      const read = () => entriesOf(bytes.subarray(0, length));
      if (isWhole(length)) expect(read()).not.toEqual([]);
      else expect(read).toThrow(faultOf("TRUNCATED"));
    }
  });
});

test.each([
  ["UNKNOWN_FORMAT", /xz data/, join([0xfd], "7zXZ\0")],
  ["UNKNOWN_FORMAT", /not a tar/, gzip("text")],
  ["UNKNOWN_FORMAT", /not a tar/, join(Buffer.alloc(1024), "a disk's image")],
  ["INVALID_HEADER", /damaged.*entry 1/, withByteFlipped(tar([A]), 0)],
  ["INVALID_HEADER", /damaged.*entry 2/, withByteFlipped(tar([A, B]), 1024)],
  ["INVALID_HEADER", /negative/, tar([{ size: Buffer.alloc(12, 0xff) }])],
  ["INVALID_HEADER", /negative/, tar([paxEntry([["size", "-1"]]), A])],
  ["INVALID_HEADER", /pax record/, tar([{ type: "x", content: "99 path=a\n" }, A])],
  [
    "INVALID_HEADER",
    /sparse map/,
    tar([
      paxEntry([
        ["GNU.sparse.size", 9],
        ["GNU.sparse.map", "5,3,0,3"],
      ]),
      A,
    ]),
  ],
  ["INVALID_HEADER", /pax record/, tar([{ type: "x", content: "6 a=b\nx" }, A])],
  ["INVALID_HEADER", /global pax header holds a sparse map/, tar([paxEntry([["GNU.sparse.map", "0,6"]], "g"), A])],
  ["INVALID_HEADER", /global pax header holds a sparse map/, tar([paxEntry([["GNU.sparse.offset", 0]], "g"), A])],
  ["METADATA_LIMIT", /regions/, tar([paxEntry([["GNU.sparse.map", ",".repeat(2 ** 22)]]), A])],
  ["UNSUPPORTED", /volume/, tar([{ ...A, type: "M" }])],
  ["METADATA_LIMIT", /16777216 bytes/, tarEntry({ type: "L", size: 2 ** 24 + 1 })],
  ["METADATA_LIMIT", /regions/, tar([SPARSE_FORMS["pax 1.0"][0], { content: padded("999999999\n") }])],
  ["CHECKSUM_MISMATCH", /CRC/, withByteFlipped(gzip(tar([A])), -6)],
])("fault %$ is %s", (code, pattern, bytes) => {
  expect(() => entriesOf(bytes)).toThrow(faultOf(code, pattern));
});

describe("readTar", () => {
  test.each([gzip, bgzf, zlib.deflateSync])("decodes format %$", (compress) => {
    const path = new Sandbox({ a: compress(tar([A, B])) }).path("a");
    expect(entriesOf(path).map(({ data }) => String(data))).toEqual([A.content, B.content]);
  });

  test("passes over data that is not read, and gives pieces to keep", () => {
    const content = Buffer.from(Array.from({ length: 1e6 }, (_, at) => at % 251));
    const seen = [];
    for (const entry of readTar(gzip(tar([B, { content }, A])))) if (entry.number === 2) seen.push(...entry.chunks());
    expect(seen.length).toBeGreaterThan(1);
    expect(Buffer.concat(seen)).toEqual(content);
  });

  test("refuses to read an entry twice or too late", () => {
    const [first] = [...readTar(tar([A, B]))];
    expect(() => first.read()).toThrow(/before the loop goes on/);
    const entry = readTar(tar([A])).next().value;
    entry.read();
    expect(() => entry.read()).toThrow(/only once/);
  });

  test("maxOutput counts holes", () => {
    expect(() => entriesOf(tar(SPARSE_FORMS["pax 1.0"]), { maxOutput: 1e6 })).toThrow(faultOf("OUTPUT_LIMIT"));
  });
});

describe("readTarAsync", () => {
  const bytes = tar([paxEntry([["path", LONG]]), A, ...SPARSE_FORMS["pax 1.0"], B]);

  test.each([
    ["a Blob", () => new Blob([gzip(bytes)])],
    ["a stream of small chunks", () => ReadableStream.from(pieces(bytes, 77))],
    ["a path", () => new Sandbox({ a: bytes }).path("a")],
  ])("reads %s, also where nobody waits for the data", async (_, source) => {
    const reads = [];
    for await (const entry of readTarAsync(source())) reads.push(entry.read());
    expect(await Promise.all(reads)).toEqual([join(A.content), SPARSE_CONTENT, join(B.content)]);
  });

  test("releases the source when the loop is left, and ends at a signal", async () => {
    let cancelCount = 0;
    const endless = () =>
      new ReadableStream({ start: (controller) => controller.enqueue(tarEntry(A)), cancel: () => void cancelCount++ });
    for await (const _ of readTarAsync(endless())) break;
    const entries = readTarAsync(endless(), { signal: AbortSignal.timeout(100) });
    await expect(entries.next().then(() => entries.next())).rejects.toMatchObject({ name: "TimeoutError" });
    expect(cancelCount).toBe(2);
  });
});
