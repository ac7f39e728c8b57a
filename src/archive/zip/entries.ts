// An entry as the directory describes it.

import { areEqual, copyOf } from "../../base/bytes.js";
import { DecompressError } from "../../base/errors.js";
import { describeContent } from "../../engine/detect.js";
import { SNIFF_BYTES } from "../../engine/foreign.js";
import type { DecoderState } from "../../formats/decoder-state.js";
import { blankHeader, toMember } from "../../formats/header-fields.js";
import { selectNumber } from "../../formats/selection.js";
import type { Steps } from "../../formats/types.js";
import { SPANNING_MARKERS, SPLIT_ARCHIVE, ZIP_ENTRY } from "../../formats/zip.js";
import { LOCAL_HEADER_BYTES, readEntryData, readLocalHeader } from "../../formats/zip-entry.js";
import { IS_ENCRYPTED } from "../../formats/zip-fields.js";
import type { ZipRecord } from "./record.js";

/** Decodes an entry. With `checksAgreement`, it is a fault if its own header or descriptor says something else. */
export function* readEntry(state: DecoderState, record: ZipRecord, checksAgreement = false): Steps {
  const { offset, limitOffset, payloadSize } = record;
  const overlap = () => state.fault("OVERLAPPING_ENTRIES", "the entry overlaps another part of the archive", offset);
  state.number = record.number;
  if (offset < 0) throw state.fault("INVALID_HEADER", "the entry lies before the start of the file", 0);
  if (offset + LOCAL_HEADER_BYTES + payloadSize > limitOffset) throw overlap();
  state.input.confine(offset, limitOffset);
  const local = yield* readLocalHeader(state);
  if (state.inputOffset + payloadSize > limitOffset) throw overlap();

  const { header } = local;
  const { nameBytes, method, flags } = header;
  header.name = record.name;
  header.nameBytes = copyOf(record.nameBytes);
  header.comment = record.comment;
  header.method = record.method;
  header.flags = record.flags;
  if (!local.hasExactTime) header.mtime = record.mtime;
  const own = yield* readEntryData(state, local, record);
  if (!checksAgreement) return;

  const agreements = {
    name: nameBytes !== null && areEqual(nameBytes, record.nameBytes),
    method: method === record.method,
    encryption: (((flags ?? 0) ^ record.flags) & IS_ENCRYPTED) === 0,
    CRC: own.crc === record.crc || !state.verifies,
    sizes:
      ((own.size - record.size) % 2 ** 32 === 0 && (own.payloadSize - payloadSize) % 2 ** 32 === 0) || !state.verifies,
  };
  const [subject] = Object.entries(agreements).find(([, agrees]) => !agrees) ?? [];
  if (subject) throw state.fault("INVALID_HEADER", `the entry and the directory disagree on its ${subject}`, offset);
}

/** Reads one entry, whatever it is: a decoder's whole work. */
export function entrySteps(record: ZipRecord): (state: DecoderState) => Steps {
  return (state) => {
    state.selection = selectNumber(record.number);
    return readEntry(state, record);
  };
}

/** Says why an input in which no directory was found is no zip. */
export function* missingDirectoryError(state: DecoderState): Steps<DecompressError> {
  const { input } = state;
  input.confine(0, SNIFF_BYTES);
  yield* state.has(SNIFF_BYTES);
  if (input.available === 0)
    return new DecompressError("EMPTY_INPUT", "unexpected end of file: the input is empty", 0, 0);
  if (SPANNING_MARKERS.some((marker) => input.startsWith(marker)))
    return new DecompressError("UNSUPPORTED", SPLIT_ARCHIVE, 0, 0);
  if (input.startsWith(ZIP_ENTRY))
    return new DecompressError("TRUNCATED", "the zip directory is missing, so the file may be cut", 0, 0);
  const guess = describeContent(input.peek());
  return new DecompressError("UNKNOWN_FORMAT", `not a zip archive${guess ? `: this looks like ${guess}` : ""}`, 0, 0);
}

/** Reports an entry from its record alone. Its size in the input is then all that lies before the next. */
export function* listEntry(state: DecoderState, record: ZipRecord): Steps {
  const header = blankHeader(record.number, "zip", record.method, record.offset, state.outputOffset);
  header.name = record.name;
  header.nameBytes = copyOf(record.nameBytes);
  header.comment = record.comment;
  header.flags = record.flags;
  header.mtime = record.mtime;
  header.extra = record.extra;
  yield { type: "header", header };
  state.passOver(record.size);
  const member = toMember(header);
  member.compressedSize = Math.max(0, record.limitOffset - record.offset);
  member.payloadSize = record.payloadSize;
  member.size = record.size;
  member.checksum = record.crc;
  yield { type: "memberEnd", member };
}
