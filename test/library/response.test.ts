import { once } from "node:events";
import { createServer } from "node:http";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { decompressAsync, extractArchiveAsync, openAsync, readTarAsync } from "../../src/index.js";
import { Sandbox } from "../support/command.js";
import { gzip } from "../support/containers.js";
import { tar } from "../support/tars.js";
import { collect } from "./entry-points.js";

const TEXT = "one\ntwo\n";
const PAGE = "<html><body>There is no such file.</body></html>";
const ENCODED = { "Content-Encoding": "gzip" };

async function fetched(status, body, headers = {}) {
  const server = createServer((_, response) => response.writeHead(status, headers).end(body));
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return fetch(`http://127.0.0.1:${server.address().port}/a.gz`);
}

function watchWarnings() {
  const spy = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
  onTestFinished(() => spy.mockRestore());
  return () => spy.mock.calls.map(([message]) => message);
}

const failureOf = (promise) => promise.then(expect.unreachable, (error) => error);

const DECODERS = [
  ["decompressAsync", decompressAsync],
  ["openAsync", (source) => collect(openAsync(source).lines())],
];
const ARCHIVE_READERS = [
  ["readTarAsync", (source) => collect(readTarAsync(source))],
  ["extractArchiveAsync", (source) => extractArchiveAsync(source, new Sandbox({}).path("out"))],
];

describe.each([...DECODERS, ...ARCHIVE_READERS])("%s", (_, read) => {
  const archive = gzip(tar([{ content: TEXT }]));

  test.each([
    ["a page", PAGE, {}],
    ["a page with a Content-Encoding", gzip(PAGE), ENCODED],
    ["no body", "", {}],
    ["a cut file", archive.subarray(0, 30), {}],
  ])("adds a failed status to the error for %s, and keeps its code", async (_, body, headers) => {
    const bare = await failureOf(read((await fetched(404, body, headers)).body));
    const error = await failureOf(read(await fetched(404, body, headers)));
    expect(error).toMatchObject({ code: bare.code, message: `${bare.message}; the response has the HTTP status 404` });
    expect(error.stack).toContain(error.message);
  });

  test("adds nothing for an ordinary response", async () => {
    expect((await failureOf(read(await fetched(200, PAGE)))).message).not.toMatch(/status|passThrough/);
  });

  test("reads a sound body whatever the status", async () => {
    expect(await read(await fetched(404, archive))).not.toHaveLength(0);
  });
});

describe.each(DECODERS)("%s names passThrough", (_, read) => {
  const advice = expect.stringContaining('"passThrough"');

  test.each([
    [TEXT, "UNKNOWN_FORMAT"],
    ["", "EMPTY_INPUT"],
  ])("if fetch has decoded %j", async (text, code) => {
    await expect(read(await fetched(200, gzip(text), ENCODED))).rejects.toMatchObject({ code, message: advice });
  });

  test("not for a redirect, which Node marks as cors although it hides no header", async () => {
    const response = Object.defineProperty(new Response(TEXT), "type", { value: "cors" });
    expect((await failureOf(read(response))).message).not.toContain("passThrough");
  });

  test("not for a sign-in page that was itself encoded", async () => {
    const response = Object.defineProperty(await fetched(200, gzip(PAGE), ENCODED), "redirected", { value: true });
    expect((await failureOf(read(response))).message).not.toContain("passThrough");
  });

  test("not for damage in a file that was compressed twice", async () => {
    const response = await fetched(200, gzip(gzip(TEXT).subarray(0, -1)), ENCODED);
    expect((await failureOf(read(response))).message).not.toContain("passThrough");
  });
});

test.each(ARCHIVE_READERS)("%s needs no passThrough, and never names it", async (_, read) => {
  expect(await read(await fetched(200, gzip(tar([{ content: TEXT }])), ENCODED))).toHaveLength(1);
  expect((await failureOf(read(await fetched(200, gzip(PAGE), ENCODED)))).message).not.toContain("passThrough");
});

describe("passThrough", () => {
  const linesOf = (source) => collect(openAsync(source, { passThrough: true }).lines());

  test.each([{}, ENCODED])("reads a .gz that is sent with the headers %j", async (headers) => {
    const warnings = watchWarnings();
    expect(await linesOf(await fetched(200, gzip(TEXT), headers))).toEqual(["one", "two"]);
    expect(warnings()).toEqual([]);
  });

  test("gives an error page with a warning, unless the body alone is passed", async () => {
    const warnings = watchWarnings();
    expect(await linesOf(await fetched(404, PAGE))).toEqual([PAGE]);
    expect(await linesOf((await fetched(500, PAGE)).body)).toEqual([PAGE]);
    expect(warnings()).toEqual([expect.stringContaining("HTTP status 404")]);
  });
});
