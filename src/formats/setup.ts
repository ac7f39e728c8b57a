import type { Kernel } from "../codec/kernel.js";
import type { BlockWatcher } from "./position.js";
import type { MemberHeader } from "./types.js";
import type { Listing } from "./zip-listing.js";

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
  /** Either of these replaces reading from the input's start. */
  startPoint?: StartPoint | undefined;
  listing?: Listing | undefined;
  watcher?: BlockWatcher | undefined;
  /** A kernel to work in, which stays the caller's. */
  kernel?: Kernel;
  /** The most output in one run of the kernel, if that is to be less than the buffer holds. */
  stepBytes?: number | undefined;
  /**
   * Lets BGZF members other than the first and the last pass in the kernel, with only their data as events, and unseen
   * by `wants` and `atBlock`. Not for an output limit, whose error names a member.
   */
  skipsMemberEvents?: boolean | undefined;
  /** Picks the members whose data is handed out. Default: that of the `member` option, or else all content. */
  wants?: ((header: MemberHeader, isContent: boolean) => boolean) | undefined;
}
