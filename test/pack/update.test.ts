// --update

import fs from "node:fs";
import { expect, onTestFinished, test, vi } from "vitest";
import { writeZip } from "../../src/index.js";
import { OK, thrownBy } from "../support/archives.js";
import { BOOK } from "../support/book.js";
import { lacks, Sandbox } from "../support/command.js";
import { bentZip, extraField, join, withByteFlipped, zip } from "../support/containers.js";
import { withAes, withOldCipher } from "../support/encrypted.js";
import { parseChecked } from "../support/options.js";
import { afterListing, contentsOf, pack, storedEntriesOf } from "../support/packing.js";

const OLD = ["c", "b", "a"].map((name) => ({ name, content: `old ${name}` }));
const UPDATED = [
  ["c", "old c"],
  ["b", "new b"],
  ["a", "old a"],
  ["added", "new"],
];
const sandboxWith = (old) => new Sandbox({ "a.zip": old, b: "new b", added: "new" });
const update = (sandbox, options) => pack(sandbox, "a.zip", ["added", "b"], { update: true, ...options });
const SHAPES = {
  plain: bentZip(OLD, { comment: "a comment" }),
  zip64: bentZip(OLD, { isZip64: true }),
  descriptors: zip(OLD.map((entry) => ({ ...entry, descriptor: "signed" }))),
  "bare descriptors": zip(OLD.map((entry) => ({ ...entry, descriptor: "bare" }))),
  "zip64 descriptors": zip(OLD.map((entry) => ({ ...entry, descriptor: "signed", isZip64: true }))),
  "zeros after the end": join(bentZip(OLD), Buffer.alloc(100)),
};

test.each(Object.keys(SHAPES))("entries are replaced in place, and added at the end: %s", (shape) => {
  const { bytes, names } = update(sandboxWith(SHAPES[shape]));
  expect([Object.entries(contentsOf(bytes)), names]).toEqual([UPDATED, ["b", "added"]]);
});

test.for([
  "unzip -q",
  "7z x -bso0",
  "bsdtar -xf",
  "python3 -W ignore -c 'import sys, zipfile; zipfile.ZipFile(sys.argv[1]).extractall()'",
  "jar xf",
])("%s reads the updated zips", (unpack, { skip }) => {
  skip(lacks(unpack.split(" ")[0]), "the tool is not installed");
  for (const shape of ["plain", "zip64", "descriptors"]) {
    const sandbox = sandboxWith(SHAPES[shape]);
    update(sandbox);
    const result = sandbox.run(`mkdir out; cd out; ${unpack} ../a.zip && cat *`);
    expect(result, shape).toMatchObject({ ...OK, stdout: "old anewnew bold c" });
  }
});

test("a mode that cannot be kept gets a warning, and the new zip stays private", () => {
  onTestFinished(() => vi.restoreAllMocks());
  vi.spyOn(fs, "fchmodSync").mockImplementation(() => {
    throw Object.assign(new Error("EPERM: operation not permitted, fchmod"), { code: "EPERM" });
  });
  const warn = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
  const sandbox = sandboxWith(SHAPES.plain);
  const { bytes, warnings } = update(sandbox);
  expect(warnings).toEqual(["a.zip: cannot set its mode: Operation not permitted"]);
  expect([Object.entries(contentsOf(bytes)), fs.statSync(sandbox.path("a.zip")).mode & 0o777]).toEqual([
    UPDATED,
    0o600,
  ]);
  update(sandbox, { onWarning: undefined });
  expect(warn.mock.calls.map(([text]) => String(text))).toEqual([expect.stringContaining("cannot set its mode")]);
});

test("the command creates a zip, fills an empty file, and keeps an old zip's mode and a link to it", () => {
  const sandbox = sandboxWith(SHAPES.plain);
  const script = `set -e; : > empty.zip; chmod 604 a.zip; ln -s a.zip link.zip
    for name in new empty link; do tsgzip --archive $name.zip --update b added; done; stat -c %a a.zip; readlink link.zip`;
  expect(sandbox.run(script)).toMatchObject({ ...OK, stdout: "604\na.zip\n" });
  const fresh = [
    ["added", "new"],
    ["b", "new b"],
  ];
  expect(["new", "empty", "a"].map((name) => Object.entries(contentsOf(sandbox.read(`${name}.zip`))))).toEqual([
    fresh,
    fresh,
    UPDATED,
  ]);
});

test("other entries keep their bytes and records, whatever their method or cipher, and the zip its comment and mode", () => {
  const others = [
    { name: "bzip2", content: "x", method: 12, payload: Buffer.from("BZh9 is never decoded") },
    withAes({ name: "aes", content: "secret" }, "pass"),
    withOldCipher({ name: "old cipher", content: "secret" }, "pass"),
    {
      name: Buffer.of(0x81),
      host: 0,
      dosAttributes: 0x23,
      stamp: 0x12345678,
      extra: extraField(0xcafe, "local"),
      listed: { extra: extraField(0xbeef, "listed") },
    },
    { name: "large", content: "x".repeat(600_000), method: 0, mode: 0o104750 },
  ];
  const old = bentZip([OLD[1], ...others], { comment: Buffer.of(0xff, 0, 10) });
  const sandbox = sandboxWith(old);
  fs.chmodSync(sandbox.path("a.zip"), 0o640);
  const { bytes } = update(sandbox);
  expect(storedEntriesOf(bytes).slice(1, -1)).toEqual(storedEntriesOf(old).slice(1));
  expect([bytes.subarray(-5), fs.statSync(sandbox.path("a.zip")).mode & 0o777]).toEqual([old.subarray(-5), 0o640]);
});

test.skipIf(lacks("zip", "7z", "unzip"))(
  "what zip and 7-Zip wrote, with bzip2, ciphers and comments, still passes their tests",
  () => {
    const sandbox = new Sandbox({ b: "old", bz: "text ".repeat(999), weak: "weak", aes: "aes" });
    expect(
      sandbox.run(
        "set -e; zip -q a.zip b; echo remark | zip -qc -Z bzip2 a.zip bz; zip -qP pass a.zip weak; 7z a -bso0 -mem=AES256 -ppass a.zip aes",
      ),
    ).toMatchObject(OK);
    const keptOf = (bytes) => storedEntriesOf(bytes).filter(({ name }) => ["bz", "weak", "aes"].includes(name));
    const kept = keptOf(sandbox.read("a.zip"));
    sandbox.write("added", "");
    expect([kept.length, keptOf(update(sandbox).bytes)]).toEqual([3, kept]);
    const result = sandbox.run("7z t -bso0 -ppass a.zip && unzip -tqq -P pass a.zip -x aes && unzip -l a.zip");
    expect(result).toMatchObject({ ...OK, stdout: expect.stringContaining("remark") });
  },
);

test("replacing an encrypted entry gets a note", () => {
  const { warnings } = update(sandboxWith(bentZip([withAes(OLD[1], "pass")])));
  expect(warnings).toEqual(["b: replaces an encrypted entry, and is not encrypted"]);
});

test("all entries of a name are replaced by one, also with ./ in front", () => {
  const { bytes } = update(sandboxWith(bentZip([{ name: "./b" }, OLD[0], OLD[1]])));
  expect(storedEntriesOf(bytes).map(({ name }) => name)).toEqual(["b", "c", "added"]);
});

test("`nameEncoding` finds the entry to replace", () => {
  const sandbox = new Sandbox({ "a.zip": bentZip([{ name: Buffer.of(0x82, 0xa0), host: 0 }]), あ: "new" });
  expect(contentsOf(pack(sandbox, "a.zip", ["あ"], { update: true, nameEncoding: "shift_jis" }).bytes)).toEqual({
    あ: "new",
  });
});

const SCRIPT = "#!/bin/sh\necho runs; exit\n";

test.each([
  ["count", bentZip([{ ...OLD[0], before: SCRIPT }, ...OLD.slice(1)]), SCRIPT.length],
  ["do not count", bentZip(OLD, { prefix: SCRIPT }), 0],
])("a script in front stays, where the offsets %s it", (_, old, firstOffset) => {
  const sandbox = sandboxWith(old);
  const { bytes } = update(sandbox);
  expect([Object.entries(contentsOf(bytes)), sandbox.run("sh a.zip").stdout]).toEqual([UPDATED, "runs\n"]);
  expect(bytes.readUInt32LE(bytes.indexOf("PK\x01\x02") + 42)).toBe(firstOffset);
});

test.each([
  ["is no zip", Buffer.from("some text")],
  ["is cut", SHAPES.plain.subarray(0, -40)],
  ["has data after its end", join(SHAPES.plain, "a signature")],
  ["lacks a header", withByteFlipped(SHAPES.plain, 2)],
  ["has a header with another name", withByteFlipped(SHAPES.plain, 30)],
  ["has a header with another CRC", withByteFlipped(SHAPES.plain, 14)],
  ["has entries that overlap", bentZip([{ ...OLD[0], listed: { payloadSize: 50 } }, OLD[2]])],
])("a file that %s is refused and kept", (_, old) => {
  const sandbox = sandboxWith(old);
  expect(thrownBy(() => update(sandbox)).name).toBe("DecompressError");
  expect([sandbox.names(), sandbox.read("a.zip")]).toEqual([["a.zip", "added", "b"], old]);
});

test("the command says that a damaged zip was not updated, even with -f", () => {
  const sandbox = sandboxWith("some text");
  const stderr = expect.stringMatching(/^tsgzip: a.zip: .*; it was not updated\n$/);
  expect(sandbox.run("tsgzip -f --archive a.zip --update b")).toMatchObject({ status: 1, stderr });
  expect(String(sandbox.read("a.zip"))).toBe("some text");
});

test("a file cannot take the name of a folder in the zip", () => {
  const old = bentZip([{ name: "b/inside" }]);
  const sandbox = sandboxWith(old);
  expect(() => update(sandbox)).toThrow("clashes with that of the zip's entry b/inside");
  expect(sandbox.read("a.zip")).toEqual(old);
});

test("an entry stays if its replacement vanishes", () => {
  const { bytes, skipped } = update(sandboxWith(SHAPES.plain), { filter: afterListing("b", fs.rmSync) });
  expect([Object.entries(contentsOf(bytes)), skipped]).toEqual([UPDATED.with(1, ["b", "old b"]), [["b", "VANISHED"]]]);
});

test("an update does not undo another that ends meanwhile", () => {
  const sandbox = sandboxWith(SHAPES.plain);
  sandbox.write("other", "other");
  const filter = afterListing("b", () => pack(sandbox, "a.zip", ["other"], { update: true }));
  expect(() => update(sandbox, { filter })).toThrow("another program has changed it");
  expect(contentsOf(sandbox.read("a.zip"))).toEqual({ c: "old c", b: "old b", a: "old a", other: "other" });
  expect(sandbox.temporaryName()).toBeUndefined();
});

test.skipIf(lacks("jar", "java"))("Java still finds a JAR's manifest, from the front too", () => {
  const sandbox = new Sandbox({
    b: "old",
    added: "",
    "Check.java": `class Check { public static void main(String[] words) throws Exception {
      var jar = new java.util.jar.JarInputStream(new java.io.FileInputStream("a.zip"));
      System.out.print(jar.getManifest().getMainAttributes().getValue("Main-Class"));
      for (java.util.zip.ZipEntry entry; (entry = jar.getNextEntry()) != null; )
        System.out.print(" " + entry + "=" + new String(jar.readAllBytes())); } }`,
  });
  sandbox.run("jar cfe a.zip Main b; printf new > b");
  update(sandbox);
  expect(sandbox.run("java -XX:TieredStopAtLevel=1 Check.java")).toMatchObject({
    status: 0,
    stdout: "Main b=new added=",
  });
});

test("a .docx keeps its parts in their order, and gets no folders", () => {
  const names = ["[Content_Types].xml", "_rels/.rels", "word/document.xml", "word/styles.xml"];
  const sandbox = new Sandbox({
    "a.docx": bentZip(names.map((name) => ({ name, content: "<old/>", host: 0 }))),
    [names[2]]: "<new/>",
  });
  expect(sandbox.run("tsgzip --archive a.docx --update word/document.xml")).toMatchObject(OK);
  expect(Object.entries(contentsOf(sandbox.read("a.docx")))).toEqual(
    names.map((name, at) => [name, at === 2 ? "<new/>" : "<old/>"]),
  );
});

test.skipIf(lacks("epubcheck"))("epubcheck takes a book whose page and mimetype were replaced", () => {
  const old = join(
    ...writeZip(Object.entries({ ...BOOK, "a.xhtml": "no page" }).map(([name, data]) => ({ name, data }))),
  );
  const sandbox = new Sandbox({ ...BOOK, "a.epub": old });
  pack(sandbox, "a.epub", ["a.xhtml", "mimetype"], { update: true, format: "zip", sameOwner: true });
  expect(
    sandbox.run(`java -XX:TieredStopAtLevel=1 -XX:+UseSerialGC -jar "$(command -v epubcheck)" a.epub`),
  ).toMatchObject(OK);
});

test.each([
  ["--update a", "--update needs --archive"],
  ["--update --archive a.tgz a", "a zip file only"],
  ["--update --format zip --archive - a", "a zip file only"],
])("tsgzip %s makes no sense", (line, message) => {
  expect(() => parseChecked("tsgzip", line.split(" "))).toThrow(message);
});
