import { setImmediate } from "node:timers/promises";
import { Decoder } from "../formats/decoder.js";
import { DECOMPRESS_OPTION_CHECKS, type DecompressOptions, notify, splitOptions } from "./options.js";

/** Programs hold many streams at once, so their buffers are smaller than a reader's. */
const STREAM_BUFFER_BYTES = 64 * 1024;
/** How long decoding may keep the event loop waiting. */
const SLICE_MS = 4;

/** What the Node stream and the web stream share: a decoder that gives one chunk at a time, when asked. */
export class StreamCore {
  readonly decoder: Decoder;
  readonly #options: DecompressOptions;
  #busyMs = 0;

  constructor(options: DecompressOptions) {
    const decodeOptions = splitOptions(options, DECOMPRESS_OPTION_CHECKS);
    decodeOptions.inputBufferSize ??= STREAM_BUFFER_BYTES;
    decodeOptions.outputBufferSize ??= STREAM_BUFFER_BYTES;
    this.decoder = new Decoder(decodeOptions);
    this.#options = { ...options };
  }

  /** A chunk that the caller may keep. */
  async next(): Promise<Buffer | "needInput" | "done"> {
    for (;;) {
      if (this.#busyMs >= SLICE_MS) {
        this.#busyMs = 0;
        await setImmediate();
      }
      const startMs = performance.now();
      const event = this.decoder.next();
      notify(this.#options, event);
      const chunk = event.type === "data" ? Buffer.from(event.bytes) : undefined;
      this.#busyMs += performance.now() - startMs;
      if (chunk) return chunk;
      if (event.type === "needInput" || event.type === "done") return event.type;
    }
  }
}
