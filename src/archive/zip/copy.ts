// Copies an entry from one zip to another without decoding it, so that its method and its cipher do not matter.

import { areEqual, type Bytes, numberAt } from "../../base/bytes.js";
import { DecompressError, type ErrorCode } from "../../base/errors.js";
import { loadInto, type Source } from "../../base/source.js";
import { shortened } from "../../base/text.js";
import {
  HAS_DESCRIPTOR,
  LOCAL_HEADER_BYTES,
  LONGEST_DESCRIPTOR_BYTES,
  methodName,
  Signature,
} from "../../formats/zip-fields.js";
import type { ZipRecord } from "./record.js";
import type { ZipWriter } from "./writer.js";

/** Any local header fits into one piece. */
export const COPY_PIECE_BYTES = 256 * 1024;

/**
 * Gives the entry's header, payload and descriptor, and lists it in the writer. The pieces are views of the buffer, which
 * must have room for the entry or for `COPY_PIECE_BYTES`. The header is checked against the directory.
 * It returns whether further bytes lie before the next entry, which belong to none and are not copied.
 */
export function* copyEntry(
  source: Source,
  record: ZipRecord,
  writer: Pick<ZipWriter, "listCopy">,
  buffer: Bytes,
): Generator<Bytes | Promise<unknown> | undefined, boolean, void> {
  const { offset, limitOffset } = record;
  const roomBytes = offset < 0 ? 0 : Math.max(0, limitOffset - offset);
  let piece = yield* loadInto(source, buffer.subarray(0, roomBytes), offset);
  const entryBytes = entryBytesOf(record, piece, roomBytes);
  for (let doneBytes = 0; doneBytes < entryBytes; doneBytes += piece.length) {
    if (doneBytes > 0) piece = yield* loadInto(source, buffer.subarray(0, entryBytes - doneBytes), offset + doneBytes);
    if (piece.length === 0) throw fault(record, "TRUNCATED", "unexpected end of file");
    yield piece.subarray(0, entryBytes - doneBytes);
  }
  writer.listCopy(record, entryBytes);
  return entryBytes < roomBytes;
}

function entryBytesOf(record: ZipRecord, header: Uint8Array, roomBytes: number): number {
  if (header.length < LOCAL_HEADER_BYTES || numberAt(header, 0, 4) !== Signature.Entry)
    throw fault(record, "INVALID_HEADER", "the entry's header is missing");
  const hasDescriptor = (numberAt(header, 6, 2) & HAS_DESCRIPTOR) !== 0;
  const nameEnd = LOCAL_HEADER_BYTES + numberAt(header, 26, 2);
  const payloadEnd = nameEnd + numberAt(header, 28, 2) + record.payloadSize;
  if (payloadEnd > roomBytes)
    throw fault(record, "OVERLAPPING_ENTRIES", "the entry overlaps another part of the archive");
  const agrees =
    areEqual(header.subarray(LOCAL_HEADER_BYTES, nameEnd), record.nameBytes) &&
    methodName(numberAt(header, 8, 2)) === record.method &&
    (hasDescriptor || numberAt(header, 14, 4) === record.checksum);
  if (!agrees) throw fault(record, "INVALID_HEADER", "the entry and the directory disagree on its name, method or CRC");
  // A descriptor does not state its length, so all is copied that could be one and lies before the next entry.
  return Math.min(payloadEnd + (hasDescriptor ? LONGEST_DESCRIPTOR_BYTES : 0), roomBytes);
}

function fault({ name, offset }: ZipRecord, code: ErrorCode, reason: string): DecompressError {
  return new DecompressError(code, `${shortened(name)}: ${reason}`, Math.max(0, offset), 0);
}
