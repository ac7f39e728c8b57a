import { describe, expect, test } from "vitest";
import { textToShow } from "../../src/cli/options/help.js";
import { listedGroups, partsOf } from "../../src/cli/options/table.js";
import { parseRange, parseSize } from "../../src/cli/options/values.js";
import { fixture, lacks, ROOT, Sandbox } from "../support/command.js";
import { gzip } from "../support/containers.js";
import { parseChecked } from "../support/options.js";

const parse = (line) => parseChecked("tsgunzip", line.split(" "));
const longNames = (program) =>
  listedGroups(program).flatMap(([, options]) => options.flatMap((spec) => partsOf(spec).long ?? []));

test("sizes and ranges", () => {
  expect(["7", "2k", "1.5M", "2G", "1MiB"].map((text) => parseSize(text))).toEqual([
    7,
    2048,
    1572864,
    2 ** 31,
    2 ** 20,
  ]);
  expect([":", "1K:", ":5", "-1M:"].map(parseRange)).toMatchObject([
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
    excerpt: { start: -5 },
    files: ["a"],
  });
});

test("our options can be abbreviated too, where gunzip's have no claim", () => {
  expect(parse("--reco --thr=3")).toMatchObject({ mode: "recover", threads: 3 });
  expect(parse("--rec --no-n").recursive).toBe(true);
});

test.each([
  ["--p", { progress: true }],
  ["--fo", { force: true }],
  ["--di x", { dictionaryPath: "x" }],
  ["--com zsh", { show: "zsh" }],
  ["--na", { restoresName: true }],
  ["--lis", { mode: "list" }],
  ["--pa 1/2", { excerpt: { unit: "part" } }],
  ["--fol", { follows: true }],
  ["-x --dir x", { folder: "x" }],
])("%s means the oldest option that it fits", (line, settings) => {
  expect(parse(line)).toMatchObject(settings);
});

/** The long options of version 0.1.0, each with a value that it takes and the options that it needs. */
const RELEASED_GNU_OPTIONS = `ascii, best, bits 9, decompress, fast, force, help, keep, license, list, name, no-name,
  quiet, recursive, rsyncable, silent, stdout, suffix .x, synchronous, test, to-stdout, uncompress, verbose, version`;
const RELEASED_OWN_OPTIONS = `completion zsh, dictionary d, format raw, index, index-file i --index,
  index-span 1M --index, json -l, max-output 1M, member 2, no-progress, no-verify, output o, progress,
  range 1:2, recover, threads 2`;

test("every abbreviation that 0.1.0 took means what it meant", () => {
  const [gnu, own] = [RELEASED_GNU_OPTIONS, RELEASED_OWN_OPTIONS].map((list) => list.split(/,\s+/));
  const meaningOf = (prefix) => {
    const fitting = (lines) => lines.filter((line) => line.startsWith(prefix));
    const exact = [...gnu, ...own].filter((line) => line.split(" ")[0] === prefix);
    const candidates = [exact, fitting(gnu), fitting(own)].find((lines) => lines.length > 0);
    return candidates.length === 1 ? candidates[0] : undefined;
  };
  const taken = [...gnu, ...own].flatMap((line) => {
    const [name] = line.split(" ");
    const prefixes = [...name].map((_, at) => name.slice(0, at + 1)).filter((prefix) => meaningOf(prefix) === line);
    return prefixes.map((prefix) => [line.replace(name, prefix), line]);
  });
  expect(taken).toHaveLength(218);
  for (const [short, whole] of taken) expect(parse(`--${short}`), short).toEqual(parse(`--${whole}`));
});

test.each([
  ["-10", { level: 10, files: ["-"] }],
  ["-11k a", { level: 11, keep: true, files: ["a"] }],
  ["-k12S .x a", { level: 12, keep: true, suffix: ".x", files: ["a"] }],
  ["-9k11p10", { level: 11, threads: 10 }],
  ["-12 -3", { level: 3 }],
  ["-1 -1", { level: 1 }],
  ["--level 12", { level: 12 }],
  ["-7p12", { level: 7, threads: 12 }],
  ["-7S -11 -- -12", { level: 7, suffix: "-11", files: ["-12"] }],
  ["-k19", { level: 9, keep: true, tooHighLevel: "-19" }],
  ["-112", { level: 2, tooHighLevel: "-112" }],
])("tsgzip %s", (line, settings) => {
  expect(parseChecked("tsgzip", line.split(" "))).toMatchObject(settings);
});

test.each(["-0", "-20", "-012", "--level 0", "--level=13"])("tsgzip %s is refused", (line) => {
  expect(() => parseChecked("tsgzip", line.split(" "))).toThrow(/unknown option '-0|expected 1, 2/);
});

test("tsgzip -d is tsgunzip, which ignores levels", () => {
  expect(parseChecked("tsgzip", ["-d9", "--index", "a"])).toEqual({ ...parse("-d9 --index a"), program: "tsgzip" });
  expect(parse("-9 a").mode).toBe("decompress");
});

test.each([
  ["--format rar", "expected gzip, zlib, raw, bgzf, zip"],
  ["--format auto", "expected gzip, zlib, raw, bgzf, zip"],
  ["--format zip -c a b", "cannot join several inputs"],
  ["--format zlib - -", "cannot join several inputs"],
  ["--format zip --index a", "gzip and BGZF only"],
  ["--index", "needs --index-file"],
  ["--format bgzf --comment x", "has no place for one"],
  ["--dictionary d", "needs --format zlib or raw"],
  ["--follow a", "needs -d"],
  ["--member 1", "need -d"],
  ["-S /x a", "cannot hold a '/'"],
])("tsgzip %s is refused", (line, message) => {
  expect(() => parseChecked("tsgzip", line.split(" "))).toThrow(message);
});

test.each([
  ["tsgunzip", "ctlkofrdxNnSvqVh"],
  ["tszcat", "tlofrxSvqVh"],
  ["tsgzip", "ctlkofr19dNnSvqVh"],
])("%s -h has the everyday options on one screen, and points to --help", (program, letters) => {
  const lines = new Sandbox().run(`${program} -h`).stdout.trimEnd().split("\n");
  expect(lines.map((line) => /^ {2}-(\w)/.exec(line)?.[1] ?? "").join("")).toBe(letters);
  expect(lines.length).toBeLessThanOrEqual(24);
  expect(lines.at(-1)).toMatch(/--help +print all options/);
  expect([...lines, ...textToShow(program, "help").split("\n")].filter((line) => line.length > 80)).toEqual([]);
});

test("the help of tszcat speaks of no change to a file, and --range says which bytes it counts", () => {
  const help = textToShow("tszcat", "help");
  expect(help).not.toMatch(/replac|remov|overwrit/i);
  expect(help).toMatch(/--range .*decompressed bytes/);
});

test.each([
  ["tsgunzip", "--offset", "unknown option '--offset'"],
  ["tsgunzip", "--fsat", "unknown option '--fsat' (did you mean --format?)"],
  ["tsgzip", "--fsat", "unknown option '--fsat' (did you mean --fast?)"],
  ["tsgunzip", "--recovr", "unknown option '--recovr' (did you mean --recover?)"],
  ["tsgzip", "--recovr", "unknown option '--recovr'"],
  ["tszcat", "--keeep", "unknown option '--keeep'"],
  ["tsgunzip", "--level", "option '--level <N>' argument missing"],
])("%s %s suggests only what its own help shows", (program, word, message) => {
  expect(() => parseChecked(program, [word])).toThrow(expect.objectContaining({ message }));
});

test.each([
  ["--lines 0:5", "expected a number from 1"],
  ["--lines 5:4", "FIRST is after LAST"],
  ["--lines=-5:9", "takes no LAST"],
  ["--lines 1:2 --range 1:2", "cannot be combined with --lines"],
  ["--record-lines 4", "needs --part"],
  ["--part 3/2", "expected a number from 1 to 2"],
  ["--part 1/2 --follow", "cannot be combined with --part"],
  ["--follow a b", "takes one input"],
  ["-C out", "needs --extract"],
  ["--name-encoding klingon", "expected an encoding"],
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
  ["--json", "needs --list or --test"],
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

describe.each(["tsgunzip", "tsgzip"])("every option of %s is in", (program) => {
  test.for([
    ["the help", `${program} --help`, "bash"],
    ["the man page", `MANWIDTH=200 LC_ALL=C man --warnings -l ${ROOT}/dist/man/${program}.1`, "man"],
    [
      "bash's completions",
      `source <(${program} --completion bash); _${program} ${program} -- x; echo "\${COMPREPLY[@]}"`,
      "bash",
    ],
    [
      "zsh's",
      `zsh -fc 'compdef() { :; }; _arguments() { print -l -- $@; }; source <(${program} --completion zsh); _${program}'`,
      "zsh",
    ],
    [
      "fish's",
      `fish -Nc '${program} --completion fish | source; complete -C "${program.replace("gunzip", "zcat")} --"'`,
      "fish",
    ],
  ])("%s", ([, script, tool], { skip }) => {
    skip(lacks(tool), `${tool} is not installed`);
    const { stdout, stderr } = new Sandbox().run(script);
    expect([stderr, longNames(program).filter((name) => !stdout.includes(name))]).toEqual(["", []]);
  });
});

test("-xzf takes as many entries as a command line can hold", () => {
  const names = Array.from({ length: 200_000 }, (_, at) => `f${at}`);
  expect(parseChecked("tsgunzip", ["-xzf", "a.tgz", ...names]).members).toEqual(names);
});
