// What every runtime must get right. It uses only the web's own globals, and answers in JSON.

import * as library from "tsgunzip";
import inputs from "./inputs.js";

const STREAM_COUNT = 1000;

const bytesOf = (name) => Uint8Array.from(atob(inputs[name]), (character) => character.charCodeAt(0));
const textOf = (bytes) => new TextDecoder().decode(bytes);
const through = (stream, bytes) => new Response(new Blob([bytes]).stream().pipeThrough(stream)).arrayBuffer();

async function sha256(bytes) {
  const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", bytes));
  return Array.from(digest, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

async function collect(items) {
  const all = [];
  for await (const item of items) all.push(item);
  return all;
}

async function* filesOf(entries) {
  for await (const entry of entries) yield entry.read();
}

async function failureOf(run) {
  try {
    await run();
  } catch (error) {
    return error instanceof library.DecompressError ? error.code : error.name;
  }
}

/** Each is in the middle of a block, with output behind it, before any goes on. */
async function countSoundStreams(content) {
  const contents = Array.from({ length: STREAM_COUNT }, (_, at) => content.subarray(1000 * at, 1000 * at + 5000));
  const streams = [];
  for (const part of contents) {
    const file = library.compress(part);
    const { readable, writable } = library.createWebDecompressStream();
    const [reader, writer] = [readable.getReader(), writable.getWriter()];
    const [{ value: start }] = await Promise.all([reader.read(), writer.write(file.subarray(0, 500))]);
    reader.releaseLock();
    streams.push({ start, readable, writer, rest: file.subarray(500) });
  }
  const verdicts = streams.map(async ({ start, readable, writer, rest }, at) => {
    const [end] = await Promise.all([collect(readable), writer.write(rest), writer.close()]);
    return [start, ...end].map(textOf).join("") === textOf(contents[at]);
  });
  return (await Promise.all(verdicts)).filter(Boolean).length;
}

/** Aborts from a timer, which can only fire if the event loop turns. */
function decodeUntilTimer(file) {
  const controller = new AbortController();
  setTimeout(() => controller.abort());
  async function* repeated() {
    for (let count = 0; count < 5000; count++) yield file;
  }
  return collect(library.openAsync(repeated(), { signal: controller.signal }).members());
}

export async function runChecks() {
  const file = bytesOf("logs");
  const content = library.decompress(file);
  const reader = library.open(file, { index: library.buildIndex(file, { span: 65536 }) });
  reader.seek(1_000_000);
  const archive = new Blob(await collect(library.writeZipAsync([{ name: "é", data: new Blob([content]) }])));
  const compressed = [0, 1, 6, 9].map((level) => library.compress(content, { level }));
  const cut = new Blob([file.subarray(0, 999)]);
  return {
    decoded: await Promise.all(
      [
        content,
        await library.decompressAsync(new Blob([file])),
        await through(library.createWebDecompressStream(), file),
        await (await library.openZipAsync(archive)).get("é").read(),
        library.openZip(await archive.arrayBuffer()).entries[0].read(),
      ].map(sha256),
    ),
    unpacked: [
      ...(await collect(filesOf(library.readTarAsync(new Blob([bytesOf("tar")]))))).map(textOf),
      ...library
        .openZip(library.decompress(bytesOf("encrypted")), { password: "é" })
        .entries.map((entry) => textOf(entry.read())),
    ],
    afterSeek: await sha256(reader.readAll()),
    lineCount: (await collect(library.openAsync(new Response(file)).lines())).length,
    encoded: [...library.open(bytesOf("windows1252")).lines(), ...library.open(bytesOf("utf16")).lines()],
    compressed: await Promise.all(
      [
        ...compressed,
        await library.compressAsync(content),
        await through(library.createWebCompressStream(), content),
      ].map(sha256),
    ),
    failures: [
      await failureOf(() => library.decompress(file.subarray(0, 999))),
      await failureOf(() => collect(cut.stream().pipeThrough(library.createWebDecompressStream()))),
      await failureOf(() => decodeUntilTimer(file)),
    ],
    soundStreamCount: await countSoundStreams(content),
  };
}
