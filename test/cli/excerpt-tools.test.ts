// Excerpts beside the real tools: sed, tail, gztool, bgzip, GNU parallel, and a writer that flushes.

import fs from "node:fs";
import { finished } from "node:stream/promises";
import zlib from "node:zlib";
import { describe, expect, test } from "vitest";
import { sample } from "../../bench/samples.js";
import { crc32Combine } from "../../src/index.js";
import { numbers } from "../seek/texts.js";
import { lacks, Sandbox, until } from "../support/command.js";
import { bgzf, gzip, join, pieces, repeatedGzip, withByteFlipped, zip } from "../support/containers.js";
import { marksOf, withPreload } from "../support/threads.js";

const text = join(numbers(1, 900_000));
const inMembers = (content) => join(...pieces(content, 700_001).map((piece) => gzip(piece)), gzip(""));
const [inOneMember, inManyMembers] = [gzip(text), inMembers(text)];
const success = (stdout) => ({ status: 0, stdout, stderr: "" });
const GIANT_LINES = join("a\n", Buffer.alloc(3e6, "b"), "\nc\n", Buffer.alloc(5e5));

test.each([
  ["short lines", text, inOneMember, inManyMembers],
  ["nothing", join(), gzip(""), inMembers(join())],
  ["giant lines, the last without a newline", GIANT_LINES, gzip(GIANT_LINES), inMembers(GIANT_LINES)],
])("in %s, sed, tail and cmp agree for a file, a pipe, indexed members, BGZF and a zip", (_, plain, file, members) => {
  const files = { plain, file, members, blocks: bgzf(plain), zipped: zip([{ name: "plain", content: plain }]) };
  // One run gives the lines of all five inputs in turn. Where a part ends depends on the input, so each has its own runs.
  const script = `set -e; tsgunzip --index --index-span 64K members; inputs="file - members blocks zipped"
    excerpt() { tsgunzip "$@" < <(cat file); }
    agree() { excerpt --lines=$1 $inputs | cmp - <(for input in $inputs; do cat expected; done); }
    for range in 2:3 800000:800009; do sed -n "$(tr : , <<< $range)p" plain > expected; agree $range; done
    for count in 0 2 200000; do tail -n $count plain > expected; agree -$count:; done
    for input in $inputs; do for part in 1 2 3; do excerpt --part $part/3 $input; done | cmp - plain; done`;
  expect(new Sandbox(files).run(script)).toMatchObject(success(""));
});

test("threads write the index that one thread does, and extend it alike", () => {
  const sandbox = new Sandbox({ "a.gz": repeatedGzip(sample("logs", 1_000_000), 320, crc32Combine) });
  const counted = withPreload(sandbox, { main: 'process.on("worker", () => marks[0]++);' });
  const indexOnThreads = (preparation, stderr) => {
    expect(sandbox.run(`${preparation} && ${counted} tsgunzip -v -p4 --index a.gz`)).toMatchObject({
      status: 0,
      stderr,
    });
    expect(marksOf(sandbox)[0], "workers").toBeGreaterThan(0);
  };
  indexOnThreads("cp a.gz copy", "a.gz:\t created a.gzi\n");
  indexOnThreads("cat copy >> a.gz", "a.gz:\t extended a.gzi\n");
  expect(sandbox.run("tsgunzip -p1 --index --index-file fresh a.gz && cmp a.gzi fresh")).toMatchObject(success(""));
});

describe.skipIf(lacks("gztool"))("gztool", () => {
  /** Only a tool that jumps gets past this. The index then is made the newer of the two again. */
  function damageStart(sandbox) {
    sandbox.write("a.gz", withByteFlipped(sandbox.read("a.gz"), 12));
    sandbox.run("touch a.gzi");
  }

  test.each([{ file: inOneMember }, { file: inManyMembers }])("serves lines from our index %$", ({ file }) => {
    const sandbox = new Sandbox({ "a.gz": file });
    sandbox.run("tsgunzip --index --index-span 100K a.gz");
    damageStart(sandbox);
    expect(sandbox.run("gztool -v0 -W -L 899998 a.gz").stdout).toBe(numbers(899_998, 900_000));
  });

  test.each(["-x a.gz", "-f -c a"])("writes with %s an index that serves our lines", (options) => {
    const sandbox = new Sandbox({ a: text, "a.gz": inOneMember });
    sandbox.run(`gztool -s 1 ${options}`);
    const script = "tsgunzip --lines 800000:800001 a.gz";
    expect(sandbox.run(script)).toMatchObject(success("800000\n800001\n"));
    damageStart(sandbox);
    expect(sandbox.run(script)).toMatchObject(success("800000\n800001\n"));
  });

  test.each(["-X", "-z -i"])("writes with %s an index that serves only our bytes", (options) => {
    const sandbox = new Sandbox({ "a.gz": inOneMember });
    sandbox.run(`gztool -s 1 ${options} a.gz`);
    expect(sandbox.run("tsgunzip --lines 800000:800000 a.gz")).toMatchObject(success("800000\n"));
    damageStart(sandbox);
    expect(sandbox.run("tsgunzip --range=-7: a.gz")).toMatchObject(success("900000\n"));
  });
});

describe.skipIf(lacks("bgzip"))("bgzip", () => {
  test.each(["bgzip -l1 -ic -I a.bgz.gzi a > a.bgz", "bgzip -l1 -c a > a.bgz; bgzip -r a.bgz"])("%s", (preparation) => {
    const sandbox = new Sandbox({ a: text });
    const script = `set -e; ${preparation}; tsgunzip --range=-7: a.bgz
      printf XX | dd of=a.bgz bs=1 seek=12 conv=notrunc status=none; touch a.bgz.gzi; tsgunzip --lines=-1: a.bgz`;
    expect(sandbox.run(script)).toMatchObject(success("900000\n900000\n"));
  });

  test("keeps its own index beside ours, for an empty file too", () => {
    const script = `set -e; for name in a empty; do bgzip -l1 -ic -I $name.bgz.gzi $name > $name.bgz; done
      tsgunzip --range 0: empty.bgz; tsgunzip --index a.bgz; bgzip -b ${text.length - 7} a.bgz`;
    expect(new Sandbox({ a: text, empty: "" }).run(script)).toMatchObject(success("900000\n"));
  });
});

test.skipIf(lacks("parallel"))("GNU parallel joins the parts to the file", () => {
  const script = `tsgunzip --index --index-span 100K a.gz
    seq 8 | HOME=$PWD parallel --keep-order tsgunzip --part {}/8 a.gz | cmp - a`;
  expect(new Sandbox({ a: text, "a.gz": inOneMember }).run(script)).toMatchObject({ status: 0, stdout: "" });
});

describe("--follow", () => {
  test("shows each flush of a log that starts empty", async () => {
    const sandbox = new Sandbox({ "log.gz": "" });
    const { seen } = sandbox.start("exec tsgunzip --follow log.gz");
    for (const first of [1, 4]) {
      const log = zlib.createGzip({ flush: zlib.constants.Z_SYNC_FLUSH });
      const file = log.pipe(fs.createWriteStream(sandbox.path("log.gz"), { flags: "a" }));
      for (let number = first; number < first + 3; number++) {
        log.write(`${number}\n`);
        await until(() => seen.stdout.endsWith(`${number}\n`));
      }
      log.end();
      await finished(file);
    }
    expect(seen).toEqual({ stdout: numbers(1, 6), stderr: "" });
  });

  test("notices a file that was written anew while its reader stalled", async () => {
    const sandbox = new Sandbox({ "log.gz": gzip(text, { level: 0 }) });
    const { child, seen } = sandbox.start("exec tsgunzip -p1 --follow log.gz");
    await until(() => seen.stdout !== "");
    child.stdout.pause();
    const next = `${numbers(1, 900_000).replaceAll("1", "x")}end\n`;
    sandbox.write("log.gz", gzip(next, { level: 0 }));
    child.stdout.resume();
    await until(() => (seen.stdout.endsWith("end\n") && seen.stderr !== "") || child.exitCode !== null);
    expect(seen.stderr).toContain("was truncated");
    expect(join(seen.stdout)).toEqual(join(text.subarray(0, seen.stdout.length - next.length), next));
  });
});
