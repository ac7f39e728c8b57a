// remoteFile against nginx, and against a server of our own for the faults.

import { once } from "node:events";
import fs from "node:fs";
import { createServer } from "node:http";
import { inspect } from "node:util";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { NGINX, startNginx } from "../../bench/nginx.js";
import { sample } from "../../bench/samples.js";
import { buildIndex, decompressAsync, openAsync, openZipAsync, remoteFile } from "../../src/index.js";
import { zipOf } from "../support/archives.js";
import { Sandbox } from "../support/command.js";
import { gzip } from "../support/containers.js";

const text = sample("base64", 8_000_000);
const file = gzip(text, { level: 1 });

describe.skipIf(!NGINX)("with nginx", () => {
  async function serve(files) {
    const sandbox = new Sandbox(files);
    const nginx = await startNginx(sandbox.folder);
    onTestFinished(nginx.stop);
    return { ...nginx, sandbox };
  }

  test("a whole file takes few requests, a seek and a zip's entry take few bytes, and none is a HEAD", async () => {
    const entries = Array.from({ length: 10_000 }, (_, at) => ({
      name: `${at}`,
      content: text.subarray(500 * at, 500 * at + 500),
    }));
    const { origin, traffic } = await serve({ file, zip: zipOf(entries) });
    expect((await decompressAsync(await remoteFile(`${origin}/file`))).equals(text)).toBe(true);
    expect(await traffic()).toEqual({ methods: Array(6).fill("GET"), bytes: 1 + file.length });

    using reader = openAsync(await remoteFile(new URL(`${origin}/file`)), {
      index: buildIndex(file, { span: 500_000 }),
    });
    await reader.seek(text.length - 100);
    expect(await reader.readAll()).toEqual(text.subarray(-100));
    expect((await traffic()).bytes).toBeLessThan(1e6);

    expect(await (await openZipAsync(await remoteFile(`${origin}/zip`))).get("7000").read()).toEqual(
      entries[7000].content,
    );
    const { methods, bytes } = await traffic();
    expect([methods.length <= 8, bytes < 2e6]).toEqual([true, true]);
  });

  test("a file that is replaced by one of the same size is an error", async () => {
    const { origin, sandbox } = await serve({ file });
    const source = await remoteFile(`${origin}/file`);
    fs.utimesSync(sandbox.path("file"), 1, 1);
    await expect(decompressAsync(source)).rejects.toMatchObject({ code: "FILE_CHANGED" });
  });

  test("tiny files open, and reads stop at the end", async () => {
    const { origin } = await serve({ empty: "", one: "1" });
    const [empty, one] = [await remoteFile(`${origin}/empty`), await remoteFile(`${origin}/whole/one`)];
    expect([empty.size, String(await empty.readAt(0, 5)), String(await one.readAt(0, 5))]).toEqual([0, "", "1"]);
  });

  test("a missing file and ignored ranges are clear errors", async () => {
    const { origin } = await serve({ file });
    await expect(remoteFile(`${origin}/none`)).rejects.toMatchObject({ code: "HTTP_STATUS", status: 404 });
    await expect(remoteFile(`${origin}/whole/file`)).rejects.toThrow(/ignores ranges; .* plain fetch/);
  });
});

/** `bend` sees each answer before it is sent, and returns true if it has dealt with the request itself. */
async function faultyServer(bend) {
  const requests = [];
  const server = createServer((request, response) => {
    const [start, last] = request.headers.range.match(/\d+/g).map(Number);
    const headers = { etag: '"1"', "content-range": `bytes ${start}-${last}/${file.length}` };
    const answer = { status: 206, headers, body: file.subarray(start, last + 1), start };
    if (bend(answer, requests.push(request), response) !== true)
      response.writeHead(answer.status, answer.headers).end(answer.body);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${server.address().port}/file?signature=secret`, requests };
}

const readAll = async (url, options) => decompressAsync(await remoteFile(url, options));

/** Makes the pauses between attempts end at once, and returns their lengths. */
function skipPauses() {
  const [pausesMs, real] = [[], globalThis.setTimeout];
  const spy = vi.spyOn(globalThis, "setTimeout").mockImplementation((action, durationMs, ...rest) => {
    const isPause = new Error().stack.includes("at pause");
    if (isPause) pausesMs.push(durationMs);
    return real(action, isPause ? 0 : durationMs, ...rest);
  });
  onTestFinished(() => spy.mockRestore());
  return pausesMs;
}

test.each([
  ["another ETag", (answer) => (answer.headers.etag = '"2"'), "FILE_CHANGED"],
  ["no ETag", (answer) => void delete answer.headers.etag, "NO_RANGES"],
  ["another size", (answer) => (answer.headers["content-range"] += "0"), "FILE_CHANGED"],
  ["an unknown size", (answer) => (answer.headers["content-range"] = "bytes 0-0/*"), "NO_RANGES"],
  ["status 416", (answer) => (answer.status = 416), "FILE_CHANGED"],
  ["status 403", (answer) => (answer.status = 403), "HTTP_STATUS"],
  ["status 200", (answer) => Object.assign(answer, { status: 200, body: file }), "NO_RANGES"],
  ["a Content-Encoding", (answer) => (answer.headers["content-encoding"] = "gzip"), "NO_RANGES"],
  ["another range", (answer) => (answer.headers["content-range"] = `bytes 1-9/${file.length}`), "NO_RANGES"],
  ["a longer body", (answer) => (answer.body = file), "NO_RANGES"],
])("a later answer with %s is refused at once, without showing the query", async (_, bend, code) => {
  const { url, requests } = await faultyServer((answer, count) => count === 3 && bend(answer));
  const error = await readAll(url).catch((thrown) => thrown);
  expect([error.code, requests.length]).toEqual([code, 3]);
  expect(inspect(error)).not.toContain("secret");
});

test("a server that ignores ranges is hung up on before it has sent the file", async () => {
  let closed;
  const { url } = await faultyServer((_answer, _count, response) => {
    closed = once(response, "close");
    response.writeHead(200, { "content-length": 1e12 }).write(file);
    return true;
  });
  await expect(remoteFile(url)).rejects.toMatchObject({ code: "NO_RANGES" });
  await closed;
});

test("drops, 429 and 5xx are tried again with growing pauses, and shorter ranges are completed", async () => {
  const pausesMs = skipPauses();
  const { url } = await faultyServer((answer, count, response) => {
    if (count === 2) return Boolean(response.destroy());
    if (count === 3)
      response.writeHead(206, answer.headers).write(answer.body.subarray(0, 9), () => response.destroy());
    if (count === 4) answer.status = 503;
    if (count === 6) Object.assign(answer, { status: 429, headers: { "retry-after": "7" } });
    if (count === 7) {
      answer.body = answer.body.subarray(0, 10);
      answer.headers["content-range"] = `bytes ${answer.start}-${answer.start + 9}/${file.length}`;
    }
    return count === 3;
  });
  expect((await readAll(url)).equals(text)).toBe(true);
  expect(pausesMs).toEqual([250, 500, 1000, 7000]);
});

test("the fifth failure is the last, and a fetch's own message loses the query", async () => {
  skipPauses();
  const fetch = vi.fn((url) => Promise.reject(new Error(`request to ${url} failed`)));
  const error = await remoteFile("https://me:secret@example.invalid/a?signature=secret", { fetch }).catch(
    (thrown) => thrown,
  );
  expect([error.code, fetch.mock.calls.length]).toEqual(["NETWORK", 5]);
  expect(inspect(error)).not.toContain("secret");
  await expect(remoteFile("no url?secret")).rejects.toThrow(/^url is no valid URL$/);
});

test("the caller's headers go with every request", async () => {
  const { url, requests } = await faultyServer(() => {});
  await readAll(url, { headers: { Authorization: "token", Range: "bytes=5-" } });
  expect(new Set(requests.map(({ headers }) => headers.authorization))).toEqual(new Set(["token"]));
});

test.each(["a stalled answer", "a pause"])("the signal ends %s", async (stage) => {
  const controller = new AbortController();
  const { url } = await faultyServer((answer, count) => {
    if (count < 2) return false;
    Object.assign(answer, { status: 503, headers: { "retry-after": "3600" } });
    setTimeout(() => controller.abort(new Error("enough")), 50);
    return stage === "a stalled answer";
  });
  await expect(readAll(url, { signal: controller.signal })).rejects.toThrow("enough");
});

test("a call's own signal hangs up on its request", async () => {
  const controller = new AbortController();
  let closed;
  const { url } = await faultyServer((_answer, count, response) => {
    if (count < 2) return false;
    closed = once(response, "close");
    controller.abort(new Error("enough"));
    return true;
  });
  await expect(decompressAsync(await remoteFile(url), { signal: controller.signal })).rejects.toThrow("enough");
  await closed;
});
