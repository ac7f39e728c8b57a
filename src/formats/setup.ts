import type { Kernel } from "../codec/kernel.js";
import type { DecoderState } from "./decoder-state.js";
import type { BlockWatcher } from "./position.js";
import type { Selection } from "./selection.js";
import type { Steps } from "./types.js";

/** A place other than the input's start where decoding can begin. */
export interface StartPoint {
  bitOffset: number;
  outputOffset: number;
  /** The member's number there, or 0 if unknown. */
  member: number;
  /** Absent at a member's header. At a block: what the block belongs to, and the output before it. */
  block?: { format: "gzip" | "raw"; window: Uint8Array | "unknown" };
}

/** What the package's own drivers may add to a decoder's options. */
export interface DecoderSetup {
  startPoint?: StartPoint | undefined;
  watcher?: BlockWatcher | undefined;
  /** A kernel to work in, which stays the caller's. */
  kernel?: Kernel;
  /** The most output in one run of the kernel, if that is to be less than the buffer holds. */
  stepBytes?: number | undefined;
  /** Takes the place of the `member` option. */
  selection?: Selection | undefined;
  /** Passes over zip entries that cannot be decoded, and reports them with the sizes that they declare. */
  listsUnsupported?: boolean | undefined;
  /** Reads the input in another way than front to back. */
  steps?: (state: DecoderState) => Steps;
}
