// createArchive and createArchiveAsync with a file as the destination.

import fs from "node:fs";
import { pathToFileURL } from "node:url";
import { afterEach, describe, expect, test, vi } from "vitest";
import { sample } from "../../bench/samples.js";
import { createArchive, createArchiveAsync } from "../../src/index.js";
import { OK, refuse, thrownBy } from "../support/archives.js";
import { Sandbox } from "../support/command.js";
import { afterListing, contentsOf, namesIn, PACKED_KINDS, pack } from "../support/packing.js";

const TREE = { "t/a": "one", "t/d/b.log": "two" };
const NAMES = ["t/", "t/a", "t/d/", "t/d/b.log"];
const TEXT = sample("text", 100_000);

afterEach(() => vi.restoreAllMocks());

/** The library remembers when it last paused, so this never goes back between tests. */
let nowMs = 1e9;

/** Each look at the clock finds it later, so that all that waits for some time to pass happens at once. */
function hurryClock() {
  for (const clock of [Date, performance]) vi.spyOn(clock, "now").mockImplementation(() => (nowMs += 100));
}

describe.each(PACKED_KINDS)("%s", (file, format) => {
  test.each([
    ["", {}],
    ["-n -1 --rsyncable", { reproducible: true, level: 1, rsyncable: true }],
    ["--dereference --same-owner --exclude '*.log'", { dereference: true, sameOwner: true, exclude: ["*.log"] }],
  ])("the options for '%s' give the command's bytes", async (words, options) => {
    const sandbox = new Sandbox({ ...TREE, "t/text": TEXT });
    fs.symlinkSync("a", sandbox.path("t/link"));
    const { bytes } = sandbox.run(
      `unset TZ; ${process.env.TZ ? `TZ=${process.env.TZ}` : ""} tsgzip ${words} --format ${format} --archive - t`,
    );
    await createArchiveAsync(sandbox.path("async"), ["t"], { ...options, format, directory: sandbox.folder });
    expect([pack(sandbox, file, ["t"], options).bytes, sandbox.read("async")].map((own) => own.equals(bytes))).toEqual([
      true,
      true,
    ]);
  });

  test("threads give the same bytes", () => {
    const sandbox = new Sandbox({ "t/large": Buffer.alloc(5e6, TEXT), "t/small": Buffer.alloc(3e6, TEXT) });
    const [one, three] = [1, 3].map((threads) => pack(sandbox, threads + file, ["t"], { threads, level: 1 }).bytes);
    expect(three.equals(one)).toBe(true);
  });

  test("it takes file URLs, and returns the facts of the entries", () => {
    const sandbox = new Sandbox(TREE);
    fs.chmodSync(sandbox.path("t/a"), 0o640);
    fs.utimesSync(sandbox.path("t/a"), 1e9, 1e9);
    const [url, directory] = [file, "t"].map((name) => pathToFileURL(sandbox.path(name)));
    expect(createArchive(url, ["a", "d"], { directory })).toMatchObject([
      { name: "a", path: sandbox.path("t/a"), type: "file", size: 3, mode: 0o640, mtime: new Date(1e12) },
      { name: "d/", type: "folder", size: 0 },
      { name: "d/b.log" },
    ]);
    expect(contentsOf(sandbox.read(file))).toEqual({ a: "one", "d/": "", "d/b.log": "two" });
  });

  test("a folder that the filter refuses is not entered, and is no skip", () => {
    const filter = vi.fn(({ name }) => name !== "t/d/");
    const { bytes, skipped } = pack(new Sandbox(TREE), file, ["t"], { filter });
    expect([namesIn(bytes), skipped]).toEqual([["t/", "t/a"], []]);
    expect(filter.mock.calls.map(([{ name }]) => name).sort()).toEqual(["t/", "t/a", "t/d/"]);
  });

  test("only `overwrite` replaces a file, which is then not packed", () => {
    const sandbox = new Sandbox({ ...TREE, [file]: "old" });
    expect(thrownBy(() => pack(sandbox, file, ["."])).code).toBe("EEXIST");
    expect(String(sandbox.read(file))).toBe("old");
    const { bytes, skipped } = pack(sandbox, file, ["t", file], { overwrite: true });
    expect([namesIn(bytes), skipped]).toEqual([NAMES, [[file, "IS_ARCHIVE"]]]);
  });

  test("a skip goes to `onWarning` without `onSkip`, and to the process without either", () => {
    const sandbox = new Sandbox(TREE);
    const warn = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
    const options = { onSkip: undefined, filter: afterListing("t/a", fs.rmSync) };
    expect(pack(sandbox, file, ["t"], options).warnings).toEqual(["t/a: it vanished before it was read -- left out"]);
    sandbox.write("t/a", "");
    pack(sandbox, `2${file}`, [sandbox.path("t/d"), "t"], { ...options, onWarning: undefined });
    expect(warn.mock.calls.map(([text]) => String(text))).toEqual([expect.stringContaining("t/a: it vanished")]);
  });

  test("`synchronous` syncs the file before it has its name, and then the folder", () => {
    const sandbox = new Sandbox(TREE);
    const syncs = [];
    for (const name of ["fsyncSync", "fdatasyncSync"])
      vi.spyOn(fs, name).mockImplementation((fd) =>
        syncs.push([fs.fstatSync(fd).isFile(), sandbox.names().includes(file)]),
      );
    pack(sandbox, file, ["t"], { synchronous: true });
    expect(syncs).toEqual([
      [true, false],
      [false, true],
    ]);
  });

  test("progress only grows, and names the entries", () => {
    const reports = [];
    hurryClock();
    const { bytes } = pack(new Sandbox(TREE), file, ["t"], { onProgress: (now) => reports.push(now) });
    const counts = reports.map(({ inputBytes }) => inputBytes);
    expect([...new Set(counts)]).toEqual([0, 3, 6]);
    expect(reports.map(({ name }) => name)).toEqual(expect.arrayContaining(NAMES));
    expect(reports.at(-1)).toMatchObject({ totalInputBytes: 6, outputBytes: bytes.length });
  });

  test.each([createArchive, createArchiveAsync])("no failure of %o leaves a file", async (create) => {
    const sandbox = new Sandbox(TREE);
    const attempt = async (options) => create(sandbox.path(file), ["t"], { directory: sandbox.folder, ...options });
    const [reason, aborting] = [new Error("stop"), new AbortController()];
    const fail = () => {
      throw reason;
    };
    const whileWriting = (action) => () => sandbox.temporaryName() && action();
    hurryClock();
    for (const options of [
      { signal: AbortSignal.abort(reason) },
      { signal: aborting.signal, onProgress: whileWriting(() => aborting.abort(reason)) },
      { onProgress: whileWriting(fail) },
      { filter: fail },
    ]) {
      await expect(attempt(options)).rejects.toBe(reason);
      expect(sandbox.names()).toEqual(["t"]);
    }
    refuse(["writeSync"], "ENOSPC");
    await expect(attempt()).rejects.toMatchObject({ code: "ENOSPC" });
    expect(sandbox.names()).toEqual(["t"]);
  });

  test("the event loop turns in the middle of a file", async () => {
    const sandbox = new Sandbox({ a: Buffer.alloc(5e6) });
    const seenBytes = new Set();
    const onProgress = ({ inputBytes }) => setImmediate(() => sandbox.temporaryName() && seenBytes.add(inputBytes));
    hurryClock();
    await createArchiveAsync(sandbox.path(file), ["a"], { directory: sandbox.folder, level: 1, onProgress });
    await new Promise(setImmediate);
    expect([...seenBytes].filter((count) => count > 0 && count < 5e6).length).toBeGreaterThan(5);
    expect(sandbox.run(`tsgunzip -t ${file}`)).toMatchObject(OK);
  });
});

const FLAGS = "rsyncable reproducible dereference sameOwner ignoreFailedRead overwrite update synchronous";
const OTHERS = "format exclude filter level threads onSkip onWarning onProgress signal";

test.each([
  ["a.zip", "t", {}, "paths"],
  ["a.zip", [""], {}, "paths"],
  ["a.zip", [1], {}, "paths"],
  ["a.rar", ["t"], {}, '"format" is needed'],
  ["a.tgz", ["t"], { update: true }, "is for a zip file"],
  ["a.zip", ["t"], { directory: "" }, "directory"],
  ["a.zip", ["t"], { nameEncoding: 1 }, "nameEncoding"],
  ...`${FLAGS} ${OTHERS}`.split(" ").map((name) => ["a.zip", ["t"], { [name]: "yes" }, name]),
])("%s of %j with %j is refused", async (name, paths, options, message) => {
  const sandbox = new Sandbox(TREE);
  const words = [sandbox.path(name), paths, { directory: sandbox.folder, ...options }];
  expect(() => createArchive(...words)).toThrow(message);
  await expect(createArchiveAsync(...words)).rejects.toThrow(message);
  expect(sandbox.names()).toEqual(["t"]);
});

test("a destination must be a path, or for createArchiveAsync a stream", async () => {
  expect(() => createArchive(new WritableStream(), [], { format: "zip" })).toThrow("file must be a path");
  await expect(createArchiveAsync({}, [], { format: "zip" })).rejects.toThrow("a path or a writable stream");
});
