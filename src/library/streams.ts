// The web streams, and what Node's have in common with them.

import { asBytes, checkOptions } from "../base/arguments.js";
import { type Binary, type Bytes, copyOf, type PlainBytes } from "../base/bytes.js";
import { pauseIfDue } from "../base/work.js";
import { Decoder } from "../engine/decoder.js";
import { DECOMPRESS_OPTION_CHECKS, type DecompressOptions, notify, snapshotOf } from "./options.js";

/** Programs hold many streams at once, so their buffers are smaller than a reader's. */
const STREAM_BUFFER_BYTES = 64 * 1024;

/** @internal What a Decoder and an Encoder have in common. */
export interface Coder {
  /** Checks the chunk. */
  push(chunk: unknown): void;
  end(): void;
  next(): { type: "data"; bytes: Uint8Array } | { type: "needInput" | "done" | "header" | "memberEnd" };
  close(): void;
}

/** @internal */
export function streamDecoder(options: DecompressOptions): Coder {
  const { inputBufferSize = STREAM_BUFFER_BYTES, outputBufferSize = STREAM_BUFFER_BYTES } = options;
  const own = { ...snapshotOf(options), inputBufferSize, outputBufferSize };
  const decoder = Decoder.with(own, {});
  return {
    push: (chunk: Binary) => decoder.push(chunk),
    end: () => decoder.end(),
    close: () => decoder.close(),
    next() {
      const event = decoder.next();
      notify(own, event);
      return event;
    },
  };
}

/** @internal A chunk that the caller may keep. Streams ask for one only when their reader wants it. */
export async function nextChunk(coder: Coder): Promise<Bytes | "needInput" | "done"> {
  for (;;) {
    await pauseIfDue();
    const event = coder.next();
    if (event.type === "data") return copyOf(event.bytes);
    if (event.type === "needInput" || event.type === "done") return event.type;
  }
}

export type WebStream<Chunk = Binary> = TransformStream<Chunk, PlainBytes>;

/** A web `TransformStream` that decompresses. It decodes only as fast as it is read. */
export function createWebDecompressStream(options: DecompressOptions = {}): WebStream {
  checkOptions(options, DECOMPRESS_OPTION_CHECKS);
  return webStreamOf(streamDecoder(options));
}

/** @internal */
export function webStreamOf<Chunk>(coder: Coder, afterPush?: () => void): WebStream<Chunk> {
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
      else {
        coder.push(value);
        afterPush?.();
      }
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
