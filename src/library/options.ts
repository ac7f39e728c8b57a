import {
  arrayOf,
  type Check,
  integerFrom,
  limitFrom,
  MAX_THREADS,
  nonEmptyString,
  ofType,
  requireBinary,
} from "../base/arguments.js";
import { type Binary, copyOf } from "../base/bytes.js";
import { DECODE_OPTION_CHECKS, type DecodeOptions } from "../engine/options.js";
import type { DecoderEvent, Member, MemberHeader } from "../formats/types.js";

/** The options of `decompress` and the streams. */
export interface DecompressOptions extends DecodeOptions {
  /** Called before each member's data. */
  onHeader?: ((header: MemberHeader) => void) | undefined;
  /** Called after each member's data, once its checksum has passed. */
  onMember?: ((member: Member) => void) | undefined;
}

export interface ThreadOptions {
  /** For a file given by its path on Node: the most threads to use, with the calling one. Default 1. */
  threads?: number | undefined;
}

export interface AbortOptions {
  /** Ends the work with the signal's reason, and releases the source. */
  signal?: AbortSignal | undefined;
}

/** The options of `open`. */
export interface ReaderOptions extends DecompressOptions, ThreadOptions {
  /** For `lines` and `text`: an encoding's label. Default: UTF-16 after its byte-order mark, else UTF-8 or Windows-1252. */
  encoding?: string | undefined;
  /** For `lines`: the most characters in a line. Default 16,777,216. */
  maxLineLength?: number | undefined;
  /** For jumping: the result of `buildIndex`, or on Node the path of an index file. */
  index?: Binary | string | undefined;
  /** Called if the index is damaged or does not match the source. The work then does without it. */
  onIndexIgnored?: ((reason: string) => void) | undefined;
}

/** Picks the entries of an archive. With an index of a tarball, only the parts that hold those are decoded. */
export interface PickingOptions extends Pick<ReaderOptions, "index" | "onIndexIgnored"> {
  /** Only these entries: numbers from 1, names, folders with all that is in them, and globs. Default: all. */
  members?: readonly (string | number)[] | undefined;
}

/** How a reader decodes text. */
export type TextOptions = Pick<ReaderOptions, "encoding" | "maxLineLength">;

export interface EntryLimitOptions {
  /** Fail with `TOO_MANY_ENTRIES` rather than take more than this many entries. Default: no limit. */
  maxEntries?: number | undefined;
}

/** The options of `openAsync` and `decompressAsync`. */
export interface AsyncReaderOptions extends ReaderOptions, AbortOptions {}

/** @internal */
export const DECOMPRESS_OPTION_CHECKS: Record<keyof DecompressOptions, Check> = {
  ...DECODE_OPTION_CHECKS,
  onHeader: ofType("function"),
  onMember: ofType("function"),
};

/** @internal Marked as pure, so that a bundle without readers drops it. */
export const READER_OPTION_CHECKS = /* @__PURE__ */ ((): Record<keyof ReaderOptions, Check> => ({
  ...DECOMPRESS_OPTION_CHECKS,
  encoding: DECODE_OPTION_CHECKS.nameEncoding,
  maxLineLength: limitFrom(1),
  index: (name, value) => typeof value === "string" || requireBinary(name, value, "a path or bytes"),
  onIndexIgnored: ofType("function"),
  threads: integerFrom(1, MAX_THREADS),
}))();

/** @internal */
export const PICKING_OPTION_CHECKS = /* @__PURE__ */ ((): Record<keyof PickingOptions, Check> => ({
  members: arrayOf((name, value) => (typeof value === "number" ? integerFrom(1) : nonEmptyString)(name, value)),
  index: READER_OPTION_CHECKS.index,
  onIndexIgnored: READER_OPTION_CHECKS.onIndexIgnored,
}))();

/** @internal For work that outlasts the call, after which the caller may change the object and its dictionary. */
export function snapshotOf<Options extends DecodeOptions>(options: Options): Options {
  const { dictionary } = options;
  return dictionary ? { ...options, dictionary: copyOf(requireBinary("dictionary", dictionary)) } : { ...options };
}

/** @internal */
export function notify(options: DecompressOptions, event: DecoderEvent): void {
  if (event.type === "header") options.onHeader?.(event.header);
  else if (event.type === "memberEnd") options.onMember?.(event.member);
}
