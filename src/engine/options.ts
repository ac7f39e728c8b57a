import { type Check, integerFrom, limitFrom, ofType, oneOf, requireBytes } from "../base/arguments.js";
import type { Format } from "../formats/types.js";
import { legacyDecoder } from "../formats/zip-fields.js";

/** The options of everything that decodes. */
export interface DecodeOptions {
  /** Default `"auto"`, which knows every format but `"raw"` by its content. `"http-deflate"` is zlib or raw. */
  format?: Format | "auto" | "http-deflate" | undefined;
  /** `false` skips checksums and length fields, and nothing else. Default `true`. */
  verify?: boolean | undefined;
  /** The preset dictionary of a zlib or raw stream. */
  dictionary?: Uint8Array | undefined;
  /** Fail with `OUTPUT_LIMIT` rather than give more than this many bytes. Default: no limit. */
  maxOutput?: number | undefined;
  /** Copy data that is not compressed, at the start or after the last member. Default `false`. */
  passThrough?: boolean | undefined;
  /** What to do about bytes other than zeros after the last member. Default `"error"`. */
  trailingGarbage?: "error" | "ignore" | undefined;
  /** `"ignore"` gives what an unfinished or empty input holds, unchecked, and ends there. Default `"error"`. */
  truncated?: "error" | "ignore" | undefined;
  /** For zip names that are not UTF-8: a `TextDecoder` label. Default: CP437. */
  nameEncoding?: string | undefined;
  /** Give only this member's data, counting from 1, and read nothing after it. */
  member?: number | undefined;
  /** Bytes of input held at a time: 8 KiB to 64 MiB, default 128 KiB. */
  inputBufferSize?: number | undefined;
  /** About the most bytes in one decoded chunk: 1 KiB to 64 MiB, default 256 KiB. */
  outputBufferSize?: number | undefined;
}

/** @internal */
export const FORMAT_CHOICES = ["auto", "gzip", "zlib", "raw", "zip", "compress", "http-deflate"] as const;
/** @internal */
export const DEFAULT_INPUT_BYTES = 128 * 1024;
/** @internal */
export const DEFAULT_OUTPUT_BYTES = 256 * 1024;

const MAX_BUFFER_BYTES = 64 * 1024 * 1024;

/** @internal */
export const DECODE_OPTION_CHECKS: Record<keyof DecodeOptions, Check> = {
  format: oneOf(FORMAT_CHOICES),
  verify: ofType("boolean"),
  dictionary: requireBytes,
  maxOutput: limitFrom(0),
  passThrough: ofType("boolean"),
  trailingGarbage: oneOf(["error", "ignore"]),
  truncated: oneOf(["error", "ignore"]),
  nameEncoding: (name, value) => {
    ofType("string")(name, value);
    return legacyDecoder(value as string);
  },
  member: integerFrom(1),
  inputBufferSize: integerFrom(8192, MAX_BUFFER_BYTES),
  outputBufferSize: integerFrom(1024, MAX_BUFFER_BYTES),
};

/** @internal Whether the options leave a gzip file's output as it is, which an index and recovery rely on. */
export function isWholeGzip({ member, format = "auto" }: DecodeOptions): boolean {
  return member === undefined && (format === "auto" || format === "gzip");
}
