// Copies an entry from one zip to another without decoding it, so that its method and its cipher do not matter.

import { areEqual, type Bytes, numberAt } from "../../base/bytes.js";
import { DecompressError, type ErrorCode } from "../../base/errors.js";
import { loadAt, loadInto, type Source } from "../../base/source.js";
import { shortened } from "../../base/text.js";
import { parseExtraFields } from "../../formats/header-fields.js";
import type { ExtraField } from "../../formats/types.js";
import { descriptorLengthIn } from "../../formats/zip-descriptor.js";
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
  const { payloadEnd, descriptorExtra } = checkHeader(record, piece, roomBytes);
  for (let doneBytes = 0; doneBytes < payloadEnd; doneBytes += piece.length) {
    if (doneBytes > 0) piece = yield* loadInto(source, buffer.subarray(0, payloadEnd - doneBytes), offset + doneBytes);
    if (piece.length === 0) throw fault(record, "TRUNCATED", "unexpected end of file");
    yield piece.subarray(0, payloadEnd - doneBytes);
  }
  let entryBytes = payloadEnd;
  if (descriptorExtra && roomBytes > payloadEnd) {
    const rest = yield* loadAt(source, offset + payloadEnd, Math.min(roomBytes - payloadEnd, LONGEST_DESCRIPTOR_BYTES));
    entryBytes += descriptorLengthIn(rest, record, descriptorExtra);
    yield rest.subarray(0, entryBytes - payloadEnd);
  }
  writer.listCopy(record, entryBytes);
  return entryBytes < roomBytes;
}

/** Gives the header's extra fields only if a descriptor follows the payload, since they tell its width. */
function checkHeader(
  record: ZipRecord,
  header: Bytes,
  roomBytes: number,
): { payloadEnd: number; descriptorExtra: ExtraField[] | undefined } {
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
  const extra = header.subarray(nameEnd, payloadEnd - record.payloadSize);
  return { payloadEnd, descriptorExtra: hasDescriptor ? parseExtraFields(extra) : undefined };
}

function fault({ name, offset }: ZipRecord, code: ErrorCode, reason: string): DecompressError {
  return new DecompressError(code, `${shortened(name)}: ${reason}`, Math.max(0, offset), 0);
}
