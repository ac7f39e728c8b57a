// Packing as a program drives it. What ends up in an archive is tested through the command.

import fs from "node:fs";
import { setImmediate } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { sample } from "../../bench/samples.js";
import { runAsync } from "../../src/base/work.js";
import { pack } from "../../src/pack/pack.js";
import { Sandbox } from "../support/command.js";

const treeOf = (folder, kind) => ({
  [`${folder}/large`]: Buffer.alloc(5e6, sample(kind, 100_000)),
  [`${folder}/small`]: sample(kind, 2_500_000),
});

describe.each([
  ["zip", "zip"],
  ["tar.gz", "gzip"],
])("%s", (format, commandFormat) => {
  /** The destination makes the work wait after each piece. */
  async function packed(sandbox, folder, more = {}, signal = undefined) {
    const pieces = [];
    const write = (bytes) => setImmediate(pieces.push(Buffer.from(bytes)));
    const options = {
      format,
      folder: sandbox.folder,
      excluded: [],
      level: 1,
      threads: 1,
      onEntry() {},
      onProgress() {},
    };
    await runAsync(pack([folder], { ...options, ...more }, { open() {}, write }), signal);
    return Buffer.concat(pieces);
  }

  test("two archives that are packed at once each get the command's bytes", async () => {
    const sandbox = new Sandbox({ ...treeOf("a", "text"), ...treeOf("b", "logs") });
    const byCommand = (folder) => sandbox.run(`tsgzip -1n --format ${commandFormat} --archive - ${folder}`).bytes;
    expect(await Promise.all([packed(sandbox, "a"), packed(sandbox, "b")])).toEqual([byCommand("a"), byCommand("b")]);
  });

  test("progress ends at the total, and each entry is reported", async () => {
    const [names, counts] = [[], []];
    await packed(new Sandbox(treeOf("a", "text")), "a", {
      onEntry: ({ name }) => names.push(name),
      onProgress: (_, ...bytes) => counts.push(bytes),
    });
    expect(names).toEqual(["a/", "a/large", "a/small"]);
    expect(counts.at(-1)).toEqual([7_500_000, 7_500_000]);
  });

  test("an abort in the middle of a file closes that file", async ({ skip }) => {
    skip(!fs.existsSync("/proc/self/fd"), "this machine has no /proc");
    const sandbox = new Sandbox(treeOf("a", "text"));
    const isOpen = () => sandbox.run(`ls -l /proc/${process.pid}/fd`).stdout.includes("a/large");
    const aborting = new AbortController();
    const onProgress = (_, doneBytes) => doneBytes > 0 && aborting.abort(new Error(`open: ${isOpen()}`));
    await expect(packed(sandbox, "a", { onProgress }, aborting.signal)).rejects.toThrow("open: true");
    expect(isOpen()).toBe(false);
  });
});
