// Jumping to a tarball's entries by its index, which must give exactly what decoding it all gives.

import fs from "node:fs";
import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { sample } from "../../bench/samples.js";
import { buildIndex, extractArchiveAsync, readTar, readTarAsync } from "../../src/index.js";
import { decodeIndex, encodeIndex } from "../../src/seek/index-format.js";
import { collect } from "../library/entry-points.js";
import { isRoot, OK, unpack, zipOf } from "../support/archives.js";
import { fixture, lacks, Sandbox } from "../support/command.js";
import { gzip, join, withByteFlipped } from "../support/containers.js";
import { runs } from "../support/decode.js";
import { rangeSource } from "../support/ranges.js";
import { hardLink, paxEntry, SPARSE_FORMS, tar, tarEntry, tarFolder, tarLink } from "../support/tars.js";

const noise = sample("incompressible", 3_000_000);
const filler = (at, sizeBytes = 100_000) => ({
  name: `filler/${at}`,
  content: noise.subarray(sizeBytes * at, sizeBytes * (at + 1)),
});
const tarballOf = (entries) => gzip(tar(entries), { level: 1, memLevel: 6 });
const indexOf = (file) => buildIndex(file, { span: 32768 });
const hasTable = (index) => decodeIndex(index).seal.tarTable !== undefined;

const FILLERS = Array.from({ length: 30 }, (_, at) => filler(at));
const TARBALL = tarballOf([...FILLERS.slice(0, 20), { name: "wanted", content: "wanted\n" }, ...FILLERS.slice(20)]);
const INDEX = indexOf(TARBALL);

/** Each entry's facts with its data, or the code of the error. */
function contentsOf(source, options) {
  try {
    return Array.from(readTar(source, options), (entry) => ({ ...entry, data: entry.read().toString("hex", 0, 99) }));
  } catch (error) {
    return error.code ?? error;
  }
}

test("any choice of any entries gives what it gives without the index", () => {
  const name = fc.constantFrom("a", "./a", "d/", "d/a", "d/b", "é", "[a]", "x".repeat(150));
  const entry = fc.oneof(
    fc.tuple(name, fc.string()).map(([path, content]) => [paxEntry([["path", path]]), { content }]),
    name.map((path) => [{ name: path.slice(0, 100), content: path }]),
    name.map((target) => [hardLink("hard", target.slice(0, 100))]),
    fc.nat(99).map((seconds) => [paxEntry([["mtime", seconds]], "g")]),
    fc.nat(29).map((at) => [filler(at, 40_000)]),
    fc.constantFrom(
      [tarLink("link", "a")],
      [tarFolder("d")],
      [{ name: join([0xe9]) }],
      [{ type: "V" }],
      ...Object.values(SPARSE_FORMS),
    ),
  );
  const choice = fc.oneof(
    name,
    fc.integer({ min: 1, max: 9 }),
    fc.constantFrom("d", "d/*", "?", "hard", "link", "sparse", "\udce9"),
  );
  const check = (entries, members) => {
    const file = tarballOf([filler(0), ...entries.flat(), filler(1)]);
    const options = { members, index: indexOf(file), onIndexIgnored: expect.unreachable };
    expect(contentsOf(file, options)).toEqual(contentsOf(file, { members }));
  };
  fc.assert(fc.property(fc.array(entry, { maxLength: 16 }), fc.array(choice, { maxLength: 3 }), check), runs(300));
});

test("unpacking gives the later of two names, hard links, sparse files and a global header's time", () => {
  const parts = [
    [paxEntry([["mtime", 7]], "g")],
    [{ content: "first" }],
    SPARSE_FORMS["pax 1.0"],
    [{ content: "later" }],
    [hardLink("b", "a")],
  ];
  const file = tarballOf(parts.flatMap((part, at) => [...part, filler(at)]));
  const { textOf, statsOf } = unpack(file, {
    members: ["a", "b", "sparse"],
    index: indexOf(file),
    onIndexIgnored: expect.unreachable,
  });
  expect([textOf("a"), statsOf("b").ino, statsOf("a").mtimeMs, statsOf("sparse").size]).toEqual([
    "later",
    statsOf("a").ino,
    7000,
    2 ** 21,
  ]);
});

test("the asynchronous functions read only the entry's spans", async () => {
  const [options, sandbox] = [{ members: ["wanted"], index: INDEX }, new Sandbox()];
  const sources = [rangeSource(TARBALL), rangeSource(TARBALL)];
  const [entries] = await Promise.all([
    collect(readTarAsync(sources[0], options)),
    extractArchiveAsync(sources[1], sandbox.folder, options),
  ]);
  expect([entries.map(({ number }) => number), String(sandbox.read("wanted"))]).toEqual([[21], "wanted\n"]);
  for (const { askedBytes } of sources) expect(askedBytes).toBeLessThan(1.2e6);
});

test("damage in any span of an entry is found, although no gzip checksum is reached", async () => {
  const onIndexIgnored = vi.fn();
  const source = rangeSource(withByteFlipped(TARBALL, 1_095_000));
  const entries = readTarAsync(source, { members: ["filler/10"], index: INDEX, onIndexIgnored });
  await expect(collect(entries)).rejects.toMatchObject({ code: "CHECKSUM_MISMATCH" });
  expect(onIndexIgnored).toBeCalledTimes(1);
});

test("an entry's own header must agree with the index", () => {
  const other = decodeIndex(
    indexOf(tarballOf([...FILLERS.slice(0, 5), { ...FILLERS[5], name: "wanted" }, ...FILLERS.slice(6)])),
  );
  const { points, outputSize, lineCount, seal } = decodeIndex(INDEX);
  const index = encodeIndex(points, outputSize, lineCount, { ...seal, tarTable: other.seal.tarTable });
  expect(() => [...readTar(TARBALL, { members: ["wanted"], index })]).toThrow(
    "the index does not agree with the tar's entry 6",
  );
});

test.each([
  ["a second tar", gzip(join(tar([{}]), tar([{}])))],
  ["trailing garbage", join(tarballOf([{}]), "garbage")],
  ["a cut tar", gzip(tarEntry(filler(0)).subarray(0, 5000))],
  ["a zero byte in a name", tarballOf([paxEntry([["path", "a\0b"]]), {}])],
  ["text", gzip("text")],
])("a file with %s gets no table, and the command agrees", (_, file) => {
  const sandbox = new Sandbox({ "a.gz": file });
  sandbox.run("tsgunzip --index a.gz");
  expect([indexOf(file), sandbox.read("a.gzi")].map(hasTable)).toEqual([false, false]);
});

test("the stored index-v3.gzi still jumps", () => {
  const options = { members: ["parts/11"], index: fixture("index-v3.gzi"), onIndexIgnored: expect.unreachable };
  const entries = Array.from(readTar(fixture("index-v3.tar.gz"), options), (entry) =>
    String(entry.read().subarray(-6)),
  );
  expect(entries).toEqual(["60000\n"]);
});

describe("the command", () => {
  /** Only a run that jumps can pass the damage that this leaves, since the index is given the file's new ctime. */
  function damageEarly(sandbox, name, indexName) {
    sandbox.write(name, withByteFlipped(sandbox.read(name), 300_000));
    const { points, outputSize, lineCount, seal } = decodeIndex(sandbox.read(indexName));
    const ctimeMs = Math.floor(fs.statSync(sandbox.path(name)).ctimeMs);
    sandbox.write(indexName, encodeIndex(points, outputSize, lineCount, { ...seal, ctimeMs }));
    return sandbox;
  }
  const damaged = () => damageEarly(new Sandbox({ "a.tgz": TARBALL, "a.tgz.gzi": INDEX }), "a.tgz", "a.tgz.gzi");
  const WANTED = { ...OK, stdout: "wanted\n" };

  test.each([
    "tsgunzip --index --index-span 64K a.tgz",
    "cat a.tgz | tsgunzip --index --index-span 64K --index-file a.tgz.gzi",
    "tsgunzip -x -C t a.tgz; tsgzip -f --archive a.tgz --index --index-span 64K -C t .; rm -r t",
    "tszcat a.tgz > a; tsgzip -f --index --index-span 64K -S .tgz a",
  ])("jumps after %s", (script) => {
    const sandbox = new Sandbox({ "a.tgz": TARBALL });
    expect(sandbox.run(script)).toMatchObject(OK);
    damageEarly(sandbox, "a.tgz", "a.tgz.gzi");
    expect(sandbox.run("tsgunzip -xc --member wanted a.tgz")).toMatchObject(WANTED);
    expect(sandbox.run("tsgunzip -xzf a.tgz wanted && cat wanted")).toMatchObject(WANTED);
  });

  test("records no entries without checksums", () => {
    const sandbox = new Sandbox({ a: tar([{}]) });
    sandbox.run("tsgzip --index --no-verify a");
    expect(hasTable(sandbox.read("a.gzi"))).toBe(false);
    expect(sandbox.run("tsgunzip -xc --member a a.gz")).toMatchObject({
      status: 0,
      stderr: expect.stringContaining("lists no entries"),
    });
  });

  test.each(["-xl", "-xt"])("%s never uses an index", (words) => {
    expect(damaged().run(`tsgunzip ${words} --member wanted a.tgz`).stderr).toContain("checksum mismatch");
  });

  test.skipIf(!isRoot)("uses a stranger's index only if it is named, or if the archive is the stranger's too", () => {
    const [sandbox, command] = [
      new Sandbox({ "a.tgz": TARBALL, "a.tgz.gzi": INDEX }),
      "tsgunzip -xc --member wanted a.tgz",
    ];
    const ignored = {
      stdout: "wanted\n",
      stderr: expect.stringContaining("index ignored: it belongs to another user"),
    };
    expect(sandbox.run(`chown 1234 a.tgz.gzi; ${command}`)).toMatchObject(ignored);
    expect(sandbox.run(`${command} --index-file a.tgz.gzi`)).toMatchObject(WANTED);
    expect(sandbox.run(`chown 1234 a.tgz; ${command}`)).toMatchObject(WANTED);
    expect(
      sandbox.run(`chown 0 a.*; mv a.tgz.gzi b; ln -s b a.tgz.gzi; chown -h 1234 a.tgz.gzi; ${command}`),
    ).toMatchObject(ignored);
  });

  test.skipIf(lacks("gztool"))("writes an index that gztool reads", () => {
    const { bytes } = damaged().run("gztool -v0 -I a.tgz.gzi -b 2000000 a.tgz");
    expect(bytes.equals(new Sandbox({ a: TARBALL }).run("tszcat a").bytes.subarray(2e6))).toBe(true);
  });

  test("jumps to a numbered member, and keeps its limit and its ratio", () => {
    const members = Array.from({ length: 300 }, (_, at) => noise.subarray(10_000 * at, 10_000 * at + 10_000));
    const sandbox = new Sandbox({ "a.gz": join(...members.map((member) => gzip(member))) });
    const commands = ["--member 290 --max-output 10000 -v", "--member 290 --member 100", "--member 301"].map(
      (words) => `tszcat ${words} a.gz`,
    );
    const expected = commands.map((command) => sandbox.run(command));
    sandbox.run("tsgunzip --index --index-span 64K a.gz");
    damageEarly(sandbox, "a.gz", "a.gzi");
    expect(commands.map((command) => sandbox.run(command))).toEqual(expected);
    expect(expected.map(({ bytes }) => bytes)).toEqual([members[289], join(members[99], members[289]), join()]);
  });
});

describe("--occurrence", () => {
  const names = ["d/", "d/1", "a", "d/2", "b.x", "a", "c.x", "d/3"];
  const entries = names.map((name, at) => (name === "d/" ? tarFolder(name) : { name, content: `${at} ` }));

  test.skipIf(lacks("tar")).each(["a", "d", "d a", "d b.x", "'*.x'", "none"])(
    "picks %s as tar does, with an index too",
    (words) => {
      const sandbox = new Sandbox({ "a.tgz": tarballOf([filler(0), ...entries]) });
      const { stdout, status } = sandbox.run(`tar --wildcards --occurrence -xzOf a.tgz ${words}`);
      const expected = { stdout, status: Math.sign(status) };
      expect(sandbox.run(`tsgunzip --occurrence -xzOf a.tgz ${words}`)).toMatchObject(expected);
      expect(sandbox.run(`tsgunzip --index a.tgz; tsgunzip --occurrence -xzOf a.tgz ${words}`)).toMatchObject(expected);
    },
  );

  test("ends while a pipe is still open, and gives the file its name", async () => {
    const sandbox = new Sandbox();
    const { child, ended } = sandbox.start("tsgunzip -x --occurrence --member filler/1");
    child.stdin.write(TARBALL.subarray(0, 600_000));
    expect(await ended).toMatchObject(OK);
    expect(sandbox.read("filler/1").equals(FILLERS[1].content)).toBe(true);
  });

  test("takes a zip's first entry of a name, and needs --member", () => {
    const sandbox = new Sandbox({ "a.zip": zipOf(entries.slice(1)) });
    expect(sandbox.run("tsgunzip -xc --occurrence --member a a.zip").stdout).toBe("2 ");
    expect(sandbox.run("tsgunzip -x --occurrence a.zip").stderr).toContain("--occurrence needs --extract and --member");
    expect(sandbox.run("tsgunzip -xt --occurrence --member a a.zip").stderr).toContain("stops before the checksum");
  });
});
