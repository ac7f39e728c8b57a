import zlib from "node:zlib";
import { describe, expect, test } from "vitest";
import { decompress, openZip } from "../../../src/index.js";
import { bentZip, extraField, join, littleEndian, referenceCrc, withByteFlipped } from "../../support/containers.js";
import { decode } from "../../support/decode.js";

const A = { name: "a", content: "first\n" };
const B = { name: "b", content: "second\n", method: 0 };

/** Each entry's data, or the code of its fault. */
function contents(bytes) {
  const dataOf = (entry) => {
    try {
      return entry.read().toString();
    } catch (error) {
      return error.code;
    }
  };
  return openZip(bytes).entries.map(dataOf);
}

const soleEntry = (entry, options) => openZip(bentZip([{ name: "a", ...entry }]), options).entries[0];
const faultOf = (code, pattern = /./) => expect.objectContaining({ code, message: expect.stringMatching(pattern) });

describe("the directory decides", () => {
  test.each([
    ["a program in front", [A, B], { prefix: "#!/bin/sh\n" }],
    ["a program in front that the offsets count", [{ ...A, before: "#!/bin/sh\n" }, B], {}],
    ["a spanning marker", [{ ...A, before: "PK\x07\x08" }, B], {}],
    ["slack between entries", [A, { ...B, before: "slack" }], {}],
    ["a signing block", [A, B], { gap: "signature APK Sig Block 42" }],
    ["a superseded entry", [{ name: "a", content: "old", isListed: false }, A, B], {}],
    ["zip64", [A, B], { isZip64: true }],
    ["zip64 behind a program", [A, B], { isZip64: true, prefix: "#!/bin/sh\n" }],
    ["an end record in the comment", [A, B], { comment: bentZip([]) }],
    ["the longest comment", [A, B], { comment: "x".repeat(0xffff), isZip64: true }],
  ])("with %s", (_, entries, options) => {
    const bytes = bentZip(entries, options);
    expect(contents(bytes)).toEqual([A.content, B.content]);
    expect(decompress(bytes).toString()).toBe(A.content + B.content);
  });

  test("with many zeros after it", () => {
    const bytes = join(bentZip([A, B]), Buffer.alloc(300_000));
    expect(contents(bytes)).toEqual([A.content, B.content]);
  });

  const spare = { ...A, payload: join(zlib.deflateRawSync(A.content), "spare") };
  const withDescriptor = ({ payload, content, ...entry }) => {
    const totals = { crc: referenceCrc(content), payloadSize: payload.length, size: content.length };
    const descriptor = join("PK\x07\x08", ...Object.values(totals).map((value) => littleEndian(value, 4)));
    return { ...entry, flags: 8, crc: 0, payloadSize: 0, size: 0, payload: join(payload, descriptor), listed: totals };
  };
  const empty = { name: "a", content: "", payload: join() };

  test.each([
    ["spare bytes after a stream", spare, A.content],
    ["spare bytes before a descriptor", withDescriptor(spare), A.content],
    ["an empty file that is deflated to nothing", empty, ""],
    ["the same with a descriptor", withDescriptor(empty), ""],
  ])("with %s, which a stream passes too", (_, entry, content) => {
    const bytes = bentZip([entry, B]);
    expect(contents(bytes)).toEqual([content, B.content]);
    expect(decode(bytes)).toMatchObject({ output: join(content, B.content), error: undefined });
  });

  test("an archive may be empty", () => {
    expect(contents(bentZip([]))).toEqual([]);
  });

  test("folders and Finder's entries are no content", () => {
    const bytes = bentZip([{ name: "d/" }, A, { name: "__MACOSX/._a", content: "attributes" }]);
    expect(decompress(bytes).toString()).toBe(A.content);
    expect(decompress(bytes, { member: 3 }).toString()).toBe("attributes");
  });
});

describe("faults", () => {
  test.each([
    ["CHECKSUM_MISMATCH", { listed: { crc: 1 } }],
    ["LENGTH_MISMATCH", { listed: { size: 1 } }],
    ["RESERVED_BLOCK_TYPE", { payload: Buffer.of(7, 0) }],
    ["UNSUPPORTED", { flags: 1 }],
    ["UNSUPPORTED", { method: 12 }],
    ["OVERLAPPING_ENTRIES", { listed: { payloadSize: 40 } }],
    ["OVERLAPPING_ENTRIES", { listed: { offset: 1e9 } }],
  ])("%s in one entry does not block the next: %j", (code, damage) => {
    expect(contents(bentZip([{ ...A, ...damage }, B]))).toEqual([code, B.content]);
  });

  test("of entries at one offset, only the first is read", () => {
    expect(contents(bentZip([A, { ...A, listed: { offset: 0 } }]))).toEqual([A.content, "OVERLAPPING_ENTRIES"]);
  });

  test.each([[[]], [[A]]])("a cut archive is not taken for the zip %j that is stored in it", (innerEntries) => {
    const inner = bentZip(innerEntries);
    const outer = bentZip([{ name: "inner.zip", content: inner, method: 0 }, B]);
    for (const extraBytes of [0, 10]) {
      const cut = outer.subarray(0, outer.indexOf(inner) + inner.length + extraBytes);
      expect(() => openZip(cut)).toThrow(faultOf("TRUNCATED"));
    }
  });

  test("a damaged directory, a split archive and too many entries are named", () => {
    const bytes = bentZip([A, B]);
    expect(() => openZip(withByteFlipped(bytes, -12, 1))).toThrow(faultOf("INVALID_HEADER", /list 3 entries/));
    const lastNameLengthOffset = bytes.lastIndexOf("PK\x01\x02") + 28;
    expect(() => openZip(withByteFlipped(bytes, lastNameLengthOffset))).toThrow(/record 2 runs past its end/);
    expect(() => openZip(bentZip([A], { diskNumber: 1 }))).toThrow(faultOf("UNSUPPORTED", /split/));
    const wide = bentZip([A], { isZip64: true });
    wide.writeUInt32LE(5_000_001, wide.indexOf("PK\x06\x06") + 32);
    expect(() => openZip(wide)).toThrow(faultOf("TOO_MANY_ENTRIES"));
  });
});

describe("an entry's facts", () => {
  const GBK_NAME = Buffer.of(0xb1, 0xa8, 0xb8, 0xe6);
  const unicodePath = (original) => extraField(0x7075, [1], littleEndian(referenceCrc(original), 4), "报告");

  test.each([
    ["Größe", { name: "Größe" }, undefined],
    ["Größe", { name: "Größe", flags: 0x800 }, "gbk"],
    ["图片", { name: Buffer.of(0xcd, 0xbc, 0xc6, 0xac) }, "gbk"],
    ["€", { name: Buffer.of(0x80) }, "cp1252"],
    ["똠", { name: Buffer.of(0x8c, 0x63) }, "cp949"],
    ["Größe", { name: join("Gr", [0x94, 0xe1], "e") }, undefined],
    ["报告", { name: GBK_NAME }, "cp936"],
    ["报告", { name: GBK_NAME, extra: unicodePath(GBK_NAME) }, undefined],
    ["renamed", { name: "renamed", extra: unicodePath(GBK_NAME) }, undefined],
  ])("name %$ is %s", (name, entry, nameEncoding) => {
    expect(soleEntry(entry, { nameEncoding }).name).toBe(name);
  });

  const extended = (seconds) => extraField(0x5455, [1], littleEndian(seconds >>> 0, 4));
  const ntfs = (ticks) => extraField(10, [0, 0, 0, 0, 1, 0, 24, 0], littleEndian(ticks, 8), Buffer.alloc(16));

  test.each([
    [new Date(2020, 0, 1), {}],
    [null, { stamp: 0 }],
    [new Date(1.5e12), { extra: extended(1.5e9) }],
    [new Date(0), { extra: extended(0) }],
    [new Date(-3e11), { extra: extended(-3e8), stamp: 0x00210000 }],
    [new Date(2.5e12), { extra: extended(2.5e9), stamp: 0x8a210000 }],
    [new Date(1_500_000_000_250), { extra: ntfs(131_444_736_002_500_000n) }],
  ])("time %$ is %s", (mtime, entry) => {
    expect(soleEntry(entry).mtime).toEqual(mtime);
  });

  test("types and modes come from Unix, and from DOS where they agree with its attributes", () => {
    expect(soleEntry({ mode: 0o104755 })).toMatchObject({ type: "file", mode: 0o4755 });
    expect(soleEntry({ mode: 0o120777 }).type).toBe("link");
    expect(soleEntry({ mode: 0o120777, host: 0 })).toMatchObject({ type: "file", mode: null });
    expect(soleEntry({ name: "d\\", host: 0 }).type).toBe("folder");
    expect(soleEntry({ host: 0, dosAttributes: 0x10 }).type).toBe("folder");
    expect(soleEntry({ host: 0, dosAttributes: 0x10, content: "data" }).type).toBe("file");
    expect(soleEntry({ name: Buffer.of(0x95, 0x5c), host: 0 }).type).toBe("file");
    expect(soleEntry({ mode: 0o600, host: 0 }).mode).toBe(0o600);
    expect(soleEntry({ mode: 0o600, host: 0, dosAttributes: 1 }).mode).toBeNull();
  });
});
