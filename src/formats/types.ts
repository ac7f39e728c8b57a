import type { Binary, Bytes } from "../base/bytes.js";
import type { Deflated } from "../codec/deflater.js";
import type { ChecksumKind } from "../codec/kernel.js";

/** A format that can be asked for. BGZF is gzip, and `compress` is the `.Z` of compress(1). */
export type Format = "gzip" | "zlib" | "raw" | "zip" | "compress";

/** What the web's `CompressionStream` calls `"zlib"` and `"raw"`. */
export type WebFormat = "deflate" | "deflate-raw";

/** @internal */
export function ownName<Name extends string>(format: Name): Exclude<Name, WebFormat> | "zlib" | "raw" {
  return format === "deflate" ? "zlib" : format === "deflate-raw" ? "raw" : (format as Exclude<Name, WebFormat>);
}

/** The options of everything that decodes. */
export interface DecodeOptions {
  /** Default `"auto"`, which knows every format but `"raw"` by its content. `"http-deflate"` is zlib or raw. */
  format?: Format | WebFormat | "auto" | "http-deflate" | undefined;
  /** `false` skips checksums and length fields, and nothing else. Default `true`. */
  verify?: boolean | undefined;
  /** The preset dictionary of a zlib or raw stream. */
  dictionary?: Binary | undefined;
  /** Fail with `OUTPUT_LIMIT` rather than give more than this many bytes. Default: no limit. */
  maxOutput?: number | undefined;
  /** Copy data that is not compressed, at the start or after the last member. Default `false`. */
  passThrough?: boolean | undefined;
  /** What to do about bytes other than zeros after the last member. Default `"error"`. */
  trailingGarbage?: "error" | "ignore" | undefined;
  /** `"ignore"` gives what an unfinished or empty input holds, unchecked, and ends there. Default `"error"`. */
  truncated?: "error" | "ignore" | undefined;
  /** For names that are not UTF-8: a `TextDecoder` label. Default: CP437 in a zip, and Latin-1 in gzip. */
  nameEncoding?: string | undefined;
  /** Give only this member's data, counting from 1, and read nothing after it. */
  member?: number | undefined;
  /** Bytes of input held at a time: 8 KiB to 64 MiB, default 128 KiB. */
  inputBufferSize?: number | undefined;
  /** About the most bytes in one decoded chunk: 1 KiB to 64 MiB, default 256 KiB. */
  outputBufferSize?: number | undefined;
}

/** A subfield of a gzip or zip extra field. */
export interface ExtraField {
  /** The two identifying bytes as Latin-1, such as `"BC"`. Empty for bytes that do not form a subfield. */
  id: string;
  data: Bytes;
}

/** What is known of a member before its data. A member is a gzip member, a zip entry or a whole stream. */
export interface MemberHeader {
  /** The member's place in the input, from 1; 0 where a seek left that unknown. */
  number: number;
  /** `"plain"` is data copied under `passThrough`. */
  format: Format | "plain";
  /** `"deflate"`, `"deflate64"`, `"stored"`, `"lzw"`, or the name of a zip method that cannot be decoded. */
  method: string;
  /** Where the member starts in the compressed input. */
  offset: number;
  /** Where its data starts in the output of all members. */
  outputOffset: number;
  /** Read as UTF-8 where valid, else as Latin-1, or by zip's rules. Untrusted: it may hold `../` or control characters. */
  name: string | null;
  /** The name as stored. */
  nameBytes: Bytes | null;
  comment: string | null;
  /** The name or comment is longer than the 65,536 bytes that are kept of each. */
  isTextCut: boolean;
  mtime: Date | null;
  /** gzip's OS byte: 3 is Unix, 255 unknown. */
  os: number | null;
  /** gzip's FLG byte, or zip's general purpose flags. */
  flags: number | null;
  /** gzip's XFL byte. */
  extraFlags: number | null;
  extra: ExtraField[];
  /** gzip's 16-bit header CRC. */
  headerCrc: number | null;
}

/** A member that has been read to its end. */
export interface Member extends MemberHeader {
  /** Bytes of input, with header and trailer. */
  compressedSize: number;
  /** Bytes of input, without header and trailer. */
  payloadSize: number;
  /** Bytes of output, counted by decoding. */
  size: number;
  /** The stored CRC-32 (gzip, zip) or Adler-32 (zlib). */
  checksum: number | null;
}

/** What `Decoder.next` answers. */
export type DecoderEvent =
  /** All input is used: call `push` or `end`. */
  | { type: "needInput" }
  | { type: "header"; header: MemberHeader }
  /** `bytes` is a view of the decoder's memory, valid until the next call on the decoder. */
  | { type: "data"; bytes: Bytes }
  /** The member is complete and its checksum has passed. */
  | { type: "memberEnd"; member: Member }
  | { type: "done" };

/** @internal A part of decoding that can pause at any byte. */
export type Steps<Result = void> = Generator<DecoderEvent, Result, void>;

/** @internal A place other than the input's start where decoding can begin. */
export interface StartPoint {
  bitOffset: number;
  outputOffset: number;
  /** The member's number there, or 0 if unknown. */
  member: number;
  /** Absent at a member's header. At a block: what the block belongs to, and the output before it. */
  block?: { format: "gzip" | "raw"; window: Uint8Array | "unknown" };
  /** The member that is entered there gives no data. */
  isPassedOver?: boolean;
}

/** What a writer may put in a gzip header. */
export interface GzipFields {
  /** For gzip: a file name, stored as UTF-8 or as the bytes given. */
  name?: string | Uint8Array | undefined;
  /** For gzip. */
  comment?: string | Uint8Array | undefined;
  /** For gzip: from 1970 to 2106, stored to the second. Default: none. */
  mtime?: Date | null | undefined;
  /** For gzip: subfields, each with an id of two Latin-1 characters. */
  extra?: readonly { id: string; data: Uint8Array }[] | undefined;
}

/** @internal */
export type Parts = ArrayLike<number>[];

/** @internal The checksum and the sizes of a member's data, as a writer counts them or as a zip states them. */
export interface Sums {
  checksum: number;
  size: number;
  payloadSize: number;
}

/** @internal What a format writes around its deflate data. */
export interface Container {
  readonly checksumKind: ChecksumKind | undefined;
  /** Set where each chunk is a deflate stream of its own, of at most this much input. */
  readonly memberBytes?: number;
  header(): Parts;
  /** Default: the chunk's blocks as they are. */
  wrap?(deflated: Deflated): Parts;
  trailer(sums: Sums): Parts;
}
