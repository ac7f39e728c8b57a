// createArchiveAsync with a stream as the destination.

import { once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import { Writable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { setImmediate } from "node:timers/promises";
import { describe, expect, onTestFinished, test } from "vitest";
import { sample } from "../../bench/samples.js";
import { createArchiveAsync } from "../../src/index.js";
import { Sandbox, until } from "../support/command.js";
import { afterListing, contentsOf, namesIn, PACKED_KINDS, pack } from "../support/packing.js";

const NOISE = Buffer.alloc(12e6, sample("incompressible", 100_000));
const STREAM_KINDS = [
  [
    "Node",
    (write) => new Writable({ write: (bytes, _, done) => (async () => write(bytes))().then(() => done(), done) }),
  ],
  ["web", (write) => new WritableStream({ write })],
];

describe.each(PACKED_KINDS)("%s", (file, format) => {
  const packTo = (stream, sandbox, paths = ["a"], more = {}) =>
    createArchiveAsync(stream, paths, { format, level: 0, directory: sandbox.folder, ...more });

  describe.each(STREAM_KINDS)("a %s stream", (_, streamOf) => {
    test("holds the work up while it is full, and gets the bytes of a file", async () => {
      const sandbox = new Sandbox({ a: NOISE });
      const [pieces, opening] = [[], new AbortController()];
      const opened = once(opening.signal, "abort");
      const stream = streamOf((bytes) => pieces.push(bytes) && opened);
      const warnings = [];
      const packing = packTo(stream, sandbox, ["a"], { onWarning: (text) => warnings.push(text) });
      const expected = pack(sandbox, file, ["a"], { level: 0 }).bytes;
      await until(() => pieces.length > 0);
      for (let turn = 0; turn < 500; turn++) await setImmediate();
      // Only work that is still in the middle of the file can notice this.
      fs.appendFileSync(sandbox.path("a"), "more");
      opening.abort();
      await packing;
      expect(warnings).toEqual([expect.stringContaining("it changed while it was read")]);
      expect(Buffer.concat(pieces).equals(expected)).toBe(true);
    });

    test.each([1, NOISE.length])("that fails rejects with its own error, for %i bytes", async (size) => {
      const reason = new Error("the disk is full");
      const stream = streamOf(() => Promise.reject(reason));
      await expect(packTo(stream, new Sandbox({ a: NOISE.subarray(0, size) }))).rejects.toBe(reason);
    });
  });

  test("a stream that closes early rejects", async () => {
    const stream = new Writable({ write: () => stream.destroy() });
    await expect(packTo(stream, new Sandbox({ a: NOISE }))).rejects.toMatchObject({
      code: "ERR_STREAM_PREMATURE_CLOSE",
    });
  });

  test("a failure destroys the stream, and does not end it", async () => {
    const ends = [];
    const web = new WritableStream({ close: () => ends.push("closed"), abort: ({ code }) => ends.push(code) });
    const node = new Writable({ write: (_, __, done) => done() });
    for (const stream of [web, node])
      await expect(packTo(stream, new Sandbox())).rejects.toMatchObject({ code: "ENOENT" });
    await until(() => node.destroyed && ends.length > 0);
    expect([ends, node.writableFinished]).toEqual([["ENOENT"], false]);
  });

  test("a stream's own file is left out", async () => {
    const sandbox = new Sandbox({ a: "a" });
    const codes = [];
    await packTo(fs.createWriteStream(sandbox.path(file)), sandbox, ["."], {
      onSkip: (_, { code }) => codes.push(code),
    });
    expect([namesIn(sandbox.read(file)), codes]).toEqual([["a"], ["IS_ARCHIVE"]]);
  });

  test("a stream whose file cannot be opened rejects", async () => {
    const sandbox = new Sandbox({ a: "a" });
    await expect(packTo(fs.createWriteStream(sandbox.path("no/a")), sandbox)).rejects.toMatchObject({ code: "ENOENT" });
  });

  /** Resolves to the client's response, and the outcome of the packing. */
  async function download(sandbox, paths, more) {
    const server = http.createServer().listen(0, "127.0.0.1");
    onTestFinished(() => server.close().closeAllConnections());
    await once(server, "listening");
    const request = http.get({ host: "127.0.0.1", port: server.address().port, agent: false });
    const [, response] = await once(server, "request");
    const outcome = packTo(response, sandbox, paths, more).catch((error) => error);
    return { body: (await once(request, "response"))[0], outcome };
  }

  test("an HTTP response carries the archive", async () => {
    const { body, outcome } = await download(new Sandbox({ a: "one" }));
    expect([contentsOf(await buffer(body)), await outcome]).toMatchObject([{ a: "one" }, [{ name: "a" }]]);
  });

  test("an HTTP client that leaves ends the work", async () => {
    const sandbox = new Sandbox({ a: "" });
    fs.truncateSync(sandbox.path("a"), 1e9);
    const { body, outcome } = await download(sandbox);
    body.destroy();
    expect(await outcome).toMatchObject({ code: "ERR_STREAM_PREMATURE_CLOSE" });
  });

  test("an HTTP client does not take a part of an archive for the whole", async () => {
    const reason = new Error("nothing may be missing");
    const onSkip = () => {
      throw reason;
    };
    const sandbox = new Sandbox({ a: NOISE, b: "" });
    const { body, outcome } = await download(sandbox, ["a", "b"], { filter: afterListing("b", fs.rmSync), onSkip });
    await expect(buffer(body)).rejects.toThrow("aborted");
    expect(await outcome).toBe(reason);
  });
});
