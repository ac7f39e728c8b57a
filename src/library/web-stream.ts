import { requireBinary } from "../base/arguments.js";
import type { DecompressOptions } from "./options.js";
import { StreamCore } from "./stream-core.js";

/** A web `TransformStream` that decompresses. It decodes only as fast as it is read. */
export function createWebDecompressStream(options: DecompressOptions = {}): TransformStream<Uint8Array, Uint8Array> {
  const core = new StreamCore(options);
  // A transformer cannot wait for its reader in the middle of a chunk. So the stream itself passes the
  // compressed chunks on unchanged, and its readable side is replaced by one that decodes on demand.
  const stream = new TransformStream<Uint8Array, Uint8Array>();
  const compressed = stream.readable.getReader();
  const stop = (reason: unknown): Promise<void> => {
    core.decoder.close();
    return compressed.cancel(reason).catch(() => {});
  };

  async function pull(controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> {
    let result = await core.next();
    for (; result === "needInput"; result = await core.next()) {
      const { done, value } = await compressed.read();
      if (done) core.decoder.end();
      else core.decoder.push(requireBinary("chunk", value));
    }
    if (result !== "done") return controller.enqueue(result);
    while (!(await compressed.read()).done);
    controller.close();
  }

  const readable = new ReadableStream<Uint8Array>({
    pull: (controller) =>
      pull(controller).catch((error) => {
        controller.error(error);
        return stop(error);
      }),
    cancel: stop,
  });
  return Object.defineProperty(stream, "readable", { value: readable });
}
