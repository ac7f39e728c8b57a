// Every way to decode and to compress, each as a function from chunks to the pieces of its output.
// A chunk is asked for only once the entry point's contract has given the one before back.

import {
  compress,
  compressAsync,
  createCompressStream,
  createDecompressStream,
  createWebCompressStream,
  createWebDecompressStream,
  Decoder,
  decompress,
  decompressAsync,
  Encoder,
  open,
  openAsync,
} from "../../src/index.js";

export async function collect(items) {
  const all = [];
  for await (const item of items) all.push(item);
  return all;
}

export async function* later(chunks) {
  yield* chunks;
}

export function webSource(chunks) {
  const iterator = chunks[Symbol.iterator]();
  const pull = (controller) => {
    const { done, value } = iterator.next();
    return done ? controller.close() : controller.enqueue(value);
  };
  return new ReadableStream({ pull }, { highWaterMark: 0 });
}

export function whole(chunks) {
  return Buffer.concat(Array.from(chunks, (chunk) => Buffer.from(chunk)));
}

function filler(chunks) {
  const iterator = chunks[Symbol.iterator]();
  let rest = Buffer.alloc(0);
  return (target) => {
    if (rest.length === 0) rest = iterator.next().value ?? rest;
    const count = rest.copy(target);
    rest = rest.subarray(count);
    return count;
  };
}

function* drive(coder, chunks) {
  const iterator = chunks[Symbol.iterator]();
  for (let event = coder.next(); event.type !== "done"; event = coder.next()) {
    if (event.type === "data") yield coder instanceof Decoder ? Buffer.from(event.bytes) : event.bytes;
    if (event.type !== "needInput") continue;
    const { done, value } = iterator.next();
    if (done) coder.end();
    else coder.push(value);
  }
}

function throughNodeStream(stream, chunks) {
  (async () => {
    for (const chunk of chunks) await new Promise((resolve) => stream.write(chunk, resolve));
    stream.end();
  })();
  return stream;
}

function throughWebStream({ readable, writable }, chunks) {
  const writer = writable.getWriter();
  (async () => {
    for (const chunk of chunks) await writer.write(chunk);
    await writer.close();
  })().catch(() => {});
  return readable;
}

export const DECODING = Object.entries({
  decompress: (chunks, options) => [decompress(whole(chunks), options)],
  Decoder: (chunks, options) => drive(new Decoder(options), chunks),
  open: (chunks, options) => open(filler(chunks), options),
  "decompressAsync of an iterable": (chunks, options) => [decompressAsync(later(chunks), options)],
  "decompressAsync of a Blob": (chunks, options) => [decompressAsync(new Blob([whole(chunks)]), options)],
  "openAsync of an iterable": (chunks, options) => openAsync(later(chunks), options),
  "openAsync of a web stream": (chunks, options) => openAsync(webSource(chunks), options),
  createDecompressStream: (chunks, options) => throughNodeStream(createDecompressStream(options), chunks),
  createWebDecompressStream: (chunks, options) => throughWebStream(createWebDecompressStream(options), chunks),
});

export const COMPRESSING = Object.entries({
  compress: (chunks, options) => [compress(whole(chunks), options)],
  Encoder: (chunks, options) => drive(new Encoder(options), chunks),
  "compressAsync of an iterable": (chunks, options) => [compressAsync(later(chunks), options)],
  "compressAsync of a web stream": (chunks, options) => [compressAsync(webSource(chunks), options)],
  createCompressStream: (chunks, options) => throughNodeStream(createCompressStream(options), chunks),
  createWebCompressStream: (chunks, options) => throughWebStream(createWebCompressStream(options), chunks),
});

/** The pieces are joined only at the end, which shows one that did not stay as it was given. */
export async function outputOf(run, chunks, options) {
  return Buffer.concat(await collect(run(chunks, options)));
}
