import { describe, expect, test } from "vitest";
import { bytesSource } from "../../src/base/source.js";
import { runSync } from "../../src/base/work.js";
import { buildIndex, open, openAsync } from "../../src/index.js";
import { encodeBgzipIndex } from "../../src/seek/bgzf.js";
import { Locator } from "../../src/seek/locator.js";
import { fixture } from "../support/command.js";
import { bgzf, gzip, join, pieces, withByteFlipped } from "../support/containers.js";
import { numbers, withoutSeal } from "./texts.js";

const text = join(numbers(1, 60_000));
const members = pieces(text, 65_280).map((piece) => bgzf(piece, { hasEndMarker: false }));
const file = join(...members);

describe("seekLine", () => {
  test.each([
    ["index-v1.gzi", "decodes its way"],
    ["index-v2.gzi", "jumps"],
  ])("with the stored %s %s", (name, way) => {
    let isVerified = false;
    const options = { index: fixture(name), onIndexIgnored: expect.unreachable, onMember: () => (isVerified = true) };
    const reader = open(fixture("index-v1.gz"), options);
    reader.seekLine(59_999);
    expect([...reader.lines()]).toEqual(["59999", "60000"]);
    expect(isVerified).toBe(way !== "jumps");
  });

  test("finds a last line without a newline after a seek past it", () => {
    const reader = open(gzip("a\nb"));
    expect([5, 2, 3, 1].map((number) => reader.seekLine(number))).toEqual([3, 2, 3, 0]);
  });

  test("goes back from an index's point at the end of an open line", () => {
    const file = join(gzip("a".repeat(40_000)), gzip(""));
    const reader = open(file, { index: buildIndex(file, { span: 40_000 }) });
    expect([2, 1].map((number) => reader.seekLine(number))).toEqual([40_000, 0]);
  });

  test("moves a loop over the lines", async () => {
    const reader = openAsync(new Blob([file]).stream());
    const lines = reader.lines();
    await reader.seekLine(7);
    expect((await lines.next()).value).toBe("7");
    await reader.seekLine(50_000);
    expect((await lines.next()).value).toBe("50000");
    reader.close();
  });

  test("refuses a stream whose lines were not counted", async () => {
    const reader = openAsync(new Blob([file]).stream());
    await reader.seek(5);
    await expect(reader.seekLine(100)).rejects.toThrow("call seekLine before reading");
  });

  test("refuses line 0 and UTF-16", () => {
    expect(() => open(file).seekLine(0)).toThrow(RangeError);
    expect(() => open(gzip(Buffer.from("\ufeffa\nb", "utf16le"))).seekLine(2)).toThrow("UTF-16");
    expect(() => open(file, { encoding: "csunicode" }).seekLine(2)).toThrow("UTF-16");
    expect(open(file, { encoding: "unicode-1-1-utf-8" }).seekLine(2)).toBe(2);
  });
});

describe("another tool's index", () => {
  const offsets = members.slice(1).flatMap((_, at) => [join(...members.slice(0, at + 1)).length, 65_280 * (at + 1)]);
  const bgzips = encodeBgzipIndex(offsets);
  const gztools = withoutSeal(buildIndex(file, { span: 65_280 }));

  /** The offset from which the output's 300,000th byte is decoded, and why the index was ignored. */
  function locate(bytes, index, lagMs = 0) {
    let reason;
    const source = { ...bytesSource(bytes), mtimeMs: lagMs };
    const locator = new Locator(source, { bytes: index, mtimeMs: 0 }, (why) => (reason = why));
    const startPoint = runSync(locator.startPointBefore(300_000));
    return [startPoint?.outputOffset, reason];
  }

  describe.each([
    ["bgzip", bgzips],
    ["gztool", gztools],
  ])("from %s", (_, index) => {
    test("leads past damage", () => {
      expect(locate(withByteFlipped(file, members[0].length + 12), index)).toEqual([4 * 65_280, undefined]);
    });

    test("may be a moment older than the file, but only if it fits the file's end", () => {
      expect(locate(file, index, 10)[1]).toBeUndefined();
      expect(locate(file, index, 5000)[1]).toBe("it is older than the file");
      expect(locate(join(...members.slice(0, -2), bgzf(text)), index, 10)[1]).toBe("it is older than the file");
    });

    test("is ignored for another file", () => {
      expect(locate(bgzf(text.subarray(1000)), index)).toEqual([4 * 65_280, expect.stringContaining("another file")]);
      const largerMember = bgzf(
        text
          .subarray(0, 65_280)
          .toReversed()
          .map((byte, at) => byte + (at % 7)),
      );
      expect(locate(join(...members.slice(0, 3), largerMember, ...members.slice(4)), index)[1]).toContain(
        "another file",
      );
    });
  });

  test("from bgzip may be that of an empty file", () => {
    expect(locate(bgzf(join()), Buffer.alloc(8, 0xff))).toEqual([undefined, undefined]);
  });
});
