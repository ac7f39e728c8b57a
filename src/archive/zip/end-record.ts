// Finds a zip's directory from the records at the end of the file (APPNOTE, 4.3.14 to 4.3.16).

import { findBytes, hasAt, littleEndian, numberAt } from "../../base/bytes.js";
import { DecompressError, type Detail, type ErrorCode } from "../../base/errors.js";
import { loadAt, type SeekableSource } from "../../base/source.js";
import type { Work } from "../../base/work.js";
import { EMPTY_INPUT, unknownFormatError } from "../../engine/detect.js";
import { SNIFF_BYTES } from "../../engine/kind.js";
import { COMMENT_OVERRUN_BYTES, END_RECORD_BYTES, Signature } from "../../formats/zip-fields.js";
import { SPANNING_MARKERS, SPLIT_ARCHIVE, ZIP_ENTRY } from "../../formats/zip-marks.js";

const LOCATOR_BYTES = 20;
const ZIP64_END_BYTES = 56;
const TAIL_BYTES = ZIP64_END_BYTES + LOCATOR_BYTES + END_RECORD_BYTES + 0xffff;
/** The most zeros that are passed at the end of a file that does not start as a zip. A disk's image may have terabytes. */
const MAX_PADDING_BYTES = 64 * 1024 * 1024;
const PADDING_PIECE_BYTES = 64 * 1024;

export interface DirectoryPlace {
  offset: number;
  /** Where the end record starts, which follows the directory. */
  recordOffset: number;
  /** Without zip64, this is only the lowest 16 bits of the count. */
  entryCount: number;
  /** Data in front of the archive, which its offsets do not count. */
  prefixBytes: number;
  /** The writer left out zip64, so offsets and sizes lack their bits past 4 GiB. */
  isWrapped: boolean;
  /** Where the archive ends, with its comment. */
  endOffset: number;
  /** Undefined for a directory that was rebuilt, and so has no end record. */
  commentOffset?: number;
}

/** What an end record says, and where it is. */
interface Claim {
  recordOffset: number;
  diskNumber: number;
  entryCount: number;
  sizeBytes: number;
  offset: number;
}

export function* hasSignatureAt(source: SeekableSource, offset: number, signature: Signature): Work<boolean> {
  return offset >= 0 && offset + 4 <= source.size && numberAt(yield* loadAt(source, offset, 4), 0, 4) === signature;
}

/** Prefers the last end record after whose comment there are only zeros. Undefined if none points at a directory. */
export function* findDirectory(source: SeekableSource): Work<DirectoryPlace | undefined> {
  const startsWithEntry = yield* hasSignatureAt(source, 0, Signature.Entry);
  const paddingOffset = yield* findPadding(source, startsWithEntry ? source.size : MAX_PADDING_BYTES);
  const tailOffset = Math.max(0, paddingOffset - TAIL_BYTES);
  // The end record's own last bytes may be zeros.
  const tail = yield* loadAt(source, tailOffset, Math.min(paddingOffset + END_RECORD_BYTES, source.size) - tailOffset);
  const mark = littleEndian(Signature.End, 4);
  const records: number[] = [];
  for (let at = findBytes(tail, mark); at >= 0; at = findBytes(tail, mark, at + 1)) {
    if (at + END_RECORD_BYTES <= tail.length) records.push(at);
  }
  const endOffsetOf = (at: number) => tailOffset + at + END_RECORD_BYTES + numberAt(tail, at + 20, 2);
  const isExact = (at: number) => Number(endOffsetOf(at) >= paddingOffset && endOffsetOf(at) <= source.size);
  records.reverse().sort((first, second) => isExact(second) - isExact(first));

  for (const at of records) {
    const plain: Claim = {
      recordOffset: tailOffset + at,
      diskNumber: numberAt(tail, at + 4, 2),
      entryCount: numberAt(tail, at + 10, 2),
      sizeBytes: numberAt(tail, at + 12, 4),
      offset: numberAt(tail, at + 16, 4),
    };
    const hasOverrun = numberAt(tail, at + 20, 2) > 0 && source.size - endOffsetOf(at) <= COMMENT_OVERRUN_BYTES;
    const endOffset = Math.max(endOffsetOf(at), hasOverrun ? source.size : 0);
    // A name in the directory may end in what looks like a locator, so zip64 is only tried first.
    for (const claim of [...(yield* zip64Claims(source, plain.recordOffset)), plain]) {
      const offset = yield* offsetOf(source, claim, startsWithEntry);
      if (offset === undefined) continue;
      if (claim.diskNumber > 0)
        throw new DecompressError("UNSUPPORTED", SPLIT_ARCHIVE, plain.recordOffset, 0, "splitZip");
      const shiftBytes = offset - claim.offset;
      const isWrapped = isWrap(shiftBytes);
      const { entryCount, recordOffset } = claim;
      const [prefixBytes, commentOffset] = [isWrapped ? 0 : shiftBytes, plain.recordOffset + END_RECORD_BYTES];
      return { offset, recordOffset, entryCount, prefixBytes, isWrapped, endOffset, commentOffset };
    }
  }
  return undefined;
}

/** Says why an input in which no directory was found is no zip. */
export function* missingDirectoryError(source: SeekableSource): Work<DecompressError> {
  const start = yield* loadAt(source, 0, SNIFF_BYTES);
  const fault = (code: ErrorCode, reason: string, detail?: Detail) => new DecompressError(code, reason, 0, 0, detail);
  if (start.length === 0) return fault("EMPTY_INPUT", EMPTY_INPUT);
  if (SPANNING_MARKERS.some((marker) => hasAt(start, 0, marker)))
    return fault("UNSUPPORTED", SPLIT_ARCHIVE, "splitZip");
  if (hasAt(start, 0, ZIP_ENTRY)) return fault("TRUNCATED", "the zip directory is missing, so the file may be cut");
  return unknownFormatError("a zip archive", start);
}

/** Where the zeros at the file's end begin, as tapes, disks and some uploads leave them. */
function* findPadding(source: SeekableSource, maxBytes: number): Work<number> {
  let offset = source.size;
  while (offset > Math.max(0, source.size - maxBytes)) {
    // The first piece is small, since most files have no padding.
    const pieceBytes = offset === source.size ? END_RECORD_BYTES : PADDING_PIECE_BYTES;
    const startOffset = Math.max(0, offset - pieceBytes);
    const piece = yield* loadAt(source, startOffset, offset - startOffset);
    let count = piece.length;
    while (count > 0 && piece[count - 1] === 0) count--;
    if (count > 0) return startOffset + count;
    offset = startOffset;
  }
  return offset;
}

/** The zip64 record is looked for right before its locator, and then at the locator's offset, which a prefix makes wrong. */
function* zip64Claims(source: SeekableSource, endRecordOffset: number): Work<Claim[]> {
  const locatorOffset = endRecordOffset - LOCATOR_BYTES;
  if (!(yield* hasSignatureAt(source, locatorOffset, Signature.Zip64Locator))) return [];
  const latestOffset = locatorOffset - ZIP64_END_BYTES;
  const claims: Claim[] = [];
  for (const recordOffset of [latestOffset, numberAt(yield* loadAt(source, locatorOffset, LOCATOR_BYTES), 8, 8)]) {
    if (recordOffset > latestOffset || !(yield* hasSignatureAt(source, recordOffset, Signature.Zip64End))) continue;
    const record = yield* loadAt(source, recordOffset, ZIP64_END_BYTES);
    claims.push({
      recordOffset,
      diskNumber: numberAt(record, 16, 4),
      entryCount: numberAt(record, 32, 8),
      sizeBytes: numberAt(record, 40, 8),
      offset: numberAt(record, 48, 8),
    });
  }
  return claims;
}

/** Finds the directory by counting its size back from the end record, or else at the offset that the record gives. */
function* offsetOf(source: SeekableSource, claim: Claim, startsWithEntry: boolean): Work<number | undefined> {
  const { recordOffset, sizeBytes, entryCount } = claim;
  if (sizeBytes === 0 && entryCount === 0)
    return claim.offset === recordOffset || (claim.offset === 0 && !startsWithEntry) ? claim.offset : undefined;
  const offset = recordOffset - sizeBytes;
  // A cut archive may end in the directory of a zip that is stored inside it.
  const isInner = startsWithEntry && offset > claim.offset && !isWrap(offset - claim.offset);
  if (!isInner && (yield* hasSignatureAt(source, offset, Signature.DirectoryRecord))) return offset;
  // Where two like archives were joined, the claim fits the first, which has an end record of its own.
  const hasOwnEnd =
    (yield* hasSignatureAt(source, claim.offset + sizeBytes, Signature.End)) ||
    (yield* hasSignatureAt(source, claim.offset + sizeBytes, Signature.Zip64End));
  const fits =
    !hasOwnEnd &&
    claim.offset < recordOffset &&
    (yield* hasSignatureAt(source, claim.offset, Signature.DirectoryRecord));
  return fits ? claim.offset : undefined;
}

function isWrap(shiftBytes: number): boolean {
  return shiftBytes > 0 && shiftBytes % 2 ** 32 === 0;
}
