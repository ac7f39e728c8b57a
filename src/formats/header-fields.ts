// Headers as objects, and the fields that gzip and zip share.

import { type Bytes, numberAt } from "../base/bytes.js";
import type { ExtraField, Member, MemberHeader } from "./types.js";

type MemberStart = { readonly number: number; readonly inputOffset: number; readonly outputOffset: number };

/** The header of a member that starts at this place, with nothing optional in it. */
export function blankHeader(start: MemberStart, format: MemberHeader["format"], method: string): MemberHeader {
  return {
    number: start.number,
    format,
    method,
    offset: start.inputOffset,
    outputOffset: start.outputOffset,
    name: null,
    nameBytes: null,
    comment: null,
    isTextCut: false,
    mtime: null,
    os: null,
    flags: null,
    extraFlags: null,
    extra: [],
    headerCrc: null,
  };
}

/** The fields are spelled out, because spreading the header takes longer than decoding a small member. */
export function toMember(header: MemberHeader): Member {
  return {
    number: header.number,
    format: header.format,
    method: header.method,
    offset: header.offset,
    outputOffset: header.outputOffset,
    name: header.name,
    nameBytes: header.nameBytes,
    comment: header.comment,
    isTextCut: header.isTextCut,
    mtime: header.mtime,
    os: header.os,
    flags: header.flags,
    extraFlags: header.extraFlags,
    extra: header.extra,
    headerCrc: header.headerCrc,
    compressedSize: 0,
    payloadSize: 0,
    size: 0,
    checksum: null,
  };
}

export function parseExtraFields(bytes: Bytes): ExtraField[] {
  const fields: ExtraField[] = [];
  let at = 0;
  while (at + 4 <= bytes.length) {
    const end = at + 4 + numberAt(bytes, at + 2, 2);
    if (end > bytes.length) break;
    fields.push({
      id: String.fromCharCode(numberAt(bytes, at, 1), numberAt(bytes, at + 1, 1)),
      data: bytes.subarray(at + 4, end),
    });
    at = end;
  }
  // zlib does not look inside the field, so a malformed one is no error.
  if (at < bytes.length) fields.push({ id: "", data: bytes.subarray(at) });
  return fields;
}
