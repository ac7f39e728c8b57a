import { openAsyncInput } from "#input";
import { MAX_COMPRESSIONS_AT_A_TIME } from "#runtime";
import { checkOptions, ofType, requireContent, requireSignal } from "../base/arguments.js";
import { type Binary, type Bytes, concat } from "../base/bytes.js";
import { atATime, runAsync, unlessAborted, type Work } from "../base/work.js";
import { type EncodeOptions, encodeOptionChecks } from "../engine/encode-options.js";
import { Encoder, outputOf } from "../engine/encoder.js";
import type { AsyncInput, PieceSource } from "./input.js";
import type { AbortOptions } from "./options.js";
import { type Progress, type ProgressOptions, reporting } from "./progress.js";
import { type WebStream, webStreamOf } from "./streams.js";

const inTurn = /* @__PURE__ */ atATime(MAX_COMPRESSIONS_AT_A_TIME);

/** Compresses a whole buffer, or a string as UTF-8. */
export function compress(data: Binary | string, options: EncodeOptions = {}): Bytes {
  const bytes = requireContent("data", data);
  const encoder = new Encoder(options);
  encoder.push(bytes);
  encoder.end();
  return joined([...outputOf(encoder)]);
}

/** A web `TransformStream` that compresses. It works only as fast as it is read. */
export function createWebCompressStream(options: EncodeOptions = {}): WebStream<Binary | string> {
  return webStreamOf(new Encoder(options));
}

/** Compresses all of a source, and lets the event loop turn meanwhile. A string is a path. */
export async function compressAsync(
  source: AsyncInput<Binary | string>,
  options: EncodeOptions & AbortOptions & ProgressOptions = {},
): Promise<Bytes> {
  checkOptions(options, { ...encodeOptionChecks(), signal: requireSignal, onProgress: ofType("function") });
  const { signal, onProgress, ...encodeOptions } = options;
  const encoder = new Encoder(encodeOptions);
  const content = openAsyncInput(source, "content");
  const progress: Progress = { inputBytes: 0, totalInputBytes: content.size, outputBytes: 0, name: undefined };
  const work = reporting(encodeSource(encoder, content, progress), () => ({ ...progress }), onProgress);
  const encodeAll = () => runAsync(work, signal).finally(() => content.close?.());
  // A call takes memory only in its turn. A stream gets none to wait for, since it may itself wait for a later call.
  return content.size === undefined ? encodeAll() : unlessAborted(inTurn(encodeAll), signal);
}

function* encodeSource(encoder: Encoder, source: PieceSource, progress: Progress): Work<Bytes> {
  const pieces: Bytes[] = [];
  for (let position = 0, isEnded = false; !isEnded; ) {
    yield;
    yield source.load?.(position);
    const piece = source.pieceAt(position);
    position += piece.length;
    isEnded = piece.length === 0;
    if (isEnded) encoder.end();
    else encoder.push(piece);
    for (const output of outputOf(encoder)) {
      pieces.push(output);
      progress.inputBytes = encoder.sums.size;
      progress.outputBytes += output.length;
      // Of many small calls at once, each frees its buffers in the turn in which it ends.
      if (!isEnded) yield;
    }
  }
  return joined(pieces);
}

function joined(pieces: Bytes[]): Bytes {
  return pieces.length === 1 ? (pieces[0] as Bytes) : concat(pieces);
}
