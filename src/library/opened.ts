import type { ZipRecord } from "../archive/zip/record.js";
import type { SeekableSource, Source } from "../base/source.js";
import type { DecodeOptions } from "../engine/options.js";
import type { BlockWatcher } from "../formats/position.js";
import type { IndexBuilder } from "../seek/index-builder.js";
import type { StoredIndex } from "../seek/index-format.js";

/** Other threads, at work ahead of one decoder. */
export interface Threads {
  watcher: BlockWatcher;
  /** Defaults for the decoder. */
  buffers: DecodeOptions;
  /** Completes the index up to where the decoder is. */
  settle(): void;
  close(): void;
}

/** A source as a reader holds it, with whatever the runtime and the kind of source can add. */
export interface Opened {
  source: Source;
  /** The same bytes without waiting, which is how an index is checked. */
  blocking?: SeekableSource | undefined;
  /** The size of the output, as far as the input tells. */
  hintBytes?: number;
  storedIndex?: StoredIndex | undefined;
  /** For a zip entry: reads that alone. */
  record?: ZipRecord;
  /** An index builder is told of the blocks, and of output that then has no event. */
  startThreads?: ((index?: IndexBuilder) => Threads) | undefined;
}
