import { expect, test } from "vitest";
import { tarHeader } from "../../../src/archive/tar/writer.js";
import { writeTar } from "../../../src/index.js";
import { lacks, Sandbox } from "../../support/command.js";
import { join } from "../../support/containers.js";

const tarOf = (entries) => join(...writeTar(entries));
const letters = (count, letter = "n") => letter.repeat(count);

/** Around every limit of ustar's two fields, and where a pax record's length gains a digit. */
const NAMES = [
  ...[99, 100, 101, 989, 990, 991, 992].map((count) => letters(count)),
  ...[154, 155, 156].flatMap((count) => [99, 100, 101].map((rest) => `${letters(count, "p")}/${letters(rest)}`)),
  ...[87, 88, 89, 90].map((count) => `é${letters(count)}`),
  `${letters(100, "f")}/`,
  `${letters(99, "f")}/${letters(99, "g")}/`,
  "报告 =.txt",
];

test.for(["tar", "bsdtar"])("%s lists names of every length", (tool, { skip }) => {
  skip(lacks(tool), `${tool} is not installed`);
  const sandbox = new Sandbox({ "a.tar": tarOf(NAMES.map((name) => ({ name }))) });
  expect(sandbox.run(`LC_ALL=C.UTF-8 ${tool} -tf a.tar`)).toMatchObject({
    status: 0,
    stderr: "",
    stdout: `${NAMES.join("\n")}\n`,
  });
});

test.skipIf(lacks("tar"))("GNU tar restores data, modes, times and links", () => {
  const target = `${letters(120)}/é`;
  const archive = tarOf([
    { name: "run", data: "echo\n", mode: 0o750, mtime: new Date(1e12) },
    { name: "old", data: ["a", "b\n"], mtime: new Date(-1e9) },
    { name: "late", data: letters(512), mtime: new Date(9e12) },
    { name: "folder", type: "folder" },
    { name: "link", type: "link", data: target },
    { name: "twin", type: "hardlink", data: "run" },
  ]);
  const script = "tar -xpf a.tar && stat -c '%a %Y %h' run old late && stat -c '%a %Y' folder && readlink link";
  expect(new Sandbox({ "a.tar": archive }).run(`${script} && cat twin old`).stdout).toBe(
    `750 1000000000 2\n644 -1000000 1\n644 9000000000 1\n755 315532800\n${target}\necho\nab\n`,
  );
});

test("pax is used only where ustar does not do", () => {
  const blocksOf = (entry, size = 0) => tarHeader({ name: "a", type: "file", ...entry }, size).length / 512;
  expect([blocksOf({ name: `${letters(155)}/${letters(100)}` }), blocksOf({}, 2 ** 33 - 1)]).toEqual([1, 1]);
  expect([blocksOf({ name: letters(101) }), blocksOf({ name: "é" })]).toEqual([3, 3]);
  expect(tarHeader({ name: "a", type: "file" }, 2 ** 33).toString()).toContain("19 size=8589934592\n");
});

test("data with a size is passed on as it comes", () => {
  function* endless() {
    for (;;) yield "abc";
  }
  const [_header, first] = writeTar([{ name: "a", data: endless(), size: 2 ** 40 }]);
  expect(first.toString()).toBe("abc");
});

test.each([
  [{ name: "a\0b" }, "without a zero byte"],
  [{ name: "a", type: "link" }, "needs a target"],
  [{ name: "a", level: 9 }, 'unknown option "level"'],
])("what a tar cannot hold is refused (%#)", (entry, message) => {
  expect(() => tarOf([entry])).toThrow(message);
});
