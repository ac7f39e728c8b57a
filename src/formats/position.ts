// What the package's own drivers can see of a decoder, and how they can set it up.

import type { Bytes } from "../base/bytes.js";
import type { ChecksumKind, Kernel } from "../codec/kernel.js";
import type { MemberHeader, Steps } from "./types.js";
import type { Listing } from "./zip-listing.js";

/** Where a decoder is. */
export interface Position {
  /** In the input, of the next byte and the next bit to decode. */
  readonly inputOffset: number;
  readonly bitOffset: number;
  /** In the input, of the first byte that has not been read. */
  readonly readOffset: number;
  /** The output of all members so far. */
  readonly outputOffset: number;
  /** The current member's; 0 if that is not known. */
  readonly number: number;
  readonly format: MemberHeader["format"];
  /** Whether the current member's data is handed out. */
  readonly isWanted: boolean;
  /** The output that a match can still reach. */
  readonly window: Bytes;
  /** 2 while the window is unknown and the output is cells. */
  readonly cellBytes: number;
  readonly isInHuffmanBlock: boolean;
  /** Where the next output goes in the kernel's memory. */
  readonly outputAddress: number;
}

/** A decoder before a block or a member, where a watcher may decode in its place. */
export interface Boundary extends Position {
  /** Undefined where there is nothing to verify. */
  readonly checksumKind: ChecksumKind | undefined;
  readonly checksum: number;
  /** In the input, where the zip entry's room ends. */
  readonly limitOffset: number;
  /** The most output that one event should have. */
  readonly stepBytes: number;
  /** Hands out bytes that were decoded elsewhere, with the member's checksum after them. */
  deliver(bytes: Bytes, checksum: number): Steps;
  /** Counts whole members that were decoded elsewhere. */
  countMembers(count: number): void;
  /** Before a member: decodes some whole BGZF members that start before this bit, if it can, and returns their count. */
  inflateMembers(pauseBitOffset: number): Steps<number>;
  /** Continues at a later boundary with the window there, or, given none, after a last block or a whole member. */
  land(bitOffset: number, window?: Uint8Array): void;
  /** Goes on in bytes, if no match can reach a marker any more. */
  tryLeavingCells(): void;
}

/** Follows a decoder from block to block, as threads, the index and recovery do. */
export interface BlockWatcher {
  /** Asked before each run of the kernel: blocks that start at or after this bit are announced. */
  pauseBitOffset(position: Position): number;
  /** Called before a block's header is read. */
  atBlock(boundary: Boundary): Steps | undefined;
  /** Called after a member's last block. */
  atLastBlockEnd?(boundary: Boundary): void;
  /** Under `skipsMemberEvents`, called before what may be a BGZF member. It calls `inflateMembers` while that works. */
  atMember?(boundary: Boundary): Steps;
}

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
  /** It may be set while the decoder waits for input. */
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
