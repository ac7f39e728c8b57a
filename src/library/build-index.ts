import { checkOptions, integerFrom } from "../base/arguments.js";
import { isSeekable, nextEvent } from "../base/source.js";
import { Decoder } from "../formats/decoder.js";
import { openSource } from "../node/input.js";
import { IndexBuilder } from "../seek/index-builder.js";
import { MIN_SPAN_BYTES } from "../seek/index-span.js";

/** The options of `buildIndex`. */
export interface IndexOptions {
  /** Bytes of output between the points that `seek` can start from: at least 32 KiB, by default 10 MiB or more. */
  span?: number | undefined;
}

/** Decodes and checks a whole gzip file, and returns the content of a `.gzi` file for it: `open`'s `index` option. */
export function buildIndex(source: string | URL | Uint8Array, options: IndexOptions = {}): Buffer {
  checkOptions(options, { span: integerFrom(MIN_SPAN_BYTES) });
  const opened = openSource(source);
  try {
    if (!isSeekable(opened)) throw new TypeError("source must be the path of a regular file, or a Uint8Array");
    const builder = new IndexBuilder(opened, options.span);
    const decoder = Decoder.with({ format: "gzip", trailingGarbage: "ignore" }, { watcher: builder });
    while (nextEvent(decoder, opened).type !== "done");
    return builder.finish(decoder.reader.outputOffset);
  } finally {
    opened.close?.();
  }
}
