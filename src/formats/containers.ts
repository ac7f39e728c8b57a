// What each format writes around its deflate data.

import { encodeUtf8 } from "#runtime";
import { bigEndian, littleEndian } from "../base/bytes.js";
import { latin1Bytes } from "../base/text.js";
import { adler32 } from "../codec/checksums.js";
import type { Deflated } from "../codec/deflater.js";
import type { ChecksumKind } from "../codec/kernel.js";
import { DEFAULT_LEVEL, type EncodeOptions } from "../engine/encode-options.js";
import { DEFLATE_METHOD, GZIP_MAGIC, GZIP_TRAILER_BYTES, HAS_COMMENT, HAS_EXTRA, HAS_NAME } from "./gzip.js";
import { HAS_DICTIONARY } from "./zlib.js";

/** Leaves room in a member of 64 KiB for data that does not compress. */
const BGZF_CHUNK_BYTES = 65280;
const BGZF_HEADER_BYTES = 18;
/** The system byte is the same everywhere, so that the output is. */
const UNIX = 3;
const UNKNOWN_SYSTEM = 255;
const ZLIB_DEFLATE_32K = 0x78;
const EMPTY_LAST_BLOCK = [3, 0];

export type Parts = ArrayLike<number>[];

/** Of all the data in a container. */
export interface Sums {
  checksum: number;
  size: number;
  payloadSize: number;
}

export interface Container {
  readonly checksumKind: ChecksumKind | undefined;
  /** Set where each chunk is a deflate stream of its own, of at most this much input. */
  readonly memberBytes?: number;
  header(): Parts;
  /** Default: the chunk's blocks as they are. */
  wrap?(deflated: Deflated): Parts;
  trailer(sums: Sums): Parts;
}

export function containerFor(options: EncodeOptions): Container {
  const { format = "gzip" } = options;
  if (format === "raw") return { checksumKind: undefined, header: () => [], trailer: () => [] };
  return { gzip, zlib, bgzf }[format](options);
}

function gzipTrailer(checksum: number, size: number): Parts {
  return [littleEndian(checksum, 4), littleEndian(size, 4)];
}

function gzip({ name, comment, mtime, extra = [], level }: EncodeOptions): Container {
  const text = (value: string | Uint8Array | undefined): Parts =>
    value === undefined ? [] : [typeof value === "string" ? encodeUtf8(value) : new Uint8Array(value), [0]];
  const fields = extra.flatMap(({ id, data }) => [latin1Bytes(id), littleEndian(data.length, 2), new Uint8Array(data)]);
  const extraBytes = fields.reduce((total, part) => total + part.length, 0);
  const flags =
    (extraBytes ? HAS_EXTRA : 0) | (name === undefined ? 0 : HAS_NAME) | (comment === undefined ? 0 : HAS_COMMENT);
  const header = [
    [...GZIP_MAGIC, DEFLATE_METHOD, flags],
    littleEndian(Math.floor((mtime?.getTime() ?? 0) / 1000), 4),
    [level === 9 ? 2 : level === 1 ? 4 : 0, UNIX],
    ...(extraBytes ? [littleEndian(extraBytes, 2), ...fields] : []),
    ...text(name),
    ...text(comment),
  ];
  return { checksumKind: "crc32", header: () => header, trailer: ({ checksum, size }) => gzipTrailer(checksum, size) };
}

function zlib({ dictionary, level = DEFAULT_LEVEL }: EncodeOptions): Container {
  const effort = level < 2 ? 0 : level < 6 ? 1 : level === 6 ? 2 : 3;
  const word = (ZLIB_DEFLATE_32K << 8) | (effort << 6) | (dictionary?.length ? HAS_DICTIONARY : 0);
  const header = [bigEndian(word + 31 - (word % 31), 2), dictionary?.length ? bigEndian(adler32(dictionary), 4) : []];
  return { checksumKind: "adler32", header: () => header, trailer: ({ checksum }) => [bigEndian(checksum, 4)] };
}

/** The SAM specification, section 4.1. An empty member marks the end. */
function bgzf(): Container {
  const member = (blocks: ArrayLike<number>, checksum: number, size: number): Parts => [
    [...GZIP_MAGIC, DEFLATE_METHOD, HAS_EXTRA, 0, 0, 0, 0, 0, UNKNOWN_SYSTEM, 6, 0, ...latin1Bytes("BC"), 2, 0],
    littleEndian(BGZF_HEADER_BYTES + blocks.length + GZIP_TRAILER_BYTES - 1, 2),
    blocks,
    ...gzipTrailer(checksum, size),
  ];
  return {
    checksumKind: "crc32",
    memberBytes: BGZF_CHUNK_BYTES,
    header: () => [],
    wrap: ({ chunk, blocks, checksum }) => (chunk.bytes.length > 0 ? member(blocks, checksum, chunk.bytes.length) : []),
    trailer: () => member(EMPTY_LAST_BLOCK, 0, 0),
  };
}
