// pax lets a hard link have data. Old writers give it a size and no data.

import { Readable } from "node:stream";
import { afterEach, expect, test, vi } from "vitest";
import { extractArchiveAsync } from "../../src/index.js";
import { refuse, thrownBy, unpack } from "../support/archives.js";
import { Sandbox } from "../support/command.js";
import { pieces } from "../support/containers.js";
import { hardLink, paxEntry, tar } from "../support/tars.js";

const LAST = { name: "z", content: "last" };
const withData = (content) => ({ ...hardLink("b", "a"), content });

afterEach(() => vi.restoreAllMocks());

test.each([
  ["the same data", [{ content: "data" }, withData("data")], "data"],
  ["the only data", [{}, withData("data")], "data"],
  ["other data", [{ content: "earlier" }, withData("data")], "data"],
  ["zeros, and its size in pax", [{}, paxEntry([["size", 3]]), { ...withData("\0\0\0"), size: 0 }], "\0\0\0"],
  ["a size but no data", [{ content: "data" }, { ...hardLink("b", "a"), size: 4 }], "data"],
])("a hard link with %s is one file with its target", (_, entries, text) => {
  for (const rest of [[], [LAST]]) {
    const { failures, paths, textOf, statsOf } = unpack(tar([...entries, ...rest]));
    expect([failures, paths]).toEqual([[], ["a", "b", ...rest.map(({ name }) => name)]]);
    expect([textOf("a"), textOf("b"), statsOf("b").nlink]).toEqual([text, text, 2]);
  }
});

test("it is read from pieces that are smaller than a block", async () => {
  const sandbox = new Sandbox();
  await extractArchiveAsync(Readable.from(pieces(tar([{}, withData("data"), LAST]), 100)), sandbox.folder);
  expect(["a", "b", "z"].map((name) => String(sandbox.read(name)))).toEqual(["data", "data", "last"]);
});

test("it needs no target, and changes no file that was there", () => {
  const archive = tar([{}, withData("data")]);
  expect(unpack(archive, { members: ["b"] }).textOf("b")).toBe("data");
  const { textOf } = unpack(archive, { skipOldFiles: true }, new Sandbox({ "out/a": "old" }));
  expect(["a", "b"].map(textOf)).toEqual(["old", "data"]);
});

test("it becomes a copy where there are no hard links", () => {
  refuse(["linkSync"]);
  const { textOf, warnings } = unpack(tar([{ content: "data" }, withData("data")]));
  expect([textOf("a"), textOf("b"), warnings.length]).toEqual(["data", "data", 1]);
});

test("its data counts against maxOutput, and -xc prints it", () => {
  const archive = tar([{}, withData("data")]);
  expect(thrownBy(() => unpack(archive, { maxOutput: 3 })).code).toBe("OUTPUT_LIMIT");
  expect(new Sandbox({ a: archive }).run("tsgunzip -xc a")).toMatchObject({ status: 0, stdout: "data", stderr: "" });
});

test("a size in pax does not make the next entry a hard link's data", () => {
  const { paths, textOf } = unpack(tar([{ content: "data" }, paxEntry([["size", 1024]]), hardLink("b", "a"), LAST]));
  expect(paths.map(textOf)).toEqual(["data", "data", "last"]);
});

test("its data goes to its target where there are no hard links", () => {
  refuse(["linkSync"]);
  expect(["a", "b"].map(unpack(tar([{}, withData("data")])).textOf)).toEqual(["data", "data"]);
});

test("its data goes to every name of its file, which stays read-only", () => {
  const { paths, textOf, modeOf } = unpack(tar([{ mode: 0o444 }, hardLink("c", "a"), withData("data")]));
  expect([...paths.map(textOf), modeOf("a")]).toEqual(["data", "data", "data", "444"]);
});

test("it leaves alone a file of another name that stripping has led to its target's place", () => {
  const entries = [
    { name: "x/a", content: "x's" },
    { ...hardLink("y/b", "y/a"), content: "y's" },
  ];
  expect(["a", "b"].map(unpack(tar(entries), { stripComponents: 1 }).textOf)).toEqual(["x's", "y's"]);
});
