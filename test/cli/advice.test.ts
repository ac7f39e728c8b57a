// Messages that say what to do next.

import { describe, expect, test } from "vitest";
import { OK, tarOf, zipOf } from "../support/archives.js";
import { lacks, Sandbox } from "../support/command.js";
import { gzip } from "../support/containers.js";

test.each([
  ["a.log.xz", Buffer.from("fd377a585a00", "hex"), "; this looks like xz data; use xz -d"],
  ["a.zst", Buffer.from("28b52ffd", "hex"), "; this looks like zstd data; use zstd -d"],
  ["a.svgz", gzip("a"), "; this looks like gzip data, which -c or -o decodes"],
  ["a.txt", "text", ""],
])("the unknown suffix of %s comes with what the file holds", (name, content, advice) => {
  const stderr = `tsgunzip: ${name}: unknown suffix -- ignored${advice}\n`;
  expect(new Sandbox({ [name]: content }).run(`tsgunzip ${name}`)).toMatchObject({ status: 2, stderr });
});

describe("a zip that is replaced by its one file", () => {
  const sandbox = () => new Sandbox({ "dl.zip": zipOf([{ name: "report.pdf", content: "a" }]) });

  test("gets a note with the entry's own name", () => {
    const stderr = "tsgunzip: dl.zip: its entry report.pdf was written to dl; -x unpacks a zip under its own names\n";
    expect(sandbox().run("tsgunzip dl.zip && ls")).toMatchObject({ status: 0, stdout: "dl\n", stderr });
  });

  test.each(["-q dl.zip", "-N dl.zip", "-c dl.zip", "-r .", "-V; mv dl.zip report.pdf.zip; tsgunzip report.pdf.zip"])(
    "gets none for tsgunzip %s",
    (words) => expect(sandbox().run(`tsgunzip ${words}`)).toMatchObject(OK),
  );
});

describe.each([
  ["zip", zipOf],
  ["tar", tarOf],
])("the same complaint about many entries of a %s", (_, archiveOf) => {
  const files = (count) => Array.from({ length: count }, (_, at) => ({ name: `f${at}`, content: "a" }));
  const unpackedTwice = (entries, words = "") => {
    const { status, stderr } = new Sandbox({ a: archiveOf(entries) }).run(
      `tsgunzip -x a 2> /dev/null; tsgunzip -x ${words} a`,
    );
    return { status, lines: stderr.trimEnd().split("\n") };
  };
  const exists = (name) => `tsgunzip: a: ${name}: already exists; not overwritten without -f`;

  test("is printed three times, and then counted", () => {
    const counted = `${exists("f99")} (and 96 more like it; -v shows all)`;
    expect(unpackedTwice(files(100))).toEqual({ status: 2, lines: [...["f0", "f1", "f2"].map(exists), counted] });
  });

  test("is printed in full for one more, and under -v", () => {
    expect(unpackedTwice(files(4)).lines).toEqual(["f0", "f1", "f2", "f3"].map(exists));
    expect(unpackedTwice(files(100), "-v").lines).toEqual(files(100).map(({ name }) => exists(name)));
  });

  test("hides no other complaint, and is counted for each archive", () => {
    const { status, lines } = unpackedTwice([...files(10), { name: "../out", content: "a" }], "a");
    expect([status, lines.length]).toEqual([1, 10]);
    expect(lines.filter((line) => /\.\.\/out|and 6 more/.test(line))).toHaveLength(4);
  });
});

test("the same complaint about many files to pack is counted", () => {
  const { status, stderr } = new Sandbox().run("mkdir d; mkfifo d/{0..9}; tsgzip --archive a.zip d");
  expect([status, stderr]).toEqual([
    2,
    expect.stringMatching(/^(.*left out\n){3}.*left out \(and 6 more like it.*\n$/),
  ]);
});

test("-xr checks a folder's tarballs, and says that it does not unpack them", () => {
  const sandbox = new Sandbox({ "d/cut.tar": tarOf([{ name: "a", content: "a".repeat(999) }]).subarray(0, 700) });
  expect(sandbox.run("tsgunzip -xrt d")).toMatchObject({ status: 1, stderr: expect.stringMatching(/unexpected end/) });
  expect(sandbox.run("tsgunzip -xr d")).toMatchObject({ status: 0, stderr: expect.stringMatching(/passed over/) });
});

describe.skipIf(lacks("script"))("-l on a terminal", () => {
  const entries = [{ name: "d/report.pdf", content: "a" }];
  const files = { "a.zip": zipOf(entries), "a.tgz": gzip(tarOf(entries)), "a.gz": gzip("a") };
  const shown = (script, sandbox = new Sandbox(files)) =>
    sandbox.runOnTerminal(`stty cols 80; export NO_COLOR=1; ${script}`).stdout;
  const shownWhenSlow = (script) => shown(script, new Sandbox(files).stepClock(2000));

  test("shows a zip's own names as the file names", () => {
    expect(shown("tsgunzip -l a.zip")).toMatch(/ratio filename +modified\r\n.*% d\/report.pdf /);
  });

  test("points to -xl for an archive, and only there", () => {
    for (const name of ["a.zip", "a.tgz"]) expect(shown(`tsgunzip -l ${name}`)).toMatch(`${name}: is an archive; -xl`);
    expect(shown("tsgunzip -l a.gz; tsgunzip -l a.tgz | cat")).not.toMatch("-xl");
  });

  test("shows no progress beside a listing that goes into a pipe", () => {
    // The listing into a file proves that this run comes to the moment for the bar.
    expect(shownWhenSlow("cat a.tgz | tsgunzip -xl > out")).toMatch(/B\/s {2}stdin/);
    expect(shownWhenSlow("cat a.tgz | tsgunzip -xl | wc -l")).toBe("1\r\n");
  });

  test("shows the progress of a long input, and wipes it before the rows", () => {
    expect(shownWhenSlow("cat a.gz | tsgunzip -l")).toMatch(/^[^\n]*B\/s {2}stdin[^\n]*\r\x1b\[K# compressed/);
  });
});
