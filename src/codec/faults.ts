import type { ErrorCode } from "../base/errors.js";
import { Status } from "../kernel/inflate/abi.js";

export const KERNEL_FAULTS: Partial<Record<Status, readonly [ErrorCode, string]>> = {
  [Status.ReservedBlockType]: ["RESERVED_BLOCK_TYPE", "a block has the reserved type 3"],
  [Status.StoredLengthMismatch]: ["STORED_LENGTH_MISMATCH", "a stored block's length does not match its complement"],
  [Status.TooManyCodes]: ["TOO_MANY_CODES", "a block declares too many length or distance codes"],
  [Status.OverfullCode]: ["OVERFULL_CODE", "a Huffman code is over-full"],
  [Status.IncompleteCode]: ["INCOMPLETE_CODE", "a Huffman code is incomplete"],
  [Status.NoEndOfBlock]: ["NO_END_OF_BLOCK", "a block has no end-of-block code"],
  [Status.RepeatAtStart]: ["REPEAT_AT_START", "a code length repeat has nothing before it"],
  [Status.RepeatPastEnd]: ["REPEAT_PAST_END", "a code length repeat runs past the end"],
  [Status.InvalidLengthSymbol]: ["INVALID_LENGTH_SYMBOL", "a literal/length symbol is not defined"],
  [Status.InvalidDistanceSymbol]: ["INVALID_DISTANCE_SYMBOL", "a distance code is not defined"],
  [Status.DistanceTooFar]: ["DISTANCE_TOO_FAR", "a distance reaches before the start of the member"],
  [Status.InvalidLzwCode]: ["INVALID_LZW_CODE", "an LZW code is not defined yet"],
};
