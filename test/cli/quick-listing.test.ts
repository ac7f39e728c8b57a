// -l --quick, which decodes nothing and so gives a size only where one is stored exactly.

import { expect, test } from "vitest";
import { sample } from "../../bench/samples.js";
import { OK, zipOf } from "../support/archives.js";
import { lacks, Sandbox } from "../support/command.js";
import { bgzf, gzip, join, withByteFlipped } from "../support/containers.js";

const text = sample("logs", 300_000);
const named = gzip(text, { name: "app.log", comment: "nightly", mtime: 1.5e9 });

const rowsOf = (sandbox, words) =>
  sandbox.run(`tsgunzip -l --quick --json ${words}`).stdout.trim().split("\n").map(JSON.parse);

test("a file has one row with the first header's fields, and never the trailer's size", () => {
  const bytes = join(withByteFlipped(named, 5000), gzip("second"));
  const sandbox = new Sandbox({ "a.gz": bytes });
  const fields = { name: "app.log", comment: "nightly", mtime: "2017-07-14T02:40:00Z" };
  expect(rowsOf(sandbox, "a.gz")).toMatchObject([{ ...fields, compressedSize: bytes.length, size: null }]);
  const table = sandbox.run("tsgunzip -l --quick a.gz a.gz");
  expect(table).toMatchObject(OK);
  expect(table.stdout).toMatch(
    new RegExp(`${bytes.length} +\\? .*app.log.*\\n +${2 * bytes.length} +\\? .*totals`, "s"),
  );
});

test("a sealed index gives the size, but not once the file has changed", () => {
  const sandbox = new Sandbox({ "a.gz": join(named, named) });
  sandbox.run("tsgunzip --index a.gz");
  expect(rowsOf(sandbox, "a.gz")[0].size).toBe(2 * text.length);
  sandbox.write("a.gz", join(named, named, gzip("more")));
  expect(rowsOf(sandbox, "a.gz")[0].size).toBe(null);
});

test("BGZF's block lengths and a zip's directory give the size", () => {
  const entries = [
    { name: "a", content: text },
    { name: "b", content: "b" },
  ];
  const sandbox = new Sandbox({
    whole: bgzf(text),
    cut: bgzf(text).subarray(0, -100),
    mixed: join(bgzf(text), named),
    zip: zipOf(entries),
  });
  const sizes = rowsOf(sandbox, "whole cut mixed zip").map(({ size }) => size);
  expect(sizes).toEqual([text.length, null, null, text.length + 1]);
});

test.skipIf(lacks("strace"))("a file of 64 GiB costs as many reads as a small one", () => {
  const sandbox = new Sandbox({ small: named, large: named });
  const readsOf = (name) =>
    sandbox.run(`strace -P ${name} -e trace=read,pread64 tsgunzip -l --quick ${name}`).stderr.match(/^p?read/gm).length;
  sandbox.run("truncate -s 64G large; truncate -s 1M small");
  expect(readsOf("large")).toBe(readsOf("small"));
});

test("--qui still means --quiet", () => {
  const sandbox = new Sandbox({ "a.gz": named });
  expect(sandbox.run("tsgunzip -l --qui a.gz").stdout).toBe(sandbox.run("tsgunzip -lq a.gz").stdout);
});

test("a file that is not compressed is an error", () => {
  expect(new Sandbox({ a: "plain text" }).run("tsgunzip -l --quick a")).toMatchObject({ status: 1, stdout: "" });
});
