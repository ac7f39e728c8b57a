import fs from "node:fs";
import { Readable } from "node:stream";
import { afterEach, describe, expect, test, vi } from "vitest";
import { sample } from "../../bench/samples.js";
import { compressAsync, decompressAsync, extractArchive, extractArchiveAsync, extractZip } from "../../src/index.js";
import { pathsIn, tarOf, zipOf } from "../support/archives.js";
import { Sandbox } from "../support/command.js";
import { gzip, pieces, withByteFlipped } from "../support/containers.js";

const CONTENT = Buffer.from(sample("logs", 4_000_000));
const ENTRIES = pieces(CONTENT, 500_000).map((content, at) => ({ name: `d/${at}`, content }));
const [ZIP, TAR] = [zipOf(ENTRIES), tarOf(ENTRIES)];
const [TGZ, GZIP] = [TAR, CONTENT].map((content) => gzip(content, { level: 1 }));
const streamOf = (bytes) => Readable.from(pieces(bytes, 50_000));

const decompress = (source, _folder, options) => decompressAsync(source, options);
const compress = (source, _folder, options) => compressAsync(source, { level: 1, ...options });

afterEach(() => vi.restoreAllMocks());

/** Every look at the clock moves it on. */
function fakeClock(stepMs) {
  const clock = { nowMs: 1e12 };
  vi.spyOn(Date, "now").mockImplementation(() => (clock.nowMs += stepMs));
  return clock;
}

const CALLS = [
  ["extractZip", extractZip, ZIP, "file"],
  ["extractArchive of a zip", extractArchive, ZIP, "file"],
  ["extractArchive of a tar", extractArchive, TAR, "file"],
  ["extractArchiveAsync of a .tgz", extractArchiveAsync, TGZ, "file"],
  ["extractArchiveAsync of a .tgz", extractArchiveAsync, TGZ, "stream"],
  ["extractArchiveAsync of a zip", extractArchiveAsync, ZIP, "stream"],
  ["decompressAsync", decompress, GZIP, "file"],
  ["decompressAsync", decompress, GZIP, "stream"],
  ["compressAsync", compress, CONTENT, "file"],
  ["compressAsync", compress, CONTENT, "stream"],
].map(([title, call, input, kind]) => ({ title, call, input, kind }));

describe.each(CALLS)("onProgress of $title from a $kind", ({ title, call, input, kind }) => {
  const isArchive = title.startsWith("extract");
  const totalInputBytes = kind === "file" ? input.length : undefined;

  async function run(onProgress, sandbox = new Sandbox({ input }), source = streamOf(input)) {
    return call(kind === "file" ? sandbox.path("input") : source, sandbox.path("out"), { onProgress });
  }

  test("counts up to the totals, at most ten times a second", async () => {
    const clock = fakeClock(60);
    const [reports, timesMs] = [[], []];
    const result = await run((progress) => {
      reports.push(progress);
      timesMs.push(clock.nowMs);
    });
    const outputBytes = isArchive ? CONTENT.length : result.length;
    const name = isArchive ? "d/7" : undefined;
    expect(reports.at(-1)).toStrictEqual({ inputBytes: input.length, totalInputBytes, outputBytes, name });
    for (const [field, total] of Object.entries({ inputBytes: input.length, outputBytes })) {
      const counts = reports.map((report) => report[field]);
      expect(counts).toEqual([...counts].sort((first, second) => first - second));
      expect(counts.some((count) => count > 0 && count < total)).toBe(true);
    }
    expect(reports.filter((report) => report.totalInputBytes !== totalInputBytes)).toEqual([]);
    const gapsMs = timesMs.slice(1, -1).map((timeMs, at) => timeMs - timesMs[at]);
    expect(Math.min(...gapsMs)).toBeGreaterThanOrEqual(100);
    // An entry is named while its data is written.
    for (const report of reports.filter(({ outputBytes }) => isArchive && outputBytes % 500_000 > 0))
      expect(report.name).toBe(`d/${Math.floor(report.outputBytes / 500_000)}`);
  });

  test("is called only at the start and at the end while no time passes", async () => {
    fakeClock(0);
    const isAtEnd = [];
    await run(({ inputBytes }) => isAtEnd.push(inputBytes === input.length));
    expect(isAtEnd).toEqual([false, true]);
  });

  test("ends the call by throwing, and nothing unfinished or open is left", async () => {
    fakeClock(100);
    const [sandbox, source, error] = [new Sandbox({ input }), streamOf(input), new Error("stop")];
    const [opened, closed] = [vi.spyOn(fs, "openSync"), vi.spyOn(fs, "closeSync")];
    const onProgress = vi.fn(({ outputBytes }) => {
      if (outputBytes > 0) throw error;
    });
    await expect(run(onProgress, sandbox, source)).rejects.toBe(error);
    expect(onProgress.mock.results.filter(({ type }) => type === "throw")).toHaveLength(1);
    if (kind === "stream") await vi.waitFor(() => expect(source.destroyed).toBe(true));
    const openedCount = opened.mock.results.filter(({ type }) => type === "return").length;
    await vi.waitFor(() => expect(closed).toHaveBeenCalledTimes(openedCount));
    // A zip keeps its folders, and the files that are whole.
    expect(pathsIn(sandbox.folder)).toEqual(input === ZIP ? ["input", "out", "out/d"] : ["input"]);
  });
});

test("a call that fails reports no end", async () => {
  fakeClock(0);
  for (const [call, input] of [
    [decompress, GZIP],
    [extractArchiveAsync, TGZ],
  ]) {
    const onProgress = vi.fn();
    await expect(call(withByteFlipped(input, -6), new Sandbox().folder, { onProgress })).rejects.toThrow("mismatch");
    expect(onProgress).toHaveBeenCalledOnce();
  }
});

test("a clock that is set back does not stop the reports", async () => {
  fakeClock(-100);
  const onProgress = vi.fn();
  await decompressAsync(GZIP, { onProgress });
  expect(onProgress.mock.calls.length).toBeGreaterThan(2);
});

test.each([compressAsync, decompressAsync])("%o takes only a function as onProgress", async (call) => {
  await expect(call(gzip(""), { onProgress: true })).rejects.toThrow(/onProgress.* must be a function/);
});
