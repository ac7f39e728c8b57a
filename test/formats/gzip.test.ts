import { describe, expect, test } from "vitest";
import { sample } from "../../bench/samples.js";
import { crc32Combine, Decoder, open } from "../../src/index.js";
import { bgzf, gzip, join, pieces, referenceCrc, repeatedGzip, withByteFlipped } from "../support/containers.js";
import { decode, decodeChunks } from "../support/decode.js";

const text = sample("text", 1500);
const FIELDS = { name: "é.txt", comment: "note", mtime: 0xfffffffe, os: 11, hasHeaderCrc: true };
const full = gzip(text, { ...FIELDS, extra: join("AB", [2, 0, 7, 8], "CD", [0, 0]) });

describe("the header", () => {
  test("gives every field", () => {
    expect(decode(full).members).toEqual([
      expect.objectContaining({
        number: 1,
        format: "gzip",
        name: "é.txt",
        comment: "note",
        mtime: new Date("2106-02-07T06:28:14Z"),
        os: 11,
        extra: [
          { id: "AB", data: Buffer.of(7, 8) },
          { id: "CD", data: Buffer.of() },
        ],
        compressedSize: full.length,
        size: text.length,
        checksum: referenceCrc(text),
      }),
    ]);
  });

  test("has no time for 0, and reads a name that is not UTF-8 as Latin-1", () => {
    expect(decode(gzip("", { name: [0x63, 0xe9] })).members[0]).toMatchObject({ name: "cé", mtime: null });
  });

  test("keeps 65,536 bytes of a text, and checks the CRC of all of it", () => {
    const file = gzip("a", { name: `x${"é".repeat(200_000)}`, comment: "after", hasHeaderCrc: true });
    expect(decode(file).members[0]).toMatchObject({ name: `x${"é".repeat(32767)}`, comment: "after", isTextCut: true });
    expect(decode(withByteFlipped(file, 300_000, 1)).error.code).toBe("HEADER_CHECKSUM_MISMATCH");
  });

  test("may have an extra field that is not made of subfields", () => {
    expect(decode(gzip("a", { extra: Buffer.of(1, 2, 3) })).members[0].extra).toEqual([
      { id: "", data: Buffer.of(1, 2, 3) },
    ]);
  });

  test.each([0x20, 0x40, 0x80])("with the reserved flag %d is refused", (flag) => {
    expect(decode(withByteFlipped(gzip("a"), 3, flag)).error).toMatchObject({ code: "INVALID_HEADER", offset: 3 });
  });

  test("with another method is refused", () => {
    expect(decode(withByteFlipped(gzip("a"), 2, 1)).error.message).toContain("unknown compression method 9");
  });
});

describe("the trailer", () => {
  test("a wrong CRC gives both values, after the data", () => {
    const { output, error } = decode(withByteFlipped(gzip("123456789"), -8, 1));
    expect(output.toString()).toBe("123456789");
    expect(error.message).toBe("CRC checksum mismatch: stored cbf43927, computed cbf43926 (member 1, byte 21)");
  });

  test("a wrong length is its own cause", () => {
    expect(decode(withByteFlipped(full, -1)).error.code).toBe("LENGTH_MISMATCH");
  });

  test.each([-8, -1, 4])("verify: false passes over a changed byte at %d", (at) => {
    expect(decode(withByteFlipped(full, at), { verify: false })).toMatchObject({ output: text, error: undefined });
  });

  test("the length wraps in a member over 4 GiB", () => {
    const [member] = open(repeatedGzip(Buffer.alloc(2 ** 24), 257, crc32Combine)).members();
    expect(member.size).toBe(2 ** 32 + 2 ** 24);
  });
});

describe("several members", () => {
  const parts = [full, gzip(""), bgzf(text), gzip(text, { level: 0 })];
  const file = join(...parts);
  const whole = decode(file);

  test("are joined, and each knows its place", () => {
    expect(whole.output).toEqual(join(text, text, text));
    expect(whole.members.map(({ outputOffset }) => outputOffset)).toEqual([0, 1500, 1500, 3000, 3000]);
    expect(whole.members.at(-1)).toMatchObject({ number: 5, offset: file.length - parts[3].length });
  });

  test.each([true, false])("every prefix is cut, unless it ends with a member (verify: %s)", (verify) => {
    const ends = whole.members.map(({ offset, compressedSize }) => offset + compressedSize);
    for (let length = 1; length < file.length; length++) {
      const { output, error } = decode(file.subarray(0, length), { verify });
      expect(error && [error.code, error.offset]).toEqual(ends.includes(length) ? undefined : ["TRUNCATED", length]);
      expect(output).toEqual(whole.output.subarray(0, output.length));
    }
  });

  test("every cut in two, and every small chunk size, gives the same", () => {
    for (let cut = 1; cut < file.length; cut++) {
      expect(decodeChunks([file.subarray(0, cut), file.subarray(cut)])).toEqual(whole);
    }
    for (let size = 1; size < 40; size++) expect(decodeChunks(pieces(file, size))).toEqual(whole);
  });

  test("one can be picked", () => {
    expect(decode(join(gzip("a"), gzip("b"), "junk"), { member: 2 })).toMatchObject({
      output: join("b"),
      error: undefined,
    });
    expect(decode(gzip("a"), { member: 2 }).error.code).toBe("NO_SUCH_MEMBER");
  });
});

describe("what follows the last member", () => {
  test("zeros are padding", () => {
    expect(decode(join(full, Buffer.alloc(300_000))).error).toBeUndefined();
  });

  test.each(["junk", "\0\0\0x", "x\x01"])("%j is garbage, unless ignored or passed through", (rest) => {
    const file = join(full, rest);
    expect(decode(file)).toMatchObject({ output: text, error: { code: "TRAILING_GARBAGE", offset: full.length } });
    expect(decode(file, { trailingGarbage: "ignore" })).toMatchObject({ output: text, error: undefined });
    expect(decode(file, { passThrough: true }).output).toEqual(join(text, rest));
  });
});

test("all that has arrived is decoded before more is asked for", () => {
  const decoder = new Decoder();
  decoder.push(gzip("first line\n").subarray(0, -9));
  expect(decoder.next().type).toBe("header");
  expect(decoder.next().bytes.toString()).toBe("first line\n");
  expect(decoder.next().type).toBe("needInput");
});

test("maxOutput allows exactly that much", () => {
  expect(decode(full, { maxOutput: 1500 }).error).toBeUndefined();
  expect(decode(full, { maxOutput: 1499 })).toMatchObject({
    output: text.subarray(0, 1499),
    error: { code: "OUTPUT_LIMIT" },
  });
});
