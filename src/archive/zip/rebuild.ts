// Makes a directory for a zip that has lost its own, from the headers of the entries that are whole.

import { type Bytes, concat, findBytes, numberAt } from "../../base/bytes.js";
import { DecompressError } from "../../base/errors.js";
import { readAt, type SeekableSource } from "../../base/source.js";
import { latin1Bytes } from "../../base/text.js";
import type { Work } from "../../base/work.js";
import { Decoder } from "../../engine/decoder.js";
import type { Member, MemberHeader } from "../../formats/types.js";
import { IN_ZIP64, LOCAL_HEADER_BYTES, Signature, ZIP64_FIELD } from "../../formats/zip-fields.js";
import { ZIP_ENTRY } from "../../formats/zip-marks.js";
import { Directory } from "./directory.js";
import { FieldWriter } from "./field-writer.js";

/** Reads start at this size and grow, since a damaged zip may have a false header every few bytes. */
const FIRST_READ_BYTES = 256;
const SEARCH_BYTES = 64 * 1024;
const MAX_FIELD_BYTES = 0xffff;

/** Only decoding finds the end of an entry whose size follows its data. After damage, the next header is searched for. */
export function* rebuildDirectory(
  source: SeekableSource,
  nameEncoding: string | undefined,
  onDamage: (name: string, fault: DecompressError) => void,
): Work<Directory> {
  const records: Bytes[] = [];
  for (let offset = yield* findHeader(source, 0); offset < source.size; offset = yield* findHeader(source, offset)) {
    const startPoint = { bitOffset: 8 * offset, outputOffset: 0, member: records.length + 1 };
    const decoder = Decoder.with({ format: "zip", nameEncoding }, { startPoint, wants: () => false });
    let open: MemberHeader | undefined;
    offset++;
    try {
      for (let event = decoder.next(); event.type !== "done"; event = decoder.next()) {
        if (event.type === "needInput") {
          const { readOffset } = decoder.position;
          const space = decoder.inputSpace().subarray(0, FIRST_READ_BYTES + readOffset - startPoint.bitOffset / 8);
          decoder.commitInput(source.read(space, readOffset));
          yield;
        } else if (event.type === "header") open = event.header;
        else if (event.type === "memberEnd") {
          records.push(recordOf(source, event.member));
          open = undefined;
        }
      }
    } catch (error) {
      if (!(error instanceof DecompressError)) throw error;
      if (open) onDamage(open.name as string, error);
      if (error.code === "TRUNCATED") break;
    } finally {
      // The search goes on after a damaged entry's data, which may be a zip with headers of its own.
      offset = Math.max(offset, decoder.position.inputOffset, open ? declaredEndOf(source, open) : 0);
      decoder.close();
    }
  }
  const { size } = source;
  const place = {
    offset: size,
    recordOffset: size,
    endOffset: size,
    entryCount: records.length,
    prefixBytes: 0,
    isWrapped: false,
  };
  return new Directory({ place, bytes: concat(records), fileBytes: size, nameEncoding });
}

/** The offset of the next entry's header, or the file's size if there is none. */
function* findHeader(source: SeekableSource, startOffset: number): Work<number> {
  let pieceBytes = FIRST_READ_BYTES;
  for (let offset = startOffset; offset < source.size; pieceBytes = Math.min(4 * pieceBytes, SEARCH_BYTES)) {
    const at = findBytes(readAt(source, offset, pieceBytes + ZIP_ENTRY.length), ZIP_ENTRY);
    if (at >= 0) return offset + at;
    offset += pieceBytes;
    yield;
  }
  return source.size;
}

function declaredEndOf(source: SeekableSource, { offset }: MemberHeader): number {
  const fixed = readAt(source, offset, LOCAL_HEADER_BYTES);
  const payloadBytes = numberAt(fixed, 18, 4) % IN_ZIP64;
  return offset + LOCAL_HEADER_BYTES + numberAt(fixed, 26, 2) + numberAt(fixed, 28, 2) + payloadBytes;
}

/** The record names DOS as its system, since a local header has no modes, and its name may use backslashes. */
function recordOf(source: SeekableSource, { offset, size, payloadSize, checksum }: Member): Bytes {
  const fixed = readAt(source, offset, LOCAL_HEADER_BYTES);
  const nameBytes = numberAt(fixed, 26, 2);
  const own = readAt(source, offset + LOCAL_HEADER_BYTES, nameBytes + numberAt(fixed, 28, 2));
  const zip64 = new FieldWriter().raw(latin1Bytes(ZIP64_FIELD)).u16(24).u64(size).u64(payloadSize).u64(offset);
  const extra = zip64.raw(own.subarray(nameBytes)).take().subarray(0, MAX_FIELD_BYTES);
  const [versionToTime, commentLengthToAttributes] = [fixed.subarray(4, 14), new Uint8Array(10)];
  const record = new FieldWriter().u32(Signature.DirectoryRecord).u16(0).raw(versionToTime);
  record.u32(checksum ?? 0);
  record.u32(IN_ZIP64).u32(IN_ZIP64);
  record.u16(nameBytes).u16(extra.length).raw(commentLengthToAttributes).u32(IN_ZIP64);
  return record.raw(own.subarray(0, nameBytes)).raw(extra).take();
}
