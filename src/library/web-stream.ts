import { asBytes, checkOptions } from "../base/arguments.js";
import { type Binary, copyOf, type PlainBytes } from "../base/bytes.js";
import { DECOMPRESS_OPTION_CHECKS, type DecompressOptions } from "./options.js";
import { type Coder, nextChunk, streamDecoder } from "./stream-core.js";

export type WebStream<Chunk = Binary> = TransformStream<Chunk, PlainBytes>;

/** A web `TransformStream` that decompresses. It decodes only as fast as it is read. */
export function createWebDecompressStream(options: DecompressOptions = {}): WebStream {
  checkOptions(options, DECOMPRESS_OPTION_CHECKS);
  return webStreamOf(streamDecoder(options));
}

/** @internal */
export function webStreamOf<Chunk>(coder: Coder): WebStream<Chunk> {
  // A transformer cannot wait for its reader in the middle of a chunk. So the stream itself only passes on
  // a copy of each, which frees the writer's buffer, and its readable side is replaced by one that works on demand.
  const stream = new TransformStream({
    transform(chunk, controller) {
      const bytes = asBytes(chunk);
      controller.enqueue(bytes ? copyOf(bytes) : chunk);
    },
  });
  const written = stream.readable.getReader();
  const stop = (reason: unknown): Promise<void> => {
    coder.close();
    return written.cancel(reason).catch(() => {});
  };

  async function pull(controller: ReadableStreamDefaultController<PlainBytes>): Promise<void> {
    let result = await nextChunk(coder);
    for (; result === "needInput"; result = await nextChunk(coder)) {
      const { done, value } = await written.read();
      if (done) coder.end();
      else coder.push(value);
    }
    if (result !== "done") return controller.enqueue(result);
    while (!(await written.read()).done);
    controller.close();
  }

  const readable = new ReadableStream<PlainBytes>({
    pull: (controller) =>
      pull(controller).catch((error) => {
        controller.error(error);
        return stop(error);
      }),
    cancel: stop,
  });
  return Object.defineProperty(stream, "readable", { value: readable });
}
