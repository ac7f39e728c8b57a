import { openAsyncInput } from "#input";
import { MAX_COMPRESSIONS_AT_A_TIME } from "#runtime";
import { checkOptions, requireContent, requireSignal } from "../base/arguments.js";
import { type Binary, type Bytes, concat } from "../base/bytes.js";
import { atATime, runAsync, runSync, unlessAborted, type Work } from "../base/work.js";
import { type EncodeOptions, encodeOptionChecks } from "../engine/encode-options.js";
import { Encoder } from "../engine/encoder.js";
import type { AsyncInput, PieceSource } from "./input.js";
import type { AbortOptions } from "./options.js";
import { type WebStream, webStreamOf } from "./web-stream.js";

const inTurn = /* @__PURE__ */ atATime(MAX_COMPRESSIONS_AT_A_TIME);

/** Compresses a whole buffer, or a string as UTF-8. */
export function compress(data: Binary | string, options: EncodeOptions = {}): Bytes {
  const bytes = requireContent("data", data);
  return runSync(encodeWhole(new Encoder(options), bytes));
}

/** A web `TransformStream` that compresses. It works only as fast as it is read. */
export function createWebCompressStream(options: EncodeOptions = {}): WebStream<Binary | string> {
  return webStreamOf(new Encoder(options));
}

/** @internal What the encoder gives until it needs input or is done. */
export function* outputOf(encoder: Encoder): Generator<Bytes> {
  for (let event = encoder.next(); event.type === "data"; event = encoder.next()) yield event.bytes;
}

function* encodeWhole(encoder: Encoder, bytes: Uint8Array): Work<Bytes> {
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
export async function compressAsync(
  source: AsyncInput<Binary | string>,
  options: EncodeOptions & AbortOptions = {},
): Promise<Bytes> {
  checkOptions(options, { ...encodeOptionChecks(), signal: requireSignal });
  const { signal, ...encodeOptions } = options;
  const encoder = new Encoder(encodeOptions);
  const content = openAsyncInput(source, "content");
  const encodeAll = async () => {
    const pieces: Bytes[] = [];
    for await (const piece of encodeSource(encoder, content, signal)) pieces.push(piece);
    return joined(pieces);
  };
  // A call takes memory only in its turn. A stream gets none to wait for, since it may itself wait for a later call.
  return content.size === undefined ? encodeAll() : unlessAborted(inTurn(encodeAll), signal);
}

/** Releases the source however it ends. */
async function* encodeSource(
  encoder: Encoder,
  source: PieceSource,
  signal: AbortSignal | undefined,
): AsyncGenerator<Bytes> {
  let position = 0;
  let isEnded = false;
  // It never pauses once the input has ended. Of many small calls at once, each thus frees its buffers in one turn.
  function* nextOutput(): Work<Bytes | undefined> {
    if (!isEnded) yield;
    for (;;) {
      const event = encoder.next();
      if (event.type !== "needInput") return event.type === "data" ? event.bytes : undefined;
      if (source.load) {
        yield;
        yield source.load(position);
      }
      const piece = source.pieceAt(position);
      position += piece.length;
      isEnded = piece.length === 0;
      if (isEnded) encoder.end();
      else encoder.push(piece);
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
