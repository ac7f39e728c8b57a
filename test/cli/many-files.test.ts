// Runs that replace many files, where a fault in one must cost no other.

import fs from "node:fs";
import { gunzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { sample } from "../../bench/samples.js";
import { Sandbox, until } from "../support/command.js";
import { gzip, withByteFlipped } from "../support/containers.js";

const logs = sample("logs", 200_000);
const textOf = (at) => logs.subarray(100 * at, 101 * at + 500);
const PLAIN = Object.fromEntries(Array.from({ length: 150 }, (_, at) => [`t/${"aknz"[at % 4]}/${at}`, textOf(at)]));
const GZIPPED = Object.fromEntries(Object.entries(PLAIN).map(([name, text]) => [`${name}.gz`, gzip(text)]));

/** Every file below `t`, with its bytes. */
function filesIn(sandbox) {
  const paths = fs.readdirSync(sandbox.path("t"), { recursive: true }).map((path) => `t/${path}`);
  const files = paths.filter((path) => fs.statSync(sandbox.path(path)).isFile());
  return Object.fromEntries(files.map((path) => [path, sandbox.read(path)]));
}

/** The same, with each `.gz` decoded by zlib and under its plain name. */
function contentsIn(sandbox) {
  const decoded = ([path, bytes]) => (path.endsWith(".gz") ? [path.slice(0, -3), gunzipSync(bytes)] : [path, bytes]);
  return Object.fromEntries(Object.entries(filesIn(sandbox)).map(decoded));
}

test.each(["-r t", "t/*/*.gz"])("tsgunzip %s gives every file its content", (words) => {
  const sandbox = new Sandbox(GZIPPED);
  expect(sandbox.run(`tsgunzip ${words}`)).toMatchObject({ status: 0, stderr: "" });
  expect(filesIn(sandbox)).toEqual(PLAIN);
});

test.each(["-r t", "t/*/*"])("tsgzip %s leaves what zlib decodes to every file", (words) => {
  const sandbox = new Sandbox(PLAIN);
  expect(sandbox.run(`tsgzip ${words}`)).toMatchObject({ status: 0, stderr: "" });
  expect(Object.keys(filesIn(sandbox)).sort()).toEqual(Object.keys(GZIPPED).sort());
  expect(contentsIn(sandbox)).toEqual(PLAIN);
});

test("a damaged file and a taken name among many keep their bytes, and are reported in order", () => {
  const odd = {
    "t/m/bad.gz": withByteFlipped(gzip("a"), -6),
    "t/m/taken": Buffer.from("old"),
    "t/m/taken.gz": gzip(""),
  };
  const sandbox = new Sandbox({ ...GZIPPED, ...odd });
  const stderr = expect.stringMatching(/^.*bad.gz: CRC.*\n.*taken: already exists.*\n$/);
  expect(sandbox.run("tsgunzip -r t")).toMatchObject({ status: 1, stderr });
  expect(filesIn(sandbox)).toEqual({ ...PLAIN, ...odd });
});

test("a signal in the middle of -r leaves every file whole under one of its names", async () => {
  const sandbox = new Sandbox(PLAIN);
  const { child, ended } = sandbox.start("truncate -s 100G t/m; exec tsgzip -r t");
  await until(() => fs.readdirSync(sandbox.path("t")).some((name) => name.startsWith(".tsgunzip-")));
  child.kill("SIGTERM");
  expect(await ended).toMatchObject({ signal: "SIGTERM", stderr: "" });
  fs.unlinkSync(sandbox.path("t/m"));
  expect(Object.keys(filesIn(sandbox))).toEqual(expect.arrayContaining(["t/a/0.gz", "t/z/3"]));
  expect(contentsIn(sandbox)).toEqual(PLAIN);
});
