/** Why decoding stopped. Codes are stable; messages may be reworded. */
export type ErrorCode =
  | "EMPTY_INPUT"
  | "UNKNOWN_FORMAT"
  | "UNSUPPORTED"
  | "TRUNCATED"
  | "TRAILING_GARBAGE"
  | "INVALID_HEADER"
  | "HEADER_CHECKSUM_MISMATCH"
  | "CHECKSUM_MISMATCH"
  | "LENGTH_MISMATCH"
  | "DICTIONARY_NEEDED"
  | "WRONG_DICTIONARY"
  | "WRONG_PASSWORD"
  | "RESERVED_BLOCK_TYPE"
  | "STORED_LENGTH_MISMATCH"
  | "TOO_MANY_CODES"
  | "OVERFULL_CODE"
  | "INCOMPLETE_CODE"
  | "NO_END_OF_BLOCK"
  | "REPEAT_AT_START"
  | "REPEAT_PAST_END"
  | "INVALID_LENGTH_SYMBOL"
  | "INVALID_DISTANCE_SYMBOL"
  | "DISTANCE_TOO_FAR"
  | "INVALID_LZW_CODE"
  | "NO_SUCH_MEMBER"
  | "OVERLAPPING_ENTRIES"
  | "TOO_MANY_ENTRIES"
  | "METADATA_LIMIT"
  | "OUTPUT_LIMIT"
  | "LINE_TOO_LONG"
  | "NO_MEMORY";

/** @internal What an input is, as far as its first bytes tell. `engine/kind.ts` finds it, and describes each kind. */
export type Kind =
  | ("gzip" | "zlib" | "raw" | "compress" | "zip" | "tar")
  | ("xz" | "bzip2" | "zstd" | "lz4" | "lzip" | "pack" | "lzh" | "7z" | "rar" | "lha" | "splitZip")
  | ("utf16Gzip" | "textModeGzip" | "base64Gzip" | "base64" | "gitLfs" | "html" | "text");

/** @internal Refines a code, so that advice can be chosen: the kind of an unknown input, or why an entry is refused. */
export type Detail = Kind | "volume" | "encrypted" | "strongEncryption" | `${string} method`;

/** @internal */
export const BASE64_ADVICE = 'decode base64 first, as Buffer.from(text, "base64") does';

/** The library's advice names its own options and functions. The command has its own, in cli/advice.ts. */
const ADVICE: Partial<Record<Detail, string>> = {
  raw: 'set the option "format" to "raw"',
  tar: "readTar reads it",
  base64: BASE64_ADVICE,
  base64Gzip: BASE64_ADVICE,
};

/** The error for anything wrong with the data, and for a limit that it passes. */
export class DecompressError extends Error {
  override readonly name = "DecompressError";
  readonly code: ErrorCode;
  /** Where in the compressed input the fault is, in bytes from 0. */
  readonly offset: number;
  /** Which member the fault is in, from 1. It is 0 outside any member, or where the number is not known. */
  readonly member: number;
  /** @internal */
  declare readonly detail: Detail | undefined;
  /** @internal The message without the library's advice. */
  declare readonly finding: string;

  /** @internal */
  constructor(code: ErrorCode, reason: string, offset: number, member: number, detail?: Detail) {
    const finding =
      reason + (member > 0 ? ` (member ${member}, byte ${offset})` : offset > 0 ? ` (byte ${offset})` : "");
    const advice = detail && ADVICE[detail];
    super(advice ? `${finding}; ${advice}` : finding);
    this.code = code;
    this.offset = offset;
    this.member = member;
    // These are not enumerable, so that a program which prints the error does not show them.
    Object.defineProperties(this, {
      detail: { value: detail, writable: true },
      finding: { value: finding, writable: true },
    });
  }
}

const NO_DAMAGE: readonly ErrorCode[] = [
  "EMPTY_INPUT",
  "UNKNOWN_FORMAT",
  "NO_SUCH_MEMBER",
  "NO_MEMORY",
  "OUTPUT_LIMIT",
  "DICTIONARY_NEEDED",
];

/** @internal Whether an error says that data of a known format is broken. */
export function isDamage({ code }: DecompressError): boolean {
  return !NO_DAMAGE.includes(code);
}

/** @internal Adds to an error's message, once. The stack has a copy of the message, which an uncaught error prints. */
export function addToMessage(error: Error, addition: string): void {
  const { message, stack } = error;
  if (message.endsWith(addition)) return;
  error.message = `${message}; ${addition}`;
  if (stack) error.stack = stack.replace(message, () => error.message);
}
