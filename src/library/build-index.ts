import { openSeekable, threadsFor } from "#input";
import { checkOptions, integerFrom } from "../base/arguments.js";
import type { Binary, Bytes } from "../base/bytes.js";
import { DecompressError } from "../base/errors.js";
import { isSeekable } from "../base/source.js";
import { Decoder } from "../engine/decoder.js";
import { IndexBuilder } from "../seek/index-builder.js";
import { MIN_SPACING_BYTES } from "../seek/spacing.js";
import type { Path } from "./input.js";
import { READER_OPTION_CHECKS, type ThreadOptions } from "./options.js";
import type { Threads } from "./source-decoder.js";

/** The options of `buildIndex`. */
export interface IndexOptions extends ThreadOptions {
  /** Bytes of output between the points that `seek` can start from: at least 32 KiB, by default 10 MiB or more. */
  span?: number | undefined;
}

/** Decodes and checks a whole gzip file, and returns the content of a `.gzi` file for it: `open`'s `index` option. */
export function buildIndex(file: Path | Binary, options: IndexOptions = {}): Bytes {
  checkOptions(options, { span: integerFrom(MIN_SPACING_BYTES), threads: READER_OPTION_CHECKS.threads });
  const source = openSeekable(file);
  let threads: Threads | undefined;
  try {
    if (!isSeekable(source)) throw new TypeError("source must be the path of a regular file, or bytes");
    const builder = new IndexBuilder(source, options.span);
    threads = threadsFor(source, options)?.(builder);
    const decoder = Decoder.with({ ...threads?.buffers, format: "gzip" }, { watcher: threads?.watcher ?? builder });
    try {
      for (let event = decoder.nextFrom(source); event.type !== "done"; event = decoder.nextFrom(source)) {
        if (event.type === "data") builder.addOutput(event.bytes, decoder.position.outputOffset);
      }
    } catch (error) {
      if (!(error instanceof DecompressError && error.code === "TRAILING_GARBAGE")) throw error;
      builder.recordNoEntries();
    }
    return builder.finish(decoder.position.outputOffset);
  } finally {
    threads?.close();
    source.close?.();
  }
}
