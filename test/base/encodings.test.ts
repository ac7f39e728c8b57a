import { expect, test } from "vitest";
import { encodingOf, lenientText } from "../../src/base/encodings.js";
import { open } from "../../src/index.js";
import { gzip, join, pieces } from "../support/containers.js";

const bytesOf = (hex) => Buffer.from(hex, "hex");
const linesOf = (bytes, encoding) => open(join(...pieces(bytes, 1).map((byte) => gzip(byte))), { encoding }).lines();

test.each([
  ["cp437", "8198", "üÿ"],
  ["cp1252", "8093e994", "€“é”"],
  ["cp949", "8c63b9e6b0a2c7cf8141c652a2e6", "똠방각하갂힣€"],
  ["euc-kr", "c7d1b1db41", "한글A"],
  ["gbk", "cdbcc6aca2e3fe5095328236", "图片€⺁𠀀"],
  ["CP932", "955c1a1c7f8740", "表\x1a\x1c\x7f①"],
  ["cp866", "8f1a", "П\x1a"],
  ["cp950", "a4a4a4e5", "中文"],
])("%s gives the right text, whole and byte by byte", (label, hex, text) => {
  expect([lenientText(bytesOf(hex), label), ...linesOf(bytesOf(hex), label)]).toEqual([text, text]);
});

test.each([
  ["cp949", "c9a1"],
  ["cp949", "81"],
  ["euc-jp", "80"],
  ["cp874", "db"],
  ["gbk", "ff"],
  ["big5", "80"],
  ["utf-8", "e9"],
])("%s has no text for %s", (label, hex) => {
  expect(lenientText(bytesOf(hex), label)).toContain("\ufffd");
  expect([...linesOf(bytesOf(`${hex}0a61`), label)]).toEqual(["\ufffd", "a"]);
});

test("a Hong Kong character of Big5 is right or an error, after the lines before it", () => {
  const lines = open(gzip(bytesOf("610a9def")), { encoding: "big5" }).lines();
  const isKnown = new TextDecoder("big5").decode(bytesOf("9def")) === "嘅";
  expect([lines.next().value, lenientText(bytesOf("9def"), "big5")]).toEqual(["a", isKnown ? "嘅" : "\ufffd"]);
  if (isKnown) expect(lines.next().value).toBe("嘅");
  else expect(() => lines.next()).toThrow("line 2 has a character");
});

test("an unknown label is refused", () => {
  expect(() => encodingOf("klingon")).toThrow(RangeError);
});
