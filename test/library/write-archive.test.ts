// The rules that the zip and the tar writers share.

import fs from "node:fs";
import { setTimeout } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { sample } from "../../bench/samples.js";
import { writeTar, writeTarAsync, writeZip, writeZipAsync } from "../../src/index.js";
import { ROOT, Sandbox } from "../support/command.js";
import { join, pieces } from "../support/containers.js";
import { collect, later } from "./entry-points.js";

const text = sample("text", 100_000);

describe.each([
  ["zip", writeZip, writeZipAsync],
  ["tar", writeTar, writeTarAsync],
])("%s", (_, write, writeAsync) => {
  test("both writers give the same bytes, whatever the kind of data", async () => {
    const large = { name: "large", data: Buffer.alloc(3e6) };
    const sources = [[text], new Blob([text]), new Response(text), later(pieces(text, 999))];
    const entries = sources.map((data, at) => ({ name: `${at}`, data }));
    const expected = join(...write([large, ...entries.map(({ name }) => ({ name, data: [text], size: text.length }))]));
    expect(join(...(await collect(writeAsync(later([large, ...entries]))))).equals(expected)).toBe(true);
  });

  test("strings may be cut inside a character, and a giver may reuse its buffer", () => {
    function* reusing() {
      const buffer = Buffer.alloc(1);
      for (const byte of Buffer.from("a😀")) yield buffer.fill(byte);
    }
    const [first, ...others] = [["a😀"], ["a\ud83d", "\ude00"], reusing()].map((data) =>
      join(...write([{ name: "a", data }])),
    );
    expect(others).toEqual([first, first]);
  });

  test("an entry is taken only when its turn has come", () => {
    let takenCount = 0;
    function* endless() {
      for (;;) yield { name: `${takenCount++}/` };
    }
    const [_first, _second] = write(endless());
    expect(takenCount).toBe(2);
  });

  test.each([
    [null, "an entry must be an object"],
    [{ data: "a" }, "an entry's name must be"],
    [{ name: "a/", data: "a" }, "cannot have data"],
    [{ name: "a", data: 5 }, /must be .*bytes/],
    [{ name: "a", data: [5] }, "a chunk must be a string or bytes"],
    [{ name: "a", content: "a" }, 'unknown option "content"'],
    [{ name: "a", type: "fifo" }, "must be one of"],
    [{ name: "a", data: "abc", size: 2 }, "has the size 2, but its data has 3 bytes"],
    [{ name: "a", data: ["abc"], size: 2 }, "has the size 2, but its data has more bytes"],
    [{ name: "a", data: ["abc"], size: 4 }, "has the size 4, but its data has 3 bytes"],
  ])("a wrong entry is refused (%#)", async (entry, message) => {
    expect(() => [...write([entry])]).toThrow(message);
    await expect(collect(writeAsync([entry]))).rejects.toThrow(message);
  });

  test.each([
    [["a", "b/", "b/a", "Q: and A", "a..b"], []],
    [["a", "./a", "a/"], Array(2).fill("the name of an earlier one")],
    [["/a", "C:\\b", "c:/c"], Array(3).fill("an absolute name")],
    [["a/../../b"], ["'..' in its name"]],
  ])("the names %j are written, with the warnings %j", (names, expected) => {
    const warnings = [];
    const entries = names.map((name) => ({ name }));
    const archive = join(...write(entries, { onWarning: (message) => warnings.push(message) }));
    expect(warnings).toEqual(expected.map((words) => expect.stringContaining(words)));
    expect(names.filter((name) => !archive.includes(name))).toEqual([]);
  });

  test("a stream that fails before its turn fails the archive, and the later ones are closed", async () => {
    const streams = ["package.json", "missing", "README.md"].map((name) => fs.createReadStream(`${ROOT}/${name}`));
    const archive = writeAsync(streams.map((data, at) => ({ name: `${at}`, data })));
    await setTimeout(50);
    await expect(collect(archive)).rejects.toMatchObject({ code: "ENOENT" });
    expect(streams.map(({ destroyed }) => destroyed)).toEqual([true, true, true]);
  });

  test("a signal ends the wait for data", async () => {
    const archive = writeAsync([{ name: "a", data: new ReadableStream() }], { signal: AbortSignal.timeout(5) });
    await expect(collect(archive)).rejects.toMatchObject({ name: "TimeoutError" });
  });
});

test("a warning that nobody takes goes to stderr, and the program goes on", () => {
  const program = `console.log([...require(${JSON.stringify(ROOT)}).writeZip([{ name: "/a" }])].length)`;
  expect(new Sandbox().run("node", program)).toMatchObject({
    status: 0,
    stdout: "2\n",
    stderr: expect.stringContaining('TsgunzipWarning: the entry "/a" has an absolute name'),
  });
});
