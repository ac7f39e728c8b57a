import { type Check, checkOptions, isBytes, limitFrom, ofType, wrongType } from "../base/arguments.js";
import { DECODE_OPTION_CHECKS, type DecodeOptions } from "../formats/options.js";
import type { DecoderEvent, Member, MemberHeader } from "../formats/types.js";

/** The options of `decompress` and the streams. */
export interface DecompressOptions extends DecodeOptions {
  /** Called before each member's data. */
  onHeader?: ((header: MemberHeader) => void) | undefined;
  /** Called after each member's data, once its checksum has passed. */
  onMember?: ((member: Member) => void) | undefined;
}

/** The options of `open`. */
export interface ReaderOptions extends DecompressOptions {
  /** For `lines`: a `TextDecoder` label. Default: UTF-8, or UTF-16 if the text starts with its byte-order mark. */
  encoding?: string | undefined;
  /** For `lines`: the most characters in a line. Default 16,777,216. */
  maxLineLength?: number | undefined;
  /** For `seek`: the result of `buildIndex`, or the path of a `.gzi` file. */
  index?: Uint8Array | string | undefined;
  /** Called if the index is damaged or does not match the source. `seek` then does without it. */
  onIndexIgnored?: ((reason: string) => void) | undefined;
}

/** @internal */
export const DECOMPRESS_OPTION_CHECKS: Record<keyof DecompressOptions, Check> = {
  ...DECODE_OPTION_CHECKS,
  onHeader: ofType("function"),
  onMember: ofType("function"),
};

/** @internal */
export const READER_OPTION_CHECKS: Record<keyof ReaderOptions, Check> = {
  ...DECOMPRESS_OPTION_CHECKS,
  encoding: (name, value) => {
    ofType("string")(name, value);
    return new TextDecoder(value as string);
  },
  maxLineLength: limitFrom(1),
  index: (name, value) => {
    if (typeof value !== "string" && !isBytes(value)) throw wrongType(name, "a path or a Uint8Array", value);
  },
  onIndexIgnored: ofType("function"),
};

/** @internal Checks the options, and returns those that are the Decoder's. */
export function splitOptions(options: DecodeOptions, checks: Record<string, Check>): DecodeOptions {
  checkOptions(options, checks);
  const decodeOptions: Record<string, unknown> = {};
  for (const [name, value] of Object.entries(options)) if (name in DECODE_OPTION_CHECKS) decodeOptions[name] = value;
  return decodeOptions;
}

/** @internal */
export function notify(options: DecompressOptions, event: DecoderEvent): void {
  if (event.type === "header") options.onHeader?.(event.header);
  else if (event.type === "memberEnd") options.onMember?.(event.member);
}
