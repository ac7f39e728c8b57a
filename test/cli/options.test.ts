import { describe, expect, test } from "vitest";
import { parseArguments } from "../../src/cli/options/parse.js";
import { LISTED_OPTIONS, partsOf } from "../../src/cli/options/table.js";
import { parseRange, parseSize } from "../../src/cli/options/values.js";
import { fixture, lacks, ROOT, Sandbox } from "../support/command.js";
import { gzip } from "../support/containers.js";

const parse = (line) => parseArguments("tsgunzip", line.split(" "));
const LONG_NAMES = LISTED_OPTIONS.map((spec) => partsOf(spec).long);

test("sizes and ranges", () => {
  expect(["7", "2k", "1.5M", "2G", "1MiB"].map((text) => parseSize(text))).toEqual([
    7,
    2048,
    1572864,
    2 ** 31,
    2 ** 20,
  ]);
  expect([":", "1K:", ":5", "-1M:"].map(parseRange)).toEqual([
    { start: 0, end: Infinity },
    { start: 1024, end: Infinity },
    { start: 0, end: 5 },
    { start: -(2 ** 20), end: Infinity },
  ]);
});

test("a value is never taken for an option", () => {
  expect(parse("-cS --k --range -5: a")).toMatchObject({
    suffix: "--k",
    keep: false,
    range: { start: -5 },
    files: ["a"],
  });
});

test("our options can be abbreviated too, where gunzip's have no claim", () => {
  expect(parse("--reco --thr=3")).toMatchObject({ mode: "recover", threads: 3 });
  expect(parse("--rec --no-n").recursive).toBe(true);
});

test.each([
  ["--max-output 10X", "expected a size"],
  ["--max-output -1", "expected a size"],
  ["--member 0", "expected a number from 1"],
  ["-p 1.5", "expected a number from 1 to 256"],
  ["--format rar", "expected auto, gzip"],
  ["--range 5", "expected START:END"],
  ["--range 0:-2", "END cannot be negative"],
  ["--index --no-verify", "needs the checksums"],
  ["--range 5:4", "START is after END"],
  ["--index --index-span 1K", "at least 32768"],
  ["-t --recover", "cannot be combined with --test"],
  ["--json", "needs --list"],
  ["-o out a b", "takes one input"],
  ["--ind", "ambiguous"],
  ["--keeep", "did you mean --keep"],
])("%s is refused", (line, message) => {
  expect(() => parse(line)).toThrow(message);
});

test("the suffixes beyond gunzip's are known", () => {
  const sandbox = new Sandbox(
    Object.fromEntries(["bgz", "BGZF", "zz", "zlib", "zip"].map((end) => [`${end}.${end}`, gzip("")])),
  );
  expect([sandbox.run("tsgunzip *").status, sandbox.names()]).toEqual([0, ["BGZF", "bgz", "zip", "zlib", "zz"]]);
});

test("-o keeps the input, and writes through a link, to a device or to stdout", () => {
  const sandbox = new Sandbox({ "a.gz": gzip("x"), real: "old" });
  const script =
    "ln -s real l; for o in new l /dev/null - /dev/stdout; do tsgunzip -fo $o a.gz || exit; done; cat new real";
  expect(sandbox.run(script)).toMatchObject({ status: 0, stdout: "xxxx" });
  expect(sandbox.run("tsgunzip -o new a.gz").status).toBe(2);
});

test("--member picks a zip entry, and --no-verify passes a wrong checksum", () => {
  const sandbox = new Sandbox({ "a.zip": fixture("two-entries.zip") });
  expect(sandbox.run("tszcat --member 2 a.zip | tail -1")).toMatchObject({ status: 0, stdout: "20000\n" });
  expect(sandbox.run("tszcat --no-verify", gzip("x").fill(0, 13))).toMatchObject({ status: 0, stdout: "x" });
});

describe("every option is in", () => {
  test.for([
    ["the help", "tsgunzip -h", "bash"],
    ["the man page", `MANWIDTH=200 LC_ALL=C man --warnings -l ${ROOT}/dist/man/tsgunzip.1`, "man"],
    [
      "bash's completions",
      `source <(tsgunzip --completion bash); _tsgunzip tsgunzip -- x; echo "\${COMPREPLY[@]}"`,
      "bash",
    ],
    [
      "zsh's",
      `zsh -fc 'compdef() { :; }; _arguments() { print -l -- $@; }; source <(tsgunzip --completion zsh); _tsgunzip'`,
      "zsh",
    ],
    ["fish's", `fish -Nc 'tsgunzip --completion fish | source; complete -C "tszcat --"'`, "fish"],
  ])("%s", ([, script, tool], { skip }) => {
    skip(lacks(tool), `${tool} is not installed`);
    const { stdout, stderr } = new Sandbox().run(script);
    expect([stderr, LONG_NAMES.filter((name) => !stdout.includes(name))]).toEqual(["", []]);
  });
});
