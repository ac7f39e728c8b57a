import { allocate, numberAt } from "../base/bytes.js";
import { readAt, readInto, type SeekableSource } from "../base/source.js";
import { latin1Text } from "../base/text.js";
import type { StartPoint } from "../formats/setup.js";

/** The header that the BGZF specification gives every member, with `.` for the bytes that vary. */
const HEADER = /^\x1f\x8b\x08\x04.{6}\x06\0BC\x02\0../s;
const HEADER_BYTES = 18;
const LENGTH_FIELD_BYTES = 4;
const MAX_MEMBER_OUTPUT_BYTES = 65536;

export function startsAsBgzf(source: SeekableSource): boolean {
  return memberSize(readAt(source, 0, HEADER_BYTES)) !== undefined;
}

function memberSize(header: Uint8Array): number | undefined {
  return HEADER.test(latin1Text(header)) ? numberAt(header, HEADER_BYTES - 2, 2) + 1 : undefined;
}

/**
 * The last BGZF member that starts at or before an offset of the output, found by the sizes in headers and
 * trailers alone. A hop counts only if it lands on another such header. Undefined is the start of the file.
 */
export function hopBgzf(source: SeekableSource, outputOffset: number, from?: StartPoint): StartPoint | undefined {
  const buffer = allocate(LENGTH_FIELD_BYTES + HEADER_BYTES);
  let startPoint = from;
  let offset = (from?.bitOffset ?? 0) / 8;
  let size = memberSize(readInto(source, buffer, offset));
  while (size !== undefined && size > HEADER_BYTES) {
    offset += size;
    const joint = readInto(source, buffer, offset - LENGTH_FIELD_BYTES);
    size = memberSize(joint.subarray(LENGTH_FIELD_BYTES));
    if (size === undefined || numberAt(joint, 0, LENGTH_FIELD_BYTES) > MAX_MEMBER_OUTPUT_BYTES) break;
    const nextOutputOffset = (startPoint?.outputOffset ?? 0) + numberAt(joint, 0, LENGTH_FIELD_BYTES);
    if (nextOutputOffset > outputOffset) break;
    startPoint = {
      bitOffset: 8 * offset,
      outputOffset: nextOutputOffset,
      member: startPoint?.member === 0 ? 0 : (startPoint?.member ?? 1) + 1,
    };
  }
  return startPoint;
}
