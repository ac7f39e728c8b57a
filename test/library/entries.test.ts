// What the entries of a zip and of a tar have in common, and text().

import { describe, expect, test } from "vitest";
import { sample } from "../../bench/samples.js";
import { extractArchiveAsync, open, openAsync, openZip, openZipAsync, readTar, readTarAsync } from "../../src/index.js";
import { ARCHIVE_KINDS, tarOf, thrownBy, unpack, zipOf } from "../support/archives.js";
import { Sandbox } from "../support/command.js";
import { bentZip, gzip, join, zipLink } from "../support/containers.js";
import { tar, tarLink } from "../support/tars.js";
import { collect, later } from "./entry-points.js";

const logs = sample("logs", 700_000);

test.each([
  ["UTF-8 with its mark", Buffer.from(`\ufeff${"é€\n".repeat(200_000)}a`), {}],
  ["UTF-16 with its mark", Buffer.from("\ufeffé\n€", "utf16le"), {}],
  ["Windows-1252 among UTF-8", join("é\n", [0x80, 0xe9]), {}],
  ["a named encoding", join([0x93, 0xfa, 10, 0x96, 0x7b]), { encoding: "shift_jis" }],
  ["nothing", join(), {}],
])("text() decodes %s as lines() does", async (_, bytes, options) => {
  const file = gzip(bytes);
  const expected = [...open(file, options).lines()].join("\n");
  const ofEntries = [
    ...Array.from(readTar(tar([{ content: bytes }])), (entry) => entry.text(options)),
    openZip(zipOf([{ name: "a", content: bytes }])).entries[0].text(options),
  ];
  const texts = [open(file, options).text(), await openAsync(later([file]), options).text(), ...ofEntries];
  expect(texts.map((text) => text === expected)).toEqual([true, true, true, true]);
});

test("text() keeps line endings, starts at the position, and gives nothing of a damaged input", () => {
  const reader = open(gzip("a\r\nb\r\n"));
  reader.seek(1);
  expect(reader.text()).toBe("\r\nb\r\n");
  expect(() => reader.text()).toThrow("closed");
  expect(thrownBy(() => open(gzip(logs).subarray(0, -1)).text()).code).toBe("TRUNCATED");
});

const FILES = ["open", "chunks", "text"].map((name) => ({ name, content: logs }));
const INNER = { name: "inner.gz", content: gzip("inner") };
const [ZIP, TAR] = [
  bentZip([...FILES, INNER, zipLink("link", "é/open")]),
  gzip(tar([...FILES, INNER, tarLink("link", "é/open")])),
];

test.each([
  ["openZip", () => openZip(ZIP).entries],
  ["openZipAsync", async () => (await openZipAsync(new Blob([ZIP]))).entries],
  ["readTar", () => readTar(TAR)],
  ["readTarAsync", () => readTarAsync(new Blob([TAR]))],
])("the entries of %s have open, chunks, text and linkTarget", async (_, entriesOf) => {
  const READERS = {
    open: async (entry) => `${(await collect(entry.open().lines())).join("\n")}`.trimEnd() === String(logs).trimEnd(),
    chunks: async (entry) => join(...(await collect(entry.chunks()))).equals(logs),
    text: async (entry) => (await entry.text()) === String(logs),
    "inner.gz": async (entry) => (await entry.open().readAll()).equals(INNER.content),
  };
  const results = [];
  for await (const entry of await entriesOf())
    results.push([await entry.linkTarget, await READERS[entry.name]?.(entry)]);
  expect(results).toEqual([...Array(4).fill([null, true]), ["é/open", undefined]]);
});

test("a reader of a tar's entry never gives the data of a later one", async () => {
  const entries = readTarAsync(TAR);
  const reader = (await entries.next()).value.open();
  await reader.seek(10);
  const next = entries.next();
  await expect(reader.readAll()).rejects.toThrow("only before the loop goes on");
  expect((await (await next).value.read()).equals(logs)).toBe(true);
});

describe("maxEntries", () => {
  const empties = (count) => Array.from({ length: count }, (_, at) => ({ name: `d/${at}`, content: "" }));

  test.each(ARCHIVE_KINDS)("refuses a %s of one more, and leaves nothing behind", (_, archiveOf) => {
    const sandbox = new Sandbox();
    expect(thrownBy(() => unpack(archiveOf(empties(301)), { maxEntries: 300, maxOutput: 0 }, sandbox)).code).toBe(
      "TOO_MANY_ENTRIES",
    );
    expect(sandbox.names()).toEqual([]);
    expect(unpack(archiveOf(empties(301)), { maxEntries: 300, exclude: ["d/7"] }, sandbox).names).toHaveLength(300);
  });

  test("holds for reading too", () => {
    const calls = (maxEntries) => [
      () => openZip(zipOf(empties(3)), { maxEntries }).entries,
      () => [...readTar(tarOf(empties(3)), { maxEntries })],
    ];
    expect(calls(2).map((call) => thrownBy(call).code)).toEqual(["TOO_MANY_ENTRIES", "TOO_MANY_ENTRIES"]);
    expect(calls(3).map((call) => call().length)).toEqual([3, 3]);
  });
});

test("progress keeps pace with the entries of a zip of tiny files", async ({ onTestFinished }) => {
  const { now } = Date;
  let timeMs = 0;
  Date.now = () => (timeMs += 100);
  onTestFinished(() => Object.assign(Date, { now }));
  const shares = new Map();
  const onProgress = ({ name, inputBytes, totalInputBytes }) => shares.set(name, inputBytes / totalInputBytes);
  const archive = zipOf(
    Array.from({ length: 200 }, (_, at) => ({ name: `folder/file-${at}`, content: at % 2 ? "a" : "" })),
  );
  await extractArchiveAsync(archive, new Sandbox().folder, { onProgress });
  for (const at of [50, 100, 150]) expect(shares.get(`folder/file-${at}`)).toBeCloseTo(at / 200, 1);
});
