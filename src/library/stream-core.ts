import { type Binary, type Bytes, copyOf } from "../base/bytes.js";
import { pauseIfDue } from "../base/work.js";
import { Decoder } from "../engine/decoder.js";
import { type DecompressOptions, notify, snapshotOf } from "./options.js";

/** Programs hold many streams at once, so their buffers are smaller than a reader's. */
const STREAM_BUFFER_BYTES = 64 * 1024;

/** What a Decoder and an Encoder have in common. */
export interface Coder {
  /** Checks the chunk. */
  push(chunk: unknown): void;
  end(): void;
  next(): { type: "data"; bytes: Uint8Array } | { type: "needInput" | "done" | "header" | "memberEnd" };
  close(): void;
}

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

/** A chunk that the caller may keep. Streams ask for one only when their reader wants it. */
export async function nextChunk(coder: Coder): Promise<Bytes | "needInput" | "done"> {
  for (;;) {
    await pauseIfDue();
    const event = coder.next();
    if (event.type === "data") return copyOf(event.bytes);
    if (event.type === "needInput" || event.type === "done") return event.type;
  }
}
