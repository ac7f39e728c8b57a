// Finds a zip's directory from the records at the end of the file (APPNOTE, 4.3.14 to 4.3.16).

import { type Bytes, findBytes, littleEndian, numberAt } from "../../base/bytes.js";
import { DecompressError } from "../../base/errors.js";
import type { DecoderState } from "../../formats/decoder-state.js";
import type { Steps } from "../../formats/types.js";
import { END_RECORD_BYTES, SPLIT_ARCHIVE } from "../../formats/zip.js";
import { Signature } from "../../formats/zip-fields.js";

const LOCATOR_BYTES = 20;
const ZIP64_END_BYTES = 56;
const TAIL_BYTES = ZIP64_END_BYTES + LOCATOR_BYTES + END_RECORD_BYTES + 0xffff;

export interface DirectoryPlace {
  offset: number;
  sizeBytes: number;
  /** Without zip64, only its lowest 16 bits. */
  entryCount: number;
  /** Data in front of the archive, which its offsets do not count. */
  prefixBytes: number;
  /** The writer left out zip64, so offsets and sizes lack their bits past 4 GiB. */
  isWrapped: boolean;
  endRecordOffset: number;
}

/** What an end record says, and where it is. */
interface Claim {
  recordOffset: number;
  diskNumber: number;
  entryCount: number;
  sizeBytes: number;
  offset: number;
}

export function* bytesAt(state: DecoderState, offset: number, count: number): Steps<Bytes> {
  state.input.confine(offset, offset + count);
  return yield* state.read(count);
}

export function* hasSignatureAt(state: DecoderState, offset: number, signature: Signature): Steps<boolean> {
  if (offset < 0) return false;
  state.input.confine(offset, offset + 4);
  return (yield* state.has(4)) && state.input.numberAt(0, 4) === signature;
}

/** Prefers the last end record whose comment reaches the end of the file. Undefined if none points at a directory. */
export function* findDirectory(state: DecoderState, fileBytes: number): Steps<DirectoryPlace | undefined> {
  const startsWithEntry = yield* hasSignatureAt(state, 0, Signature.Entry);
  const tailOffset = Math.max(0, fileBytes - TAIL_BYTES);
  const tail = yield* bytesAt(state, tailOffset, fileBytes - tailOffset);
  const mark = littleEndian(Signature.End, 4);
  const records: number[] = [];
  for (
    let at = findBytes(tail, mark);
    at >= 0 && at + END_RECORD_BYTES <= tail.length;
    at = findBytes(tail, mark, at + 1)
  ) {
    records.push(at);
  }
  const isExact = (at: number) => at + END_RECORD_BYTES + numberAt(tail, at + 20, 2) === tail.length;
  records.reverse().sort((first, second) => Number(isExact(second)) - Number(isExact(first)));

  for (const at of records) {
    const plain: Claim = {
      recordOffset: tailOffset + at,
      diskNumber: numberAt(tail, at + 4, 2),
      entryCount: numberAt(tail, at + 10, 2),
      sizeBytes: numberAt(tail, at + 12, 4),
      offset: numberAt(tail, at + 16, 4),
    };
    // A name in the directory may end in what looks like a locator, so zip64 is only tried first.
    for (const claim of [...(yield* zip64Claims(state, plain.recordOffset)), plain]) {
      const place = yield* placeOf(state, claim, plain.recordOffset);
      // A cut archive may end in the directory of a zip that is stored inside it.
      if (!place || (startsWithEntry && (place.prefixBytes !== 0 || place.offset === 0))) continue;
      if (claim.diskNumber > 0) throw new DecompressError("UNSUPPORTED", SPLIT_ARCHIVE, plain.recordOffset, 0);
      return place;
    }
  }
  return undefined;
}

/** The zip64 record is right before its locator, or else where that says, if no prefix has moved it. */
function* zip64Claims(state: DecoderState, endRecordOffset: number): Steps<Claim[]> {
  const locatorOffset = endRecordOffset - LOCATOR_BYTES;
  if (!(yield* hasSignatureAt(state, locatorOffset, Signature.Zip64Locator))) return [];
  const latestOffset = locatorOffset - ZIP64_END_BYTES;
  const claims: Claim[] = [];
  for (const recordOffset of [latestOffset, numberAt(yield* bytesAt(state, locatorOffset, LOCATOR_BYTES), 8, 8)]) {
    if (recordOffset > latestOffset || !(yield* hasSignatureAt(state, recordOffset, Signature.Zip64End))) continue;
    const record = yield* bytesAt(state, recordOffset, ZIP64_END_BYTES);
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

/** The directory ends at the record, or else is where the record says, with a gap after it. */
function* placeOf(state: DecoderState, claim: Claim, endRecordOffset: number): Steps<DirectoryPlace | undefined> {
  const { recordOffset, sizeBytes, entryCount } = claim;
  for (const offset of [recordOffset - sizeBytes, claim.offset]) {
    if (offset + sizeBytes > recordOffset) continue;
    const isEmpty = sizeBytes === 0 && entryCount === 0 && offset === claim.offset;
    if (!isEmpty && (sizeBytes === 0 || !(yield* hasSignatureAt(state, offset, Signature.DirectoryRecord)))) continue;
    const shiftBytes = offset - claim.offset;
    const isWrapped = shiftBytes > 0 && shiftBytes % 2 ** 32 === 0;
    return { offset, sizeBytes, entryCount, prefixBytes: isWrapped ? 0 : shiftBytes, isWrapped, endRecordOffset };
  }
  return undefined;
}
