// Other programs read what the zip writer wrote.

import { createHash } from "node:crypto";
import { describe, expect, test } from "vitest";
import { sample } from "../../../bench/samples.js";
import { writeZip } from "../../../src/index.js";
import { BOOK } from "../../support/book.js";
import { lacks, Sandbox } from "../../support/command.js";
import { join, pieces } from "../../support/containers.js";

const text = sample("text", 2_500_000);
const noise = sample("incompressible", 100_000);

const EVERY_KIND = [
  { name: "folder/" },
  { name: "folder/报告 é.txt", data: text, mtime: new Date(1e12), comment: "é" },
  { name: "stored", data: text, level: 0, mtime: new Date(0) },
  { name: "noise", data: noise, mtime: new Date(2050, 0, 1) },
  { name: "empty" },
  { name: "pieces", data: pieces(text, 9999) },
  { name: "stored pieces", data: pieces(noise, 9999), level: 0 },
  { name: "no pieces", data: [] },
];
const many = (count) => Array.from({ length: count }, (_, at) => ({ name: `${at}`, data: `${at}\n` }));

const PYTHON = `import sys, zipfile
archive = zipfile.ZipFile("a.zip")
for entry in archive.infolist(): sys.stdout.buffer.write(archive.read(entry))`;

const JAVA = `import java.io.*;
import java.util.zip.*;
class Stream {
  public static void main(String[] arguments) throws IOException {
    var zip = new ZipInputStream(new BufferedInputStream(System.in));
    while (zip.getNextEntry() != null) zip.transferTo(System.out);
    System.out.flush();
  }
}`;

/** For a short run, Java's optimising compiler and parallel collector cost more than they save. */
const JAVA_FLAGS = ["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"];
const JAVA_COMMAND = `java ${JAVA_FLAGS.join(" ")}`;
/** Java's other tools take them in this form. */
const TOOL_FLAGS = JAVA_FLAGS.map((flag) => `-J${flag}`).join(" ");

let streamClass;

/** The compiler takes longer than the reading, so it runs only once. */
function compiledStream() {
  if (streamClass) return streamClass;
  const sandbox = new Sandbox({ "Stream.java": JAVA });
  expect(sandbox.run(`javac ${TOOL_FLAGS} Stream.java`)).toMatchObject({ status: 0, stderr: "" });
  streamClass = sandbox.read("Stream.class");
  return streamClass;
}

const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");

describe.each([
  ["every kind of entry", EVERY_KIND],
  ["65,535 entries", many(65_535)],
  ["70,000 entries", many(70_000)],
])("%s", (_, entries) => {
  let archive;
  let content;
  function run(script, files) {
    archive ??= Buffer.concat([...writeZip(entries)]);
    const sandbox = new Sandbox({ "a.zip": archive, "read.py": PYTHON, ...files });
    // A file takes a reader's many tiny writes far more cheaply than a pipe does.
    return sandbox.run(
      `export LC_ALL=C.UTF-8; jar() { command jar ${TOOL_FLAGS} "$@"; }; (${script}) > out && cat out`,
    );
  }

  test.for([
    ["unzip", "unzip -tqq a.zip && unzip -p a.zip"],
    ["python3", "python3 read.py"],
    ["7z", "7z x -so a.zip"],
    ["bsdtar", "cat a.zip | bsdtar -xOf -"],
    ["javac", `${JAVA_COMMAND} -cp . Stream < a.zip`, () => ({ "Stream.class": compiledStream() })],
  ])("%s reads the data", ([tool, script, makeFiles], { skip }) => {
    skip(lacks(tool), `${tool} is not installed`);
    content ??= Buffer.concat(entries.map(({ data = [] }) => join(...[data].flat())));
    const { status, stderr, bytes } = run(script, makeFiles?.());
    expect([status, stderr, sha256(bytes)]).toEqual([0, "", sha256(content)]);
  });

  test.for([
    ["unzip", "unzip -Z1 a.zip"],
    ["jar", "jar tf a.zip"],
    ["jar", "jar t < a.zip"],
  ])("%s lists the names: %s", ([tool, script], { skip }) => {
    skip(lacks(tool), `${tool} is not installed`);
    expect(run(script)).toMatchObject({ status: 0, stdout: entries.map(({ name }) => `${name}\n`).join("") });
  });
});

test.skipIf(lacks("epubcheck"))("epubcheck takes a book whose entries have times", () => {
  const book = join(...writeZip(Object.entries(BOOK).map(([name, data]) => ({ name, data, mtime: new Date(1e12) }))));
  const result = new Sandbox({ "a.epub": book }).run(`${JAVA_COMMAND} -jar "$(command -v epubcheck)" a.epub`);
  expect(result).toMatchObject({ status: 0, stderr: "" });
});
