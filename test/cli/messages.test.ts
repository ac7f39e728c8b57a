import zlib from "node:zlib";
import { describe, expect, test } from "vitest";
import { ratioText } from "../../src/cli/terminal/printable.js";
import { fixture, lacks, Sandbox, until } from "../support/command.js";
import { bgzf, gzip, join, withByteFlipped } from "../support/containers.js";

const first = gzip("a".repeat(100), { name: "one.txt", comment: "a note", mtime: 1_000_000_000 });
const two = join(first, gzip(""));
const squeezed = (text) =>
  text
    .trim()
    .split("\n")
    .map((line) => line.trim().replace(/ +/g, " "));

describe("-l", () => {
  const list = (flags, files = { "two.gz": two }) => new Sandbox(files).run(`tsgunzip -l ${flags}`).stdout;

  test("has a row for each member, and totals", () => {
    expect(squeezed(list("two.gz"))).toEqual([
      "compressed uncompressed ratio uncompressed_name modified stored_name comment",
      "39 100 94.0% two 2001-09-09T01:46:40Z one.txt a note",
      "20 0 0.0% two - - -",
      "59 100 92.0% (totals)",
    ]);
  });

  test("with -q has one true row for each file", () => {
    expect(squeezed(list("-q two.gz two.gz"))).toEqual(["59 100 92.0% two", "59 100 92.0% two"]);
  });

  test("with -v adds method, CRC and offset", () => {
    expect(squeezed(list("-v two.gz"))[2]).toMatch(/^defla 00000000 .* 20 0 0.0% two 39 - - -$/);
  });

  test("with --json has every field", () => {
    const file = gzip("a", {
      name: [0xe9],
      comment: "c",
      mtime: 1,
      extra: join("AB", [1, 0, 255]),
      hasHeaderCrc: true,
    });
    expect(JSON.parse(list("--json a.gz", { "a.gz": file }))).toEqual({
      file: "a.gz",
      number: 1,
      format: "gzip",
      method: "deflate",
      offset: 0,
      outputOffset: 0,
      name: "é",
      nameBytes: "e9",
      comment: "c",
      isTextCut: false,
      mtime: "1970-01-01T00:00:01Z",
      os: 3,
      flags: 30,
      extraFlags: 0,
      extra: [{ id: "AB", data: "ff" }],
      headerCrc: file.readUInt16LE(21),
      compressedSize: 34,
      payloadSize: 3,
      size: 1,
      checksum: 0xe8b7be43,
    });
  });

  test("with --json streams", async () => {
    const { child, seen } = new Sandbox().start("tsgunzip -l --json");
    child.stdin.write(two);
    await until(() => seen.stdout.split("\n").length === 3);
    expect(JSON.parse(seen.stdout.split("\n")[1]).offset).toBe(first.length);
  });

  test("shows a zip's entries, and the members before a fault", () => {
    expect(list("a.zip", { "a.zip": fixture("two-entries.zip") })).toMatch(/hello\.txt.*\n.*numbers\.txt/);
    expect(squeezed(list("a.gz", { "a.gz": two.subarray(0, -1) }))).toHaveLength(2);
  });

  test("rounds a ratio as C does", () => {
    expect([ratioText(15, 16), ratioText(13, 16), ratioText(17, 16)]).toEqual(["  6.2%", " 18.8%", " -6.2%"]);
  });
});

test.each(["-l", "-lv", "-lNq", "-l --json", "-v", "-vN", "-tv", "--member 9", "--recover -v"])(
  "%s escapes control characters in names, comments and paths",
  (flags) => {
    const evil = "\x1b[2J\r\x7f\u009b\u202e\nnext";
    const sandbox = new Sandbox({ [`${evil}.gz`]: gzip("x", { name: `n${evil}`, comment: evil }) });
    const { stdout } = sandbox.run(`tsgunzip ${flags} *.gz 2>&1`);
    expect(stdout).toContain("\\nnext");
    expect(stdout).not.toMatch(/[\x1b\r\x7f\u009b\u202e]|\nnext/);
  },
);

test("-v tells the stored name, time and comment", () => {
  expect(new Sandbox({ "a.gz": first }).run("tsgunzip -v a.gz").stderr).toBe(
    'a.gz:\t member 1: name "one.txt", modified 2001-09-09T01:46:40Z, comment "a note"\na.gz:\t 94.0% -- replaced with a\n',
  );
});

test("an error is one line with file, cause, values and place, and points to --recover", () => {
  const { status, stdout, stderr } = new Sandbox().run(
    "tsgunzip",
    join(first, withByteFlipped(gzip("123456789"), -8, 1)),
  );
  expect([status, stdout.length]).toEqual([1, 109]);
  expect(stderr).toBe(
    "tsgunzip: stdin: CRC checksum mismatch: stored cbf43927, computed cbf43926 (member 2, byte 60); --recover may rescue data\n",
  );
});

test("BGZF without its end marker gets a note and no other status", () => {
  const sandbox = new Sandbox({ "whole.bgz": bgzf(join("x")), "cut.bgz": bgzf(join("x"), { hasEndMarker: false }) });
  const stderr = "tsgunzip: cut.bgz: BGZF's end marker is missing, so the file may be cut\n";
  expect(sandbox.run("tsgunzip whole.bgz cut.bgz")).toMatchObject({ status: 0, stderr });
});

test("a dictionary is asked for, and used", () => {
  const sandbox = new Sandbox({ "a.zz": zlib.deflateSync("words", { dictionary: join("words") }), words: "words" });
  expect(sandbox.run("tsgunzip a.zz").stderr).toMatch(/id 06a50230.*--dictionary/);
  expect(sandbox.run("tsgunzip --dictionary words a.zz && cat a").stdout).toBe("words");
  expect(sandbox.run("tsgunzip --dictionary nope").stderr).toBe("tsgunzip: nope: No such file or directory\n");
});

describe.skipIf(lacks("script"))("on a terminal", () => {
  const shown = (script) => new Sandbox({ "a.gz": first }).runOnTerminal(script).stdout;
  const shownAtPace = (stepMs, script) => new Sandbox({ "a.gz": first }).stepClock(stepMs).runOnTerminal(script).stdout;

  test("a message has colour, unless NO_COLOR is set", () => {
    expect(shown("tsgunzip nope")).toMatch(/^\x1b\[31mtsgunzip:/);
    expect(shown("NO_COLOR=1 tsgunzip nope")).toMatch(/^tsgunzip: nope/);
  });

  test("long work shows progress, and wipes it", async () => {
    const job = "until [ -e enough ]; do cat a.gz; sleep 0.1; done | tsgunzip > out";
    const sandbox = new Sandbox({ "a.gz": first, job });
    const { seen, ended } = sandbox.start("exec script -qec 'bash job' /dev/null");
    await until(() => seen.stdout !== "");
    sandbox.write("enough", "");
    expect((await ended).stdout).toMatch(/B\/s {2}stdin.*\r\x1b\[K$/s);
  });

  // Each of these first proves that its run comes to the moment for the bar.

  test("short work shows no progress", () => {
    expect(shownAtPace(25, "tsgunzip --progress a.gz")).toContain("B/s");
    expect(shownAtPace(25, "tsgunzip a.gz")).toBe("");
  });

  test("no progress is drawn between the files of a long listing", () => {
    // -r passes over an unknown suffix without any decoding, so a bar with that name was drawn between files.
    const listing = "touch b; cat a.gz | tsgunzip -lr - b b";
    expect(shownAtPace(2000, `${listing} > out`)).toMatch(/B\/s.* {2}b *\r/);
    expect(shownAtPace(2000, `${listing} | wc -l`)).toBe("2\r\n");
  });

  test("no progress is mixed into data, or shown against --no-progress", () => {
    const sandbox = new Sandbox({ "a.gz": gzip("a".repeat(900_000)) }).stepClock(2000, { afterOutput: true });
    const shownFor = (rest) => sandbox.runOnTerminal(`cat a.gz | tszcat ${rest}`).stdout;
    const folded = (text) => text.replace(/a{100,}/g, (run) => `${run.length} a`);
    expect(shownFor("> out")).toMatch(/B\/s {2}stdin/);
    expect(["", "| cat", "--no-progress > out"].map(shownFor).map(folded)).toEqual(["900000 a", "900000 a", ""]);
  });

  test("no progress is mixed into data whose header comes late", () => {
    expect(shownAtPace(2000, "cat a.gz | tszcat")).toBe("a".repeat(100));
  });
});

test("--progress shows percent, rate and time left without a terminal", () => {
  const sandbox = new Sandbox({ "a.gz": Buffer.concat(Array(10).fill(first)) }).stepClock(250);
  expect(sandbox.run("tsgunzip -t --progress a.gz").stderr).toMatch(
    /\] +\d+% +[\d.]+ .?B\/s {2}\d+:\d\d left {2}a\.gz/,
  );
});
