import type { Transform, TransformCallback } from "node:stream";
import { checkOptions, oneOf } from "../base/arguments.js";
import type { FlushMode } from "../engine/chunker.js";
import { type EncodeOptions, encodeOptionChecks } from "../engine/encode-options.js";
import { Encoder } from "../engine/encoder.js";
import { CoderStream, STREAM_OPTION_CHECKS, type StreamOptions } from "./stream.js";

type Callback = (error?: Error | null) => void;

/**
 * What zlib's constants do here, by their values: Z_NO_FLUSH, Z_PARTIAL_FLUSH, Z_SYNC_FLUSH, Z_FULL_FLUSH, Z_FINISH and
 * Z_BLOCK. A sync flush gives all that a partial flush or the end of a block promises.
 */
const ZLIB_FLUSHES = ["none", "sync", "sync", "full", "finish", "sync"] as const;

export interface CompressStream extends Transform {
  /** Makes all that was written so far decodable from the output, as `Encoder.flush` does. */
  flush(callback?: (error?: Error | null) => void): void;
  /** The mode may also be a constant of `node:zlib`, such as `Z_SYNC_FLUSH`. `Z_FINISH` ends the stream. */
  flush(mode: FlushMode | number, callback?: (error?: Error | null) => void): void;
}

/** A Node `Transform` that compresses. It works only as fast as it is read. */
export function createCompressStream(options: EncodeOptions & StreamOptions = {}): CompressStream {
  checkOptions(options, { ...encodeOptionChecks(), ...STREAM_OPTION_CHECKS });
  const { signal, highWaterMark, ...encodeOptions } = options;
  return new EncoderStream(new Encoder(encodeOptions), { signal, highWaterMark });
}

class EncoderStream extends CoderStream implements CompressStream {
  /** A flush takes its turn among the writes as one of these empty chunks. */
  readonly #marks = { none: Buffer.alloc(0), sync: Buffer.alloc(0), full: Buffer.alloc(0) };

  constructor(
    private readonly encoder: Encoder,
    options: StreamOptions,
  ) {
    // Node would encode each string alone, and so spoil a surrogate pair that spans two.
    super(encoder, { ...options, decodeStrings: false });
  }

  flush(modeOrCallback?: FlushMode | number | Callback, callback?: Callback): void {
    const [mode = "sync", done] =
      typeof modeOrCallback === "function" ? [undefined, modeOrCallback] : [modeOrCallback, callback];
    const kind = typeof mode === "number" ? ZLIB_FLUSHES[mode] : mode;
    if (!kind) throw new RangeError(`mode must be one of zlib's constants for flushing, not ${mode}`);
    if (typeof mode !== "number") oneOf(["sync", "full"])("mode", mode);
    if (this.writableEnded) process.nextTick(() => done?.());
    else if (kind === "finish") this.end(done);
    else this.write(this.#marks[kind], done);
  }

  override _transform(chunk: Buffer | string, encoding: BufferEncoding, done: TransformCallback): void {
    if (chunk === this.#marks.sync) this.encoder.flush("sync");
    if (chunk === this.#marks.full) this.encoder.flush("full");
    const isOtherText = typeof chunk === "string" && !/^utf-?8$/i.test(encoding);
    super._transform(isOtherText ? Buffer.from(chunk, encoding) : chunk, encoding, done);
  }
}
