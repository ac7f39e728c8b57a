import { describe, expect, test } from "vitest";
import { FittedRows } from "../../src/cli/terminal/fitted-rows.js";
import { lacks, Sandbox } from "../support/command.js";
import { gzip, join } from "../support/containers.js";

const MEMBER = { number: 1, method: "deflate", offset: 0, checksum: 1, compressedSize: 30, payloadSize: 12, size: 24 };

describe.skipIf(lacks("script"))("-l on a terminal", () => {
  const named = gzip("a".repeat(100), { name: "one.txt", comment: "a note", mtime: 1_000_000_000 });
  const nameless = (count) => Buffer.concat(Array(count).fill(gzip("a".repeat(100))));
  const shown = (script, file) =>
    new Sandbox({ "a.gz": file }).runOnTerminal(`stty cols 80; NO_COLOR=1 ${script}`).stdout.trimEnd().split("\r\n");

  test("numbers the members, and folds a long run of nameless ones", () => {
    expect(shown("tsgunzip -l a.gz", join(nameless(2), named, nameless(1000)))).toEqual([
      "     # compressed uncompressed ratio filename stored_name comment",
      "     1         24          100 94.0% a",
      "     2         24          100 94.0% a",
      "     3         39          100 94.0% a        one.txt     a note",
      "4-1003      24000       100000 94.0% a",
      "            24087       100300 94.0% (totals)",
    ]);
  });

  test("leaves out empty columns, and keeps rows and messages in order", () => {
    expect(shown("tsgunzip -l a.gz nope", nameless(1))).toEqual([
      "# compressed uncompressed ratio filename",
      "1         24          100 94.0% a",
      "tsgunzip: nope: No such file or directory",
    ]);
  });
});

test.each([12, 20, 40, 80, 132])("every line fits %d columns", (width) => {
  const lines = [];
  const listing = new FittedRows(width, (text) => lines.push(...text.split("\n")));
  const member = { ...MEMBER, name: "报告".repeat(90), comment: "\x1b".repeat(300), mtime: new Date(1e12) };
  listing.add(member, "long/".repeat(50), new Date(1e12));
  listing.finish(member);
  expect(lines.map((line) => line.replace(/[报告]/g, "..").length <= width)).toEqual([true, true]);
});

test("rows come out while more are added, with new titles only for a new layout", () => {
  const lines = [];
  const listing = new FittedRows(80, (text) => lines.push(...text.split("\n")));
  for (let number = 1; number <= 5500; number++) {
    listing.add({ ...MEMBER, number, name: "n", comment: number > 3000 ? "late" : null }, "a", undefined);
  }
  expect(lines).toHaveLength(5002);
  expect(lines.filter((line) => line.includes("#")).map((line) => line.split(" ").at(-1))).toEqual([
    "stored_name",
    "comment",
  ]);
});
