import { Transform, type TransformCallback, type Writable } from "node:stream";
import { setImmediate } from "node:timers";
import { checkOptions, integerFrom, requireSignal } from "../base/arguments.js";
import { type AbortOptions, DECOMPRESS_OPTION_CHECKS, type DecompressOptions } from "../library/options.js";
import { type Coder, nextChunk, streamDecoder } from "../library/streams.js";

/** What the Node streams take besides the options of their format. */
export interface StreamOptions extends AbortOptions {
  /** As for any Node stream: how many bytes each side holds before it pushes back. */
  highWaterMark?: number | undefined;
}

/** @internal */
export const STREAM_OPTION_CHECKS = { signal: requireSignal, highWaterMark: /* @__PURE__ */ integerFrom(0) };

/** A Node `Transform` that decompresses. It decodes only as fast as it is read. */
export function createDecompressStream(options: DecompressOptions & StreamOptions = {}): Transform {
  checkOptions(options, { ...DECOMPRESS_OPTION_CHECKS, ...STREAM_OPTION_CHECKS });
  return new CoderStream(streamDecoder(options), options);
}

/** @internal */
export class CoderStream extends Transform {
  /** Set while the work waits for the reader. */
  #resume: (() => void) | undefined;
  /** A fault that waits for the reader to take the data before it. */
  #fail: (() => void) | undefined;
  readonly #destinations = new Set<Writable>();

  constructor(
    private readonly coder: Coder,
    { signal, highWaterMark, decodeStrings }: StreamOptions & { decodeStrings?: boolean },
  ) {
    super({ signal, highWaterMark, decodeStrings });
  }

  override _transform(chunk: Buffer | string, _encoding: BufferEncoding, done: TransformCallback): void {
    this.coder.push(chunk);
    this.#drain(done);
  }

  override _flush(done: TransformCallback): void {
    this.coder.end();
    this.#drain(done);
  }

  override _read(size: number): void {
    this.#resume?.();
    super._read(size);
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.coder.close();
    done(error);
  }

  /** A reader that asks for more than will ever come gets the rest, as at the end of a stream. */
  override read(size?: number): unknown {
    const chunk = super.read(this.#fail && size ? Math.min(size, this.readableLength) : size);
    if (this.readableLength === 0 && this.#fail) setImmediate(this.#fail);
    return chunk;
  }

  override pipe<Destination extends NodeJS.WritableStream>(
    destination: Destination,
    options?: { end?: boolean },
  ): Destination {
    const writable = destination as unknown as Writable;
    this.#destinations.add(writable);
    writable.on("unpipe", (source) => source === this && this.#destinations.delete(writable));
    return super.pipe(destination, options);
  }

  #drain(done: TransformCallback): void {
    this.#pushChunks().then(
      () => done(),
      (error) => this.#failAfterData(() => done(error)),
    );
  }

  async #pushChunks(): Promise<void> {
    for (let chunk = await nextChunk(this.coder); typeof chunk !== "string"; chunk = await nextChunk(this.coder)) {
      const wanted = new Promise<void>((resolve) => {
        this.#resume = resolve;
      });
      if (!this.push(chunk)) await wanted;
    }
  }

  /** An error discards what this stream holds, and under `pipeline` what its destination has yet to write. */
  async #failAfterData(fail: () => void): Promise<void> {
    // A program that only listens for errors would wait for ever.
    const isOnlyWatched = this.readableFlowing === null && !this.readableDidRead && this.listenerCount("error") > 0;
    if (this.readableLength > 0 && !this.destroyed && !isOnlyWatched) {
      await new Promise<void>((resolve) => {
        this.#fail = resolve;
        this.emit("readable");
      });
    }
    const busy = [...this.#destinations].filter((to) => to.writableLength > 0 && to.writable && !to.writableObjectMode);
    await Promise.all(busy.map((to) => new Promise((resolve) => to.write(Buffer.alloc(0), resolve))));
    fail();
  }
}
