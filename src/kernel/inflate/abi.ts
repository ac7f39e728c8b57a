// What the kernel and its TypeScript face agree on. Both compilers read this file.

export const WINDOW_BYTES = 32768;
export const MAX_MATCH_BYTES = 258;

/** A 16-bit cell below this is a byte; `FIRST_MARKER + n` stands for byte n of a window not yet known. */
export const FIRST_MARKER = 256;

/** The kernel may read this far past the end of its input. */
export const INPUT_SLACK_BYTES = 1024;
/** Of a member, and of its content. */
export const MAX_BGZF_BYTES = 65536;
/**
 * The kernel may write this far past its output limit: a BGZF member that overruns by a step, or the longest LZW string
 * or Deflate64 match, and then a blind copy.
 */
export const OUTPUT_SLACK_BYTES = MAX_BGZF_BYTES + 512;

/** The kernel's own tables end here; buffers go above. */
export const KERNEL_BYTES = 768 * 1024;
/** The registers, and the codes and tables of the current block, end below here. */
export const STREAM_STATE_BYTES = 60 * 1024;
/** Byte n here is the value of cell n; the window goes at `FIRST_MARKER`. */
export const CELL_VALUES = 128 * 1024;

/** The 32-bit words at the start of memory through which both sides share the stream's state. */
export enum Register {
  /** Eight times the address of the next input byte, plus the bits of it already used. */
  InputBit,
  InputEnd,
  Output,
  /** Decoding stops at the first chance at or after this address. */
  OutputLimit,
  /** The lowest address a match may copy from. */
  HistoryStart,
  /** Decoding pauses before any block that starts at or after this `InputBit`. */
  PauseBit,
  Phase,
  Count,
}

export enum Phase {
  BetweenBlocks,
  BlockHeader,
  StoredBlock,
  HuffmanBlock,
  Finished,
}

export enum BlockType {
  Stored,
  Fixed,
  Dynamic,
}

export enum Status {
  Ok,
  NeedInput,
  OutputFull,
  Paused,
  StreamEnd,
  BlockEnd,
  // Faults. `InputBit` is left where the faulty block header or symbol starts.
  ReservedBlockType,
  StoredLengthMismatch,
  TooManyCodes,
  OverfullCode,
  IncompleteCode,
  NoEndOfBlock,
  RepeatAtStart,
  RepeatPastEnd,
  InvalidLengthSymbol,
  InvalidDistanceSymbol,
  DistanceTooFar,
  InvalidLzwCode,
}
