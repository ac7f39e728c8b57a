import { Transform, type TransformCallback } from "node:stream";
import type { DecompressOptions } from "../library/options.js";
import { StreamCore } from "../library/stream-core.js";

/** A Node `Transform` that decompresses. It decodes only as fast as it is read. */
export function createDecompressStream(options: DecompressOptions = {}): Transform {
  return new DecompressTransform(new StreamCore(options));
}

class DecompressTransform extends Transform {
  /** Set while decoding waits for the reader. */
  #resume: (() => void) | undefined;

  constructor(private readonly core: StreamCore) {
    super();
  }

  override _transform(chunk: Buffer, _encoding: BufferEncoding, done: TransformCallback): void {
    this.core.decoder.push(chunk);
    this.#drain().then(() => done(), done);
  }

  override _flush(done: TransformCallback): void {
    this.core.decoder.end();
    this.#drain().then(() => done(), done);
  }

  override _read(size: number): void {
    this.#resume?.();
    super._read(size);
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.core.decoder.close();
    done(error);
  }

  async #drain(): Promise<void> {
    for (let chunk = await this.core.next(); typeof chunk !== "string"; chunk = await this.core.next()) {
      const wanted = new Promise<void>((resolve) => {
        this.#resume = resolve;
      });
      if (!this.push(chunk)) await wanted;
    }
  }
}
