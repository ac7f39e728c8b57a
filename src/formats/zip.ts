// Zip (PKWARE's APPNOTE), read front to back by its local headers, so that it works on a pipe.

import { decodeText, parseExtraFields, unixTime } from "./header-fields.js";
import type { MemberReader } from "./member-reader.js";
import type { ExtraField, MemberHeader, Steps } from "./types.js";

export const ZIP_ENTRY = [0x50, 0x4b, 3, 4];
const DIRECTORY_ENTRY = 0x02014b50;
const DESCRIPTOR = 0x08074b50;
const ZIP64_END = 0x06064b50;
const ZIP64_LOCATOR = 0x07064b50;
const DIGITAL_SIGNATURE = 0x05054b50;
const END = 0x06054b50;

const LOCAL_HEADER_BYTES = 30;
const COMMENT_OVERRUN_BYTES = 8;
const IS_ENCRYPTED = 0x01;
const HAS_DESCRIPTOR = 0x08;
const SIZE_IS_IN_ZIP64 = 0xffffffff;
/** A data descriptor's lengths: with sizes of 4 or 8 bytes, and without or with its signature. */
const DESCRIPTOR_BYTES = [24, 20, 16, 12];

const METHOD_NAMES: Record<number, string> = {
  0: "stored",
  1: "shrink",
  6: "implode",
  8: "deflate",
  9: "deflate64",
  12: "bzip2",
  14: "lzma",
  93: "zstd",
  95: "xz",
  98: "ppmd",
  99: "aes",
};

interface Totals {
  crc: number;
  payloadSize: number;
  size: number;
}

export function* readZipEntry(reader: MemberReader): Steps {
  const { header, declared, isZip64 } = yield* readLocalHeader(reader);
  const flags = header.flags ?? 0;
  const hasDescriptor = (flags & HAS_DESCRIPTOR) !== 0;
  const isSizeKnown = !hasDescriptor || declared.payloadSize > 0;
  yield reader.begin(header, "crc32");

  if (flags & IS_ENCRYPTED || (header.method !== "stored" && header.method !== "deflate")) {
    if (reader.isWanted || !isSizeKnown) {
      const what = flags & IS_ENCRYPTED ? "is encrypted" : `uses the ${header.method} method`;
      throw reader.fault(
        "UNSUPPORTED",
        `the zip entry ${what}, which is not supported; use unzip or 7z`,
        header.offset,
      );
    }
    reader.checksumKind = undefined;
    yield* reader.skip(declared.payloadSize);
  } else if (header.method === "deflate") {
    yield* reader.inflate();
  } else if (isSizeKnown) {
    yield* reader.copy(declared.payloadSize);
  } else {
    yield* copyUpToDescriptor(reader);
  }

  const { payloadSize, size } = reader;
  const offset = hasDescriptor ? reader.input.offset : header.offset;
  const isWide = isZip64 || Math.max(payloadSize, size) >= SIZE_IS_IN_ZIP64;
  const stored = hasDescriptor ? yield* readDescriptor(reader, isWide) : declared;
  reader.verifyChecksum(stored.crc, offset);
  reader.verifyLength("length", stored.size, size, offset);
  reader.verifyLength("compressed length", stored.payloadSize, payloadSize, offset);
  yield* reader.finish(stored.crc, reader.payloadSize - payloadSize);
}

function* readLocalHeader(reader: MemberReader): Steps<{ header: MemberHeader; declared: Totals; isZip64: boolean }> {
  const header = reader.blankHeader("zip", "");
  const fixed = yield* reader.read(LOCAL_HEADER_BYTES);
  const method = fixed.readUInt16LE(8);
  header.method = METHOD_NAMES[method] ?? `number ${method}`;
  header.flags = fixed.readUInt16LE(6);
  header.nameBytes = yield* reader.read(fixed.readUInt16LE(26));
  header.name = decodeText(header.nameBytes);
  header.extra = parseExtraFields(yield* reader.read(fixed.readUInt16LE(28)));
  header.mtime = extendedTime(header.extra) ?? dosTime(fixed.readUInt16LE(12), fixed.readUInt16LE(10));

  const declared = { crc: fixed.readUInt32LE(14), payloadSize: fixed.readUInt32LE(18), size: fixed.readUInt32LE(22) };
  const zip64 = header.extra.find(({ id }) => id === "\x01\x00")?.data;
  if (zip64 && zip64.length >= 16) {
    if (declared.size === SIZE_IS_IN_ZIP64) declared.size = readSize(zip64, 0, 8);
    if (declared.payloadSize === SIZE_IS_IN_ZIP64) declared.payloadSize = readSize(zip64, 8, 8);
  }
  return { header, declared, isZip64: zip64 !== undefined };
}

function readSize(bytes: Buffer, at: number, width: number): number {
  return width === 8 ? Number(bytes.readBigUInt64LE(at)) : bytes.readUInt32LE(at);
}

function extendedTime(extra: ExtraField[]): Date | null {
  const data = extra.find(({ id }) => id === "UT")?.data;
  return data && data.length >= 5 && data.readUInt8(0) & 1 ? unixTime(data.readUInt32LE(1)) : null;
}

/** DOS times have no zone; like unzip, take them as local. */
function dosTime(date: number, time: number): Date | null {
  if (date === 0) return null;
  return new Date(1980 + (date >> 9), ((date >> 5) & 15) - 1, date & 31, time >> 11, (time >> 5) & 63, (time & 31) * 2);
}

function* readDescriptor(reader: MemberReader, isWide: boolean): Steps<Totals> {
  yield* reader.need(4);
  if (reader.input.peek(4).readUInt32LE(0) === DESCRIPTOR) reader.input.skip(4);
  const width = isWide ? 8 : 4;
  const bytes = yield* reader.read(4 + 2 * width);
  return {
    crc: bytes.readUInt32LE(0),
    payloadSize: readSize(bytes, 4, width),
    size: readSize(bytes, 4 + width, width),
  };
}

/** A stored entry of unknown size ends at a descriptor that gives its own distance and has a record after it. */
function* copyUpToDescriptor(reader: MemberReader): Steps {
  const heldBytes = Math.max(...DESCRIPTOR_BYTES) + 3;
  for (;;) {
    const bytes = reader.input.peek();
    for (let next = bytes.indexOf("PK"); next >= 0 && next + 4 <= bytes.length; next = bytes.indexOf("PK", next + 1)) {
      const length = DESCRIPTOR_BYTES.find((length) => isDescriptor(bytes, next - length, length, reader.size));
      if (length) return yield* reader.copy(next - length);
    }
    yield* reader.copy(bytes.length - heldBytes);
    yield* reader.need(reader.input.available + 1);
  }
}

function isDescriptor(bytes: Buffer, at: number, length: number, earlierBytes: number): boolean {
  const end = at + length;
  const width = length >= 20 ? 8 : 4;
  const hasSignature = length % 8 === 0;
  return (
    at >= 0 &&
    (bytes.readUInt32LE(end) === DIRECTORY_ENTRY || ZIP_ENTRY.every((byte, index) => bytes[end + index] === byte)) &&
    (!hasSignature || bytes.readUInt32LE(at) === DESCRIPTOR) &&
    readSize(bytes, end - width, width) === earlierBytes + at &&
    readSize(bytes, end - 2 * width, width) === earlierBytes + at
  );
}

/** Reads through the central directory, so that a cut archive or an entry passed over is noticed. */
export function* readZipDirectory(reader: MemberReader, entriesRead: number): Steps {
  for (let entriesListed = 0; ; ) {
    yield* reader.need(4);
    const offset = reader.input.offset;
    const signature = reader.input.take(4).readUInt32LE(0);
    if (signature === DIRECTORY_ENTRY) {
      const fixed = yield* reader.read(42);
      yield* reader.skip(fixed.readUInt16LE(24) + fixed.readUInt16LE(26) + fixed.readUInt16LE(28));
      entriesListed++;
    } else if (signature === ZIP64_END) {
      yield* reader.skip(readSize(yield* reader.read(8), 0, 8));
    } else if (signature === ZIP64_LOCATOR) {
      yield* reader.skip(16);
    } else if (signature === DIGITAL_SIGNATURE) {
      yield* reader.skip((yield* reader.read(2)).readUInt16LE(0));
    } else if (signature !== END) {
      throw reader.fault("INVALID_HEADER", "expected a zip entry or the zip directory", offset);
    } else if (entriesListed > entriesRead) {
      const reason = `the zip directory lists ${entriesListed} entries, but the archive has ${entriesRead}`;
      throw reader.fault("INVALID_HEADER", reason, offset);
    } else {
      return yield* skipComment(reader, (yield* reader.read(18)).readUInt16LE(16));
    }
  }
}

/** Archives exist whose comment is a little longer than they say. A rest that short can hold no member. */
function* skipComment(reader: MemberReader, declaredBytes: number): Steps {
  yield* reader.skip(declaredBytes);
  if (declaredBytes > 0 && !(yield* reader.has(COMMENT_OVERRUN_BYTES + 1))) reader.input.skip(reader.input.available);
}
