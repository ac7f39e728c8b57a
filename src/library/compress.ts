import { openAsyncInput } from "#input";
import { encodeUtf8 } from "#runtime";
import { checkOptions, requireBinary, requireSignal } from "../base/arguments.js";
import { allocate, type Bytes, concat } from "../base/bytes.js";
import type { Source } from "../base/source.js";
import { runAsync, runSync, type Work } from "../base/work.js";
import { type EncodeOptions, encodeOptionChecks } from "../engine/encode-options.js";
import { Encoder } from "../engine/encoder.js";
import type { AsyncInput } from "./input.js";
import type { AbortOptions } from "./options.js";
import { type WebStream, webStreamOf } from "./web-stream.js";

const PIECE_BYTES = 64 * 1024;

/** Compresses a whole buffer, or a string as UTF-8. */
export function compress(data: Uint8Array | ArrayBuffer | string, options: EncodeOptions = {}): Bytes {
  const bytes = typeof data === "string" ? encodeUtf8(data) : requireBinary("data", data);
  return runSync(encodeWhole(new Encoder(options), bytes));
}

/** A web `TransformStream` that compresses. It works only as fast as it is read. */
export function createWebCompressStream(options: EncodeOptions = {}): WebStream {
  return webStreamOf(new Encoder(options));
}

/** @internal What the encoder gives until it needs input or is done. */
export function* outputOf(encoder: Encoder): Generator<Bytes> {
  for (let event = encoder.next(); event.type === "data"; event = encoder.next()) yield event.bytes;
}

/** @internal */
export function* encodeWhole(encoder: Encoder, bytes: Uint8Array): Work<Bytes> {
  const pieces: Bytes[] = [];
  encoder.push(bytes);
  encoder.end();
  for (const piece of outputOf(encoder)) {
    pieces.push(piece);
    yield;
  }
  return joined(pieces);
}

/** Compresses all of a source, and lets the event loop turn meanwhile. A string is a path. */
export async function compressAsync(source: AsyncInput, options: EncodeOptions & AbortOptions = {}): Promise<Bytes> {
  checkOptions(options, { ...encodeOptionChecks(), signal: requireSignal });
  const { signal, ...encodeOptions } = options;
  const pieces: Bytes[] = [];
  for await (const piece of encodeSource(new Encoder(encodeOptions), openAsyncInput(source), signal))
    pieces.push(piece);
  return joined(pieces);
}

/** @internal Releases the source however it ends. */
export async function* encodeSource(
  encoder: Encoder,
  source: Source,
  signal: AbortSignal | undefined,
): AsyncGenerator<Bytes> {
  const buffer = allocate(PIECE_BYTES);
  let position = 0;
  function* nextOutput(): Work<Bytes | undefined> {
    for (;;) {
      yield;
      const event = encoder.next();
      if (event.type !== "needInput") return event.type === "data" ? event.bytes : undefined;
      yield source.load?.(position);
      const count = source.read(buffer, position);
      position += count;
      if (count > 0) encoder.push(buffer.subarray(0, count));
      else encoder.end();
    }
  }
  try {
    for (let piece = await runAsync(nextOutput(), signal); piece; piece = await runAsync(nextOutput(), signal))
      yield piece;
  } finally {
    source.close?.();
  }
}

function joined(pieces: Bytes[]): Bytes {
  return pieces.length === 1 ? (pieces[0] as Bytes) : concat(pieces);
}
