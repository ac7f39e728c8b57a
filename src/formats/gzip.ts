// RFC 1952.

import { encodeUtf8 } from "#runtime";
import { type Bytes, concat, copyOf, hex, littleEndian, numberAt } from "../base/bytes.js";
import { nameText } from "../base/encodings.js";
import { latin1Bytes, latin1Text, strictUtf8Text, unfinishedUtf8Bytes } from "../base/text.js";
import { crc32 } from "../codec/checksums.js";
import { type DecoderState, NEED_INPUT } from "./decoder-state.js";
import { blankHeader, parseExtraFields } from "./header-fields.js";
import type { Container, GzipFields, Member, MemberHeader, Parts, Steps } from "./types.js";

export const GZIP_MAGIC = [0x1f, 0x8b];
export const GZIP_TRAILER_BYTES = 8;
export const MAX_TEXT_BYTES = 65536;

const FIXED_HEADER_BYTES = 10;
const DEFLATE_METHOD = 8;
const HAS_HEADER_CRC = 0x02;
export const HAS_EXTRA = 0x04;
export const HAS_NAME = 0x08;
export const HAS_COMMENT = 0x10;
const RESERVED_FLAGS = 0xe0;
/** The header names this system on every machine, so that the output is the same on all. */
const UNIX = 3;
const UNKNOWN_SYSTEM = 255;
/** Leaves room in a member of 64 KiB for data that does not compress. */
const BGZF_CHUNK_BYTES = 65280;
const BGZF_HEADER_BYTES = 18;
export const BGZF_START = [0x1f, 0x8b, DEFLATE_METHOD, HAS_EXTRA];
const EMPTY_LAST_BLOCK = [3, 0];

export function* readGzipMember(state: DecoderState): Steps {
  yield state.begin(yield* readGzipHeader(state), "crc32");
  yield* readGzipBody(state);
}

/** After a gzip member: takes the BGZF members that need no JavaScript. Another gzip member always follows them. */
export function* readBgzfMembers(state: DecoderState): Steps {
  const { watcher } = state.setup;
  if (watcher?.atMember) yield* watcher.atMember(state);
  else while (yield* state.inflateMembers(Number.POSITIVE_INFINITY));
}

/** The member from a block boundary on. */
export function* readGzipBody(state: DecoderState): Steps {
  yield* state.inflate();
  while (state.lacks(GZIP_TRAILER_BYTES)) yield NEED_INPUT;
  const { input } = state;
  const crc = input.numberAt(0, 4);
  state.verifyChecksum(crc, input.offset);
  state.verifyLength("length", input.numberAt(4, 4), state.size % 2 ** 32, input.offset + 4);
  input.skip(GZIP_TRAILER_BYTES);
  yield* state.finish(crc, GZIP_TRAILER_BYTES);
}

/** The member's whole size in the input, if it says so as BGZF's members do. */
export function bgzfMemberSize(header: MemberHeader): number | undefined {
  const field = header.format === "gzip" ? header.extra.find(({ id }) => id === "BC") : undefined;
  return field?.data.length === 2 ? numberAt(field.data, 0, 2) + 1 : undefined;
}

export const BGZF_CUT_NOTE = "BGZF's end marker is missing, so the file may be cut";

/** Whether this is a BGZF member with data. A whole BGZF file ends in an empty member instead. */
export function isBgzfData(member: Member): boolean {
  return member.size > 0 && bgzfMemberSize(member) !== undefined;
}

function* readGzipHeader(state: DecoderState): Steps<MemberHeader> {
  const header = blankHeader(state, "gzip", "deflate");
  while (state.lacks(FIXED_HEADER_BYTES)) yield NEED_INPUT;
  const { input } = state;
  const method = input.numberAt(2, 1);
  const flags = input.numberAt(3, 1);
  if (method !== DEFLATE_METHOD) {
    throw state.fault("INVALID_HEADER", `unknown compression method ${method}`, header.offset + 2);
  }
  if (flags & RESERVED_FLAGS) {
    throw state.fault("INVALID_HEADER", `reserved header flags are set: 0x${hex(flags, 2)}`, header.offset + 3);
  }
  header.flags = flags;
  const seconds = input.numberAt(4, 4);
  header.mtime = seconds === 0 ? null : new Date(seconds * 1000);
  header.extraFlags = input.numberAt(8, 1);
  header.os = input.numberAt(9, 1);

  const fields = new FieldReader(state, (flags & HAS_HEADER_CRC) !== 0);
  fields.skip(FIXED_HEADER_BYTES);
  if (flags & HAS_EXTRA) header.extra = parseExtraFields(yield* fields.readCounted());
  if (flags & HAS_NAME) {
    const { bytes, text } = yield* fields.readText(header);
    header.nameBytes = bytes;
    header.name = text;
  }
  if (flags & HAS_COMMENT) header.comment = (yield* fields.readText(header)).text;
  if (flags & HAS_HEADER_CRC) header.headerCrc = yield* fields.readCrc();
  return header;
}

/** Reads a header's fields of any length, keeping its CRC as they pass. */
class FieldReader {
  #crc = 0;

  constructor(
    private readonly state: DecoderState,
    private readonly hasCrc: boolean,
  ) {}

  skip(count: number): void {
    const { input, kernel, verifies } = this.state;
    if (this.hasCrc && verifies) this.#crc = kernel.checksum("crc32", this.#crc, input.peek(count));
    input.skip(count);
  }

  *readCounted(): Steps<Bytes> {
    while (this.state.lacks(2)) yield NEED_INPUT;
    const length = this.state.input.numberAt(0, 2);
    this.skip(2);
    const bytes = yield* this.state.read(length);
    if (this.hasCrc) this.#crc = crc32(bytes, this.#crc);
    return bytes;
  }

  *readText(header: MemberHeader): Steps<{ bytes: Bytes; text: string }> {
    const pieces: Bytes[] = [];
    let length = 0;
    for (let end = -1; end < 0; ) {
      yield* this.state.need(1);
      const arrived = this.state.input.peek();
      end = arrived.indexOf(0);
      const piece = end < 0 ? arrived : arrived.subarray(0, end);
      this.skip(piece.length);
      if (length < MAX_TEXT_BYTES) pieces.push(copyOf(piece.subarray(0, MAX_TEXT_BYTES - length)));
      length += piece.length;
    }
    this.skip(1);
    const bytes = pieces.length === 1 ? (pieces[0] as Bytes) : concat(pieces);
    header.isTextCut ||= length > MAX_TEXT_BYTES;
    const { nameEncoding } = this.state.options;
    if (nameEncoding !== undefined) return { bytes, text: nameText(bytes, nameEncoding) };
    // Cutting a long text may split a UTF-8 character, and that must not make the text count as Latin-1.
    const whole = length > MAX_TEXT_BYTES ? bytes.subarray(0, bytes.length - unfinishedUtf8Bytes(bytes)) : bytes;
    return { bytes, text: strictUtf8Text(whole) ?? latin1Text(bytes) };
  }

  *readCrc(): Steps<number> {
    yield* this.state.need(2);
    const stored = this.state.input.numberAt(0, 2);
    const computed = this.#crc & 0xffff;
    if (this.state.verifies && stored !== computed) {
      const reason = `header CRC mismatch: stored ${hex(stored, 4)}, computed ${hex(computed, 4)}`;
      throw this.state.fault("HEADER_CHECKSUM_MISMATCH", reason);
    }
    this.state.input.skip(2);
    return stored;
  }
}

function gzipTrailer(checksum: number, size: number): Parts {
  return [littleEndian(checksum, 4), littleEndian(size, 4)];
}

export function gzipContainer({ name, comment, mtime, extra = [] }: GzipFields, level: number): Container {
  const text = (value: string | Uint8Array | undefined): Parts =>
    value === undefined ? [] : [typeof value === "string" ? encodeUtf8(value) : new Uint8Array(value), [0]];
  const fields = extra.flatMap(({ id, data }) => [latin1Bytes(id), littleEndian(data.length, 2), new Uint8Array(data)]);
  const extraBytes = fields.reduce((total, part) => total + part.length, 0);
  const flags =
    (extraBytes ? HAS_EXTRA : 0) | (name === undefined ? 0 : HAS_NAME) | (comment === undefined ? 0 : HAS_COMMENT);
  const header = [
    [...GZIP_MAGIC, DEFLATE_METHOD, flags],
    littleEndian(Math.floor((mtime?.getTime() ?? 0) / 1000), 4),
    [level >= 9 ? 2 : level === 1 ? 4 : 0, UNIX],
    ...(extraBytes ? [littleEndian(extraBytes, 2), ...fields] : []),
    ...text(name),
    ...text(comment),
  ];
  return { checksumKind: "crc32", header: () => header, trailer: ({ checksum, size }) => gzipTrailer(checksum, size) };
}

/** The SAM specification, section 4.1. An empty member marks the end. */
export function bgzfContainer(): Container {
  const member = (blocks: ArrayLike<number>, checksum: number, size: number): Parts => [
    [...BGZF_START, 0, 0, 0, 0, 0, UNKNOWN_SYSTEM, 6, 0, ...latin1Bytes("BC"), 2, 0],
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
