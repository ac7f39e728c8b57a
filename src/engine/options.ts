import { type Check, integerFrom, limitFrom, ofType, oneOf, requireBinary } from "../base/arguments.js";
import { encodingOf } from "../base/encodings.js";
import type { DecodeOptions } from "../formats/types.js";

export type { DecodeOptions };

/** @internal */
export const FORMAT_CHOICES = ["auto", "gzip", "zlib", "raw", "zip", "compress", "http-deflate"] as const;

const MAX_BUFFER_BYTES = 64 * 1024 * 1024;

/** @internal */
export const DECODE_OPTION_CHECKS: Record<keyof DecodeOptions, Check> = {
  format: oneOf([...FORMAT_CHOICES, "deflate", "deflate-raw"]),
  verify: ofType("boolean"),
  dictionary: requireBinary,
  maxOutput: limitFrom(0),
  passThrough: ofType("boolean"),
  trailingGarbage: oneOf(["error", "ignore"]),
  truncated: oneOf(["error", "ignore"]),
  nameEncoding: (name, value) => {
    ofType("string")(name, value);
    return encodingOf(value as string);
  },
  member: integerFrom(1),
  inputBufferSize: integerFrom(8192, MAX_BUFFER_BYTES),
  outputBufferSize: integerFrom(1024, MAX_BUFFER_BYTES),
};

/** @internal Whether the options leave a gzip file's output as it is, which an index and recovery rely on. */
export function isWholeGzip({ member, format = "auto" }: DecodeOptions): boolean {
  return member === undefined && (format === "auto" || format === "gzip");
}
