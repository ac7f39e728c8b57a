// Every asynchronous function and stream, all at once and beside synchronous calls, must give what it gives alone.

import fs from "node:fs";
import { Readable, Writable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { pathToFileURL } from "node:url";
import fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { sample } from "../../bench/samples.js";
import * as library from "../../src/index.js";
import { acquirePool, PoolWorker } from "../../src/parallel/pool.js";
import { Sandbox } from "../support/command.js";
import { gzip, join } from "../support/containers.js";

const MIB = 2 ** 20;
const [NOISE, TEXT] = [sample("incompressible", 4 * MIB), sample("logs", MIB)];
const FAST = { level: 1 };

/** Zeros compress to small pieces and noise to large ones, which the writers treat differently. */
const alternating = (cuts) =>
  join(...cuts.flatMap((cut) => [Buffer.alloc(MIB + cut), NOISE.subarray(cut, MIB + 2 * cut), TEXT.subarray(0, cut)]));

const collected = async (items) => {
  const all = [];
  for await (const item of items) all.push(item);
  return all;
};

/** Each takes a name for what it writes, and gives bytes. */
function callsOn(content) {
  const entries = [
    { name: "large", data: content },
    { name: "small", data: TEXT.subarray(0, 5000) },
  ];
  const [packed, zip] = [gzip(content, FAST), join(...library.writeZip(entries.map((own) => ({ ...own, ...FAST }))))];
  const tarball = gzip(join(...library.writeTar(entries)), FAST);
  const sandbox = new Sandbox({ large: content, small: entries[1].data, "a.gz": packed, "a.zip": zip });
  const streamed = (bytes) => new Blob([bytes]).stream();
  const inPieces = (extra) => entries.map(({ name, data }) => ({ name, data: streamed(data), ...extra }));
  const create = (target, options) =>
    library.createArchiveAsync(target, ["large", "small"], { directory: sandbox.folder, ...FAST, ...options });
  const packing = (options) => async (name) => (await create(sandbox.path(name), options)) && sandbox.read(name);
  const unpacking = (source) => async (name) => {
    await library.extractArchiveAsync(source(), sandbox.path(name));
    return join(sandbox.read(`${name}/large`), sandbox.read(`${name}/small`));
  };
  return {
    compressAsync: () => library.compressAsync(pathToFileURL(sandbox.path("large")), FAST),
    createArchiveAsync: packing({ format: "zip" }),
    "createArchiveAsync of a tarball": packing({ format: "gzip" }),
    "createArchiveAsync on threads": packing({ format: "zip", threads: 3 }),
    "createArchiveAsync as an update": (name) => {
      sandbox.write(name, join(...library.writeZip([{ name: "old", data: NOISE.subarray(0, MIB), level: 0 }])));
      return packing({ format: "zip", update: true })(name);
    },
    "createArchiveAsync into a stream": async () => {
      const pieces = [];
      const write = (piece, _, done) => setImmediate(() => done(void pieces.push(piece)));
      await create(new Writable({ write }), { format: "gzip" });
      return join(...pieces);
    },
    createCompressStream: () => buffer(Readable.from([content]).pipe(library.createCompressStream(FAST))),
    createDecompressStream: () => buffer(Readable.from([packed]).pipe(library.createDecompressStream())),
    createWebCompressStream: () => buffer(streamed(content).pipeThrough(library.createWebCompressStream(FAST))),
    createWebDecompressStream: () => buffer(streamed(packed).pipeThrough(library.createWebDecompressStream())),
    createWebZipStream: () => buffer(library.createWebZipStream(inPieces(FAST))),
    decompressAsync: () => library.decompressAsync(sandbox.path("a.gz")),
    extractArchiveAsync: unpacking(() => sandbox.path("a.zip")),
    "extractArchiveAsync of a tarball": unpacking(() => streamed(tarball)),
    openAsync: async () => join(...(await collected(library.openAsync(streamed(packed))))),
    openZipAsync: async () => {
      const archive = await library.openZipAsync(new Blob([zip]));
      return join(...(await Promise.all(archive.entries.map((entry) => entry.open().readAll()))));
    },
    readTarAsync: async () => {
      const pieces = [];
      for await (const entry of library.readTarAsync(streamed(tarball)))
        pieces.push(...(await collected(entry.chunks())));
      return join(...pieces);
    },
    writeTarAsync: () => buffer(library.writeTarAsync(inPieces())),
    writeZipAsync: () => buffer(library.writeZipAsync([...inPieces(FAST), { name: "whole", data: content, ...FAST }])),
  };
}

test("every call gives among all others what it gives alone", async () => {
  const cuts = fc.array(fc.integer({ min: 0, max: 300_000 }), { minLength: 3, maxLength: 3 });
  const property = fc.asyncProperty(cuts, async (sizes) => {
    const calls = Object.entries(callsOn(alternating(sizes)));
    const asynchronous = Object.keys(library).filter((name) => /Async$|Stream$/.test(name));
    expect(calls.map(([name]) => name)).toEqual(expect.arrayContaining(asynchronous));
    const alone = [];
    for (const [name, call] of calls) alone.push([name, library.crc32(await call(`alone ${name}`))]);

    // The clock races, so that every call pauses wherever it can.
    let nowMs = 0;
    const clock = vi.spyOn(performance, "now").mockImplementation(() => (nowMs += 10));
    let isOver = false;
    const disturb = () => {
      library.decompress(library.compress(TEXT.subarray(0, 2000), { level: 0 }));
      if (!isOver) setImmediate(disturb);
    };
    disturb();
    const together = Promise.all(calls.map(async ([name, call]) => [name, library.crc32(await call(name))]));
    expect(await together.finally(() => (isOver = true))).toEqual(alone);
    clock.mockRestore();
  });
  await fc.assert(property, { numRuns: process.env.FUZZ ? 100 : 1, endOnFailure: true });
});

test("a call with one thread gives no work to the workers that another call has started", async () => {
  const sandbox = new Sandbox({ "in/large": alternating([0, 0, 0]), "in/small": "text" });
  const pool = acquirePool();
  onTestFinished(() => pool.release());
  pool.hire(1);
  const send = vi.spyOn(PoolWorker.prototype, "send");
  const work = async (threads) => {
    for (const name of [`${threads}.zip`, `${threads}.tgz`]) {
      await library.createArchiveAsync(sandbox.path(name), ["in"], { directory: sandbox.folder, threads, ...FAST });
      await library.extractArchiveAsync(sandbox.path(name), sandbox.path(`${name}.out`), { threads });
      expect(fs.readFileSync(sandbox.path(`${name}.out/in/small`), "utf8")).toBe("text");
    }
  };
  await work(1);
  expect(send).not.toHaveBeenCalled();
  await work(2);
  expect(send).toHaveBeenCalled();
});
