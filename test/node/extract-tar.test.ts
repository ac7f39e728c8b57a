import fs from "node:fs";
import { Readable } from "node:stream";
import { describe, expect, test } from "vitest";
import { extractArchive, extractArchiveAsync } from "../../src/index.js";
import { Sandbox } from "../support/command.js";
import { bentZip, gzip, join, pieces, withByteFlipped } from "../support/containers.js";
import { hardLink, paxEntry, SPARSE_CONTENT, SPARSE_FORMS, tar, tarFolder, tarLink } from "../support/tars.js";

const GOOD = { name: "good", content: "data" };

function extract(entries, options = {}, sandbox = new Sandbox()) {
  const codes = [];
  extractArchive(tar(entries), sandbox.path("out"), { ...options, onSkip: (_, { code }) => codes.push(code) });
  const paths = fs.readdirSync(sandbox.path("out"), { recursive: true }).sort();
  const statsOf = (path) => fs.lstatSync(sandbox.path(`out/${path}`));
  return { codes, paths, statsOf, textOf: (path) => String(sandbox.read(`out/${path}`)) };
}

test("times, links and holes are restored, and no special bit", () => {
  const { codes, statsOf, textOf } = extract([
    tarFolder("d", 0o1500),
    paxEntry([["mtime", "1500000000.25"]]),
    { name: "d/run", content: "x", mode: 0o6700 },
    tarLink("d/link", "run"),
    hardLink("hard", "./d/run"),
    ...SPARSE_FORMS["pax 1.0"],
  ]);
  expect(codes).toEqual([]);
  expect(statsOf("d")).toMatchObject({ mode: 0o40500, mtimeMs: 1.5e12 });
  expect(statsOf("hard")).toMatchObject({ mode: 0o100700, mtimeMs: 1.5e12 + 250, ino: statsOf("d/run").ino });
  expect([statsOf("d/link").mtimeMs, textOf("d/link")]).toEqual([1.5e12, "x"]);
  expect(textOf("sparse") === String(SPARSE_CONTENT)).toBe(true);
  expect(512 * statsOf("sparse").blocks).toBeLessThan(SPARSE_CONTENT.length / 4);
});

describe("of two entries with one name the later wins", () => {
  const KINDS = {
    isFile: { name: "a", content: "new" },
    isDirectory: tarFolder("a"),
    isSymbolicLink: tarLink("a", "good"),
  };
  const pairs = Object.keys(KINDS).flatMap((first) => Object.keys(KINDS).map((second) => [first, second]));
  test.each(pairs)("%s and then %s", (first, second) => {
    const { codes, paths, statsOf, textOf } = extract([GOOD, KINDS[first], KINDS[second]]);
    expect([codes, paths, statsOf("a")[second](), textOf("good")]).toEqual([[], ["a", "good"], true, "data"]);
  });

  test("and leaves a hard link to the earlier alone", () => {
    const { paths, textOf } = extract([
      GOOD,
      hardLink("hard", "good"),
      hardLink("hard", "hard"),
      { ...GOOD, content: "new" },
    ]);
    expect([paths, textOf("hard"), textOf("good")]).toEqual([["good", "hard"], "data", "new"]);
  });

  test("but nothing is written through a link that has replaced a folder", () => {
    const { codes, paths } = extract([tarFolder("d"), tarFolder("a"), tarLink("a", "d"), { name: "a/x" }]);
    expect([codes, paths]).toEqual([["UNSAFE_LINK"], ["a", "d"]]);
  });
});

test("a hard link names only a file of this run", () => {
  const sandbox = new Sandbox({ "out/mine": "", outside: "" });
  const links = ["mine", "../outside", sandbox.path("outside"), "d", "later"].map((target) => hardLink("h", target));
  const { codes, paths } = extract([tarFolder("d"), ...links, { name: "later" }], {}, sandbox);
  expect([codes.length, paths]).toEqual([links.length, ["d", "later", "mine"]]);
});

test("a hard link to a symbolic one is checked at its own depth", () => {
  expect(extract([tarLink("d/up", "../x"), hardLink("up", "d/up")]).codes).toEqual(["UNSAFE_LINK"]);
});

test("devices and FIFOs are skipped", () => {
  const { codes, paths } = extract([{ name: "d/null", type: "3" }, { name: "pipe", type: "6" }, GOOD]);
  expect([codes, paths]).toEqual([["SPECIAL_FILE", "SPECIAL_FILE"], ["good"]]);
});

test("stripComponents shortens names and hard links, but not symbolic ones", () => {
  const entries = [
    { name: "top" },
    tarFolder("p"),
    { name: "p/d/a", content: "x" },
    hardLink("p/h", "p/d/a"),
    tarLink("./l", "d/a"),
  ];
  const { codes, paths, textOf } = extract([...entries, tarLink("p/up", "../p")], { stripComponents: 1 });
  expect([codes, paths, textOf("h"), textOf("l")]).toEqual([["UNSAFE_LINK"], ["d", "d/a", "h", "l"], "x", "x"]);
});

test("trustLinks goes through links that were on disk, and never through the archive's", () => {
  const sandbox = new Sandbox({ "out/keep": "", "linked/keep": "", "outside/keep": "" });
  const outside = sandbox.path("outside");
  fs.symlinkSync("../linked", sandbox.path("out/middle"));
  fs.symlinkSync("middle", sandbox.path("out/mine"));
  fs.symlinkSync("made", sandbox.path("out/waiting"));
  const entries = [
    { name: "mine/a" },
    tarLink("made", outside),
    { name: "made/b" },
    { name: "waiting/c" },
    tarLink("middle", outside),
  ];
  const { codes } = extract([...entries, { name: "mine/d" }], { trustLinks: true, overwrite: true }, sandbox);
  expect(codes).toEqual(["UNSAFE_LINK", "ENOENT"]);
  expect(fs.readlinkSync(sandbox.path("out/made"))).toBe(outside);
  expect([fs.readdirSync(sandbox.path("linked")), fs.readdirSync(outside)]).toEqual([["a", "d", "keep"], ["keep"]]);
});

test.each([
  ["CHECKSUM_MISMATCH", (bytes) => withByteFlipped(gzip(bytes), -6), {}],
  ["TRUNCATED", (bytes) => gzip(bytes).subarray(0, -1), {}],
  ["TRUNCATED", (bytes) => bytes.subarray(0, 2100), {}],
  [
    "TRAILING_GARBAGE",
    (bytes) => join(gzip(bytes.subarray(0, 1024)), withByteFlipped(gzip(bytes.subarray(1024)), 0)),
    {},
  ],
  ["OUTPUT_LIMIT", (bytes) => bytes, { maxOutput: 1e6 }],
])("%s leaves the folder as it was", (code, damage, options) => {
  const sandbox = new Sandbox({ "out/good": "old", "out/d/keep": "" });
  const bytes = damage(tar([GOOD, { name: "d/e/a" }, ...SPARSE_FORMS["pax 1.0"]]));
  for (const folder of ["out", "new/deeper"])
    expect(() => extractArchive(bytes, sandbox.path(folder), { ...options, overwrite: true })).toThrow(
      expect.objectContaining({ code }),
    );
  expect(fs.readdirSync(sandbox.folder, { recursive: true }).sort()).toEqual([
    "out",
    "out/d",
    "out/d/keep",
    "out/good",
  ]);
  expect(String(sandbox.read("out/good"))).toBe("old");
});

test("a folder that another run makes meanwhile is merged", () => {
  const sandbox = new Sandbox();
  const filter = ({ name }) => name !== "good" || !void sandbox.write("out/d/theirs", "");
  expect(extract([{ name: "d/ours" }, GOOD], { filter }, sandbox).paths).toEqual(["d", "d/ours", "d/theirs", "good"]);
});

test("each name that another run takes meanwhile is reported, and costs no other file", () => {
  const sandbox = new Sandbox();
  const filter = ({ name }) =>
    name !== "d" || !void ["a", "m"].map((theirs) => sandbox.write(`out/d/${theirs}`, "theirs"));
  const bytes = tar([...[..."abmz"].map((name) => ({ name: `d/${name}` })), tarFolder("d", 0o700)]);
  const errors = ["a", "m"].map((name) =>
    expect.objectContaining({ code: "EXISTS", entryName: sandbox.path(`out/d/${name}`) }),
  );
  expect(() => extractArchive(bytes, sandbox.path("out"), { filter })).toThrow(expect.objectContaining({ errors }));
  expect(sandbox.run("ls -A out out/d; cat out/d/*; stat -c %a out/d").stdout).toBe(
    "out:\nd\n\nout/d:\na\nb\nm\nz\ntheirstheirs700\n",
  );
});

describe("extractArchiveAsync", () => {
  const inner = bentZip([{ name: "inner" }]);

  test.each([
    ["a zip", bentZip([GOOD], { prefix: "#!/bin/sh\n" })],
    ["a tarball", gzip(tar([GOOD]))],
    ["a tar that ends in a zip", tar([{ name: "good", content: inner, magic: "" }], Buffer.alloc(0))],
  ])("unpacks %s from any source", async (_, bytes) => {
    const sandbox = new Sandbox({ a: bytes });
    for (const [at, source] of [sandbox.path("a"), new Blob([bytes]), Readable.from(pieces(bytes, 50))].entries()) {
      expect(await extractArchiveAsync(source, sandbox.path(`${at}`))).toMatchObject([{ name: "good", type: "file" }]);
      expect(fs.readdirSync(sandbox.path(`${at}`))).toEqual(["good"]);
    }
  });

  const many = Array.from({ length: 3000 }, (_, number) => ({ name: `d/${number}`, content: "x", method: 0 }));

  test.each([
    ["tar", tar(many)],
    ["zip", bentZip(many)],
  ])("lets a signal in, and leaves only whole files of a %s", async (kind, bytes) => {
    const sandbox = new Sandbox({ "out/keep": "" });
    const controller = new AbortController();
    const stagedCount = () => fs.readdirSync(sandbox.path("out"), { recursive: true }).length;
    const look = () => (stagedCount() > 10 ? controller.abort() : setImmediate(look));
    look();
    await expect(extractArchiveAsync(bytes, sandbox.path("out"), { signal: controller.signal })).rejects.toMatchObject({
      name: "AbortError",
    });
    expect(fs.readdirSync(sandbox.path("out"))).toEqual(kind === "tar" ? ["keep"] : ["d", "keep"]);
    expect(stagedCount()).toBeLessThan(many.length);
  });
});
