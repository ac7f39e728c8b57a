import type { SeekableSource, Source } from "../base/source.js";
import type { BlockWatcher } from "../formats/position.js";
import type { DecoderSetup } from "../formats/setup.js";
import type { StoredIndex } from "../seek/checked-index.js";

/** A source as a reader holds it, with whatever the runtime and the kind of source can add. */
export interface Opened {
  source: Source;
  /** The same bytes without waiting, which is how an index is checked. */
  blocking?: SeekableSource | undefined;
  /** The size of the output, as far as the input tells. */
  hintBytes?: number;
  storedIndex?: StoredIndex | undefined;
  /** For a zip entry: reads that alone. */
  steps?: DecoderSetup["steps"];
  /** Sets other threads to work ahead of a new decoder. */
  startThreads?(): BlockWatcher & { close(): void };
}
