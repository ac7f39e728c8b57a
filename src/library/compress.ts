import { openAsyncInput } from "#input";
import { MAX_COMPRESSIONS_AT_A_TIME } from "#runtime";
import { checkAsyncOptions, checkOptions, ofType, oneOf, requireContent } from "../base/arguments.js";
import { type Binary, type Bytes, concat } from "../base/bytes.js";
import { addToMessage } from "../base/errors.js";
import { atATime, runAsync, unlessAborted, type Work } from "../base/work.js";
import type { FlushMode } from "../engine/chunker.js";
import { type EncodeOptions, encodeOptionChecks } from "../engine/encode-options.js";
import { Encoder, outputOf } from "../engine/encoder.js";
import type { AsyncInput, PieceSource } from "./input.js";
import type { AbortOptions } from "./options.js";
import { type Progress, type ProgressOptions, reporting } from "./progress.js";
import { type WebStream, webStreamOf } from "./streams.js";

/** The codes with which opening fails when a text is taken for a path. */
const NO_SUCH_PATH = ["ENOENT", "ENOTDIR", "ENAMETOOLONG", "ERR_INVALID_ARG_VALUE"];
const STRING_ADVICE =
  "compressAsync takes a string as a path, so pass text as new Blob([text]), and a file as a file URL";

const inTurn = /* @__PURE__ */ atATime(MAX_COMPRESSIONS_AT_A_TIME);

/** Compresses a whole buffer, or a string as UTF-8. */
export function compress(data: Binary | string, options: EncodeOptions = {}): Bytes {
  const bytes = requireContent("data", data);
  const encoder = new Encoder(options);
  encoder.push(bytes);
  encoder.end();
  return joined([...outputOf(encoder)]);
}

/** The options of `createWebCompressStream`. */
export interface WebEncodeOptions extends EncodeOptions {
  /** Flushes after each chunk, so that a reader gets it at once, as server-sent events need. Default: no flushes. */
  flush?: FlushMode | undefined;
}

/** A web `TransformStream` that compresses. It works only as fast as it is read. */
export function createWebCompressStream(options: WebEncodeOptions = {}): WebStream<Binary | string> {
  checkOptions(options, { ...encodeOptionChecks(), flush: oneOf(["sync", "full"]) });
  const { flush, ...encodeOptions } = options;
  const encoder = new Encoder(encodeOptions);
  return webStreamOf(encoder, () => flush && encoder.flush(flush));
}

/** The options of `compressAsync`. */
export interface AsyncEncodeOptions extends EncodeOptions, AbortOptions, ProgressOptions {}

/** Compresses all of a source, and lets the event loop turn meanwhile. Give text as a `Blob`, and a file as a file URL. */
export function compressAsync(
  source: Exclude<AsyncInput<Binary | string>, string>,
  options?: AsyncEncodeOptions,
): Promise<Bytes>;
/** @deprecated A string is a path here, but text to `compress`. Pass `new Blob([text])` or `pathToFileURL(path)`. */
export function compressAsync(source: AsyncInput<Binary | string>, options?: AsyncEncodeOptions): Promise<Bytes>;
export async function compressAsync(source: unknown, options: AsyncEncodeOptions = {}): Promise<Bytes> {
  checkAsyncOptions(options, { ...encodeOptionChecks(), onProgress: ofType("function") });
  const { signal, onProgress, ...encodeOptions } = options;
  const encoder = new Encoder(encodeOptions);
  const content = openAsyncInput(source, "content");
  const progress: Progress = { inputBytes: 0, totalInputBytes: content.size, outputBytes: 0, name: undefined };
  const work = reporting(encodeSource(encoder, content, progress), () => ({ ...progress }), onProgress);
  async function encodeAll(): Promise<Bytes> {
    try {
      return await runAsync(work, signal);
    } catch (error) {
      if (typeof source === "string" && NO_SUCH_PATH.includes(Object(error).code))
        addToMessage(error as Error, STRING_ADVICE);
      throw error;
    } finally {
      content.close?.();
    }
  }
  // Calls wait for a turn, which bounds their memory. A stream starts at once, as a later call may be what feeds it.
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
      // A pause after the last output would make many small calls hold their buffers all at once.
      if (!isEnded) yield;
    }
  }
  return joined(pieces);
}

function joined(pieces: Bytes[]): Bytes {
  return pieces.length === 1 ? (pieces[0] as Bytes) : concat(pieces);
}
