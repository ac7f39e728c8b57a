// Packing as a program drives it. What ends up in an archive is tested through the command.

import fs from "node:fs";
import { setImmediate } from "node:timers/promises";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { sample } from "../../bench/samples.js";
import { createArchiveAsync } from "../../src/index.js";
import { Sandbox } from "../support/command.js";

const SAMPLES = { text: sample("text", 2_500_000), logs: sample("logs", 2_500_000) };
const treeOf = (folder, kind) => ({
  [`${folder}/large`]: Buffer.alloc(5e6, SAMPLES[kind].subarray(0, 100_000)),
  [`${folder}/small`]: SAMPLES[kind],
});

describe.each(["zip", "gzip"])("%s", (format) => {
  /** The stream makes the work wait after each piece. */
  async function packed(sandbox, folder, more = {}) {
    const pieces = [];
    const stream = new WritableStream({ write: (bytes) => setImmediate(pieces.push(bytes)) });
    const options = { format, directory: sandbox.folder, level: 1, reproducible: true, ...more };
    const entries = await createArchiveAsync(stream, [folder], options);
    return { bytes: Buffer.concat(pieces), names: entries.map(({ name }) => name) };
  }

  test("two archives that are packed at once each get the command's bytes", async () => {
    const sandbox = new Sandbox({ ...treeOf("a", "text"), ...treeOf("b", "logs") });
    const byCommand = (folder) => sandbox.run(`tsgzip -1n --format ${format} --archive - ${folder}`).bytes;
    const both = await Promise.all([packed(sandbox, "a"), packed(sandbox, "b")]);
    expect(both.map(({ bytes }) => bytes)).toEqual([byCommand("a"), byCommand("b")]);
  });

  test("progress ends at the total, and each entry is reported", async () => {
    const reports = [];
    const { names, bytes } = await packed(new Sandbox(treeOf("a", "text")), "a", {
      onProgress: (now) => reports.push(now),
    });
    expect(names).toEqual(["a/", "a/large", "a/small"]);
    expect(reports.at(-1)).toMatchObject({
      inputBytes: 7_500_000,
      totalInputBytes: 7_500_000,
      outputBytes: bytes.length,
    });
  });

  test("an abort in the middle of a file closes that file", async ({ skip }) => {
    skip(!fs.existsSync("/proc/self/fd"), "this machine has no /proc");
    const sandbox = new Sandbox(treeOf("a", "text"));
    const isOpen = () => sandbox.run(`ls -l /proc/${process.pid}/fd`).stdout.includes("a/large");
    const aborting = new AbortController();
    let nowMs = 0;
    const clock = vi.spyOn(Date, "now").mockImplementation(() => (nowMs += 100));
    onTestFinished(() => clock.mockRestore());
    const onProgress = ({ inputBytes }) => inputBytes > 0 && aborting.abort(new Error(`open: ${isOpen()}`));
    await expect(packed(sandbox, "a", { onProgress, signal: aborting.signal })).rejects.toThrow("open: true");
    expect(isOpen()).toBe(false);
  });
});
