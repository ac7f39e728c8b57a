// Inputs that vanish, shrink, cannot be read, or hold no data.

import { once } from "node:events";
import fs from "node:fs";
import net from "node:net";
import { describe, expect, onTestFinished, test } from "vitest";
import { sample } from "../../bench/samples.js";
import { AS_USER, isRoot, thrownBy } from "../support/archives.js";
import { lacks, Sandbox } from "../support/command.js";
import { afterListing, contentsOf, namesIn, PACKED_KINDS, pack } from "../support/packing.js";

describe.each(PACKED_KINDS)("%s", (file, format) => {
  test.each([
    ["is removed", () => {}],
    ["becomes a folder", (path) => fs.mkdirSync(path)],
    ["becomes a link", (path) => fs.symlinkSync("b", path)],
  ])("a file that %s after it was listed is left out", (_, replace) => {
    const filter = afterListing("t/a", (path) => [fs.rmSync(path), replace(path)]);
    const { bytes, names, skipped } = pack(new Sandbox({ "t/a": "a", "t/b": "b" }), file, ["t"], { filter });
    expect([contentsOf(bytes), names, skipped]).toEqual([
      { "t/": "", "t/b": "b" },
      ["t/", "t/b"],
      [["t/a", "VANISHED"]],
    ]);
  });

  test("a folder that vanishes before it is entered is left out", () => {
    const filter = afterListing("t/d/", (path) => fs.rmSync(path, { recursive: true }));
    const { bytes, skipped } = pack(new Sandbox({ "t/d/a": "" }), file, ["t"], { filter });
    expect([namesIn(bytes), skipped]).toEqual([["t/"], [["t/d", "VANISHED"]]]);
  });

  test("stdout gets a sound archive although one file shrinks and another vanishes", () => {
    const noise = Buffer.alloc(8e6, sample("incompressible", 100_000));
    const sandbox = new Sandbox({ a: noise, b: "b", c: "c" });
    // The pipe holds the command in the middle of the first file until the changes are made.
    const { status, stderr, bytes } = sandbox.run(
      `tsgzip -1 -p1 --format ${format} --archive - a b c | { dd bs=1 count=1 status=none; truncate -s 7000000 a; rm b; cat; }`,
    );
    expect([status, stderr]).toEqual([
      2,
      expect.stringMatching(/^tsgzip: a: it .*\ntsgzip: b: it vanished.*left out\n$/),
    ]);
    const { a, ...others } = contentsOf(bytes);
    const expected = format === "zip" ? noise.subarray(0, 7e6) : noise.fill(0, 7e6);
    expect([Buffer.from(a, "latin1").equals(expected), others]).toEqual([true, { c: "c" }]);
  });

  test.each([false, true])("named paths that never existed fail it, with ignoreFailedRead: %s", (ignoreFailedRead) => {
    const sandbox = new Sandbox({ a: "" });
    const { code, errors } = thrownBy(() => pack(sandbox, file, ["no", "a", "a/b"], { ignoreFailedRead }));
    expect([code, errors.map(({ path }) => path)]).toEqual(["ENOENT", [sandbox.path("no"), sandbox.path("a/b")]]);
    expect(sandbox.names()).toEqual(["a"]);
  });

  test.skipIf(isRoot && lacks("setpriv"))(
    "all unreadable inputs are named, and --ignore-failed-read packs the rest",
    () => {
      const sandbox = new Sandbox({ "t/a": "", "t/b": "", "t/c": "", "t/d/e": "" });
      const run = (words) =>
        sandbox.run(`chmod 0 t/{a,c,d}; trap 'chmod 700 t/d' EXIT; ${AS_USER} tsgzip ${words} --archive ${file} t`);
      const outcome = ({ status, stderr }) => [status, ...stderr.trimEnd().split("\n").sort()];
      const linesOf = (message) => ["a", "c", "d"].map((name) => `tsgzip: t/${name}: ${message}`);
      const hint = `tsgzip: ${file}: not packed; --ignore-failed-read leaves out what cannot be read`;
      expect(outcome(run(""))).toEqual([1, hint, ...linesOf("Permission denied")]);
      expect(sandbox.names()).toEqual(["t"]);
      expect(outcome(run("--ignore-failed-read"))).toEqual([
        0,
        ...linesOf("cannot be read (Permission denied) -- left out"),
      ]);
      expect(namesIn(sandbox.read(file))).toEqual(["t/", "t/b"]);
    },
  );

  test("a socket gets a note and status 0", async () => {
    const sandbox = new Sandbox({ "t/a": "" });
    const server = net.createServer().listen(sandbox.path("t/s"));
    onTestFinished(() => server.close());
    await once(server, "listening");
    expect(sandbox.run(`tsgzip --archive ${file} t`)).toMatchObject({
      status: 0,
      stderr: "tsgzip: t/s: is a socket -- left out\n",
    });
    expect(namesIn(sandbox.read(file))).toEqual(["t/", "t/a"]);
  });
});
