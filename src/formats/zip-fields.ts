// What a zip's local headers and its directory have in common (PKWARE's APPNOTE, section 4).

import { numberAt } from "../base/bytes.js";
import type { Detail } from "../base/errors.js";
import type { ExtraField } from "./types.js";
import { IS_ENCRYPTED } from "./zip-marks.js";

export enum Signature {
  Entry = 0x04034b50,
  Descriptor = 0x08074b50,
  DirectoryRecord = 0x02014b50,
  Digital = 0x05054b50,
  Zip64End = 0x06064b50,
  Zip64Locator = 0x07064b50,
  End = 0x06054b50,
}

export const LOCAL_HEADER_BYTES = 30;
export const LONGEST_DESCRIPTOR_BYTES = 24;
export const DIRECTORY_RECORD_BYTES = 46;
export const END_RECORD_BYTES = 22;
/** Some archives' comments are a little longer than they say. So few extra bytes cannot be a further member. */
export const COMMENT_OVERRUN_BYTES = 8;

export const HAS_DESCRIPTOR = 0x08;
const HAS_STRONG_ENCRYPTION = 0x40;
export const IS_UTF8 = 0x800;
/** In a field of four bytes, says that the value is in the zip64 field. */
export const IN_ZIP64 = 0xffffffff;
export const ZIP64_FIELD = "\x01\x00";

const NTFS_FIELD = "\x0a\x00";
const NTFS_TICKS_PER_MS = 10_000;
/** NTFS counts from 1601. */
const NTFS_EPOCH_MS = -11_644_473_600_000;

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

/** @internal */
export type Refusal = { reason: string; detail: Detail };
export type ZipEntryType = "file" | "folder" | "link";

/** The length of the directory's record that starts here, with its name, its extra fields and its comment. */
export function recordBytesAt(bytes: Uint8Array, at: number): number {
  const lengthAt = (offset: number) => numberAt(bytes, at + offset, 2);
  return DIRECTORY_RECORD_BYTES + lengthAt(28) + lengthAt(30) + lengthAt(32);
}

export function methodName(code: number): string {
  return METHOD_NAMES[code] ?? `number ${code}`;
}

/** @internal Undefined for an entry that can be decoded. An entry with AES passes, since its real method shows only later. */
export function whyUnsupported(method: string, flags: number, hasPassword = false): Refusal | undefined {
  const isEncrypted = (flags & IS_ENCRYPTED) !== 0;
  if (isEncrypted && flags & HAS_STRONG_ENCRYPTION)
    return {
      reason: "the zip entry is encrypted in PKWARE's own way, which is not supported",
      detail: "strongEncryption",
    };
  if (isEncrypted && !hasPassword)
    return { reason: "the zip entry is encrypted, and needs a password", detail: "encrypted" };
  if (["stored", "deflate", "deflate64"].includes(method) || (method === "aes" && isEncrypted)) return undefined;
  return { reason: `the zip entry uses the ${method} method, which is not supported`, detail: `${method} method` };
}

export function fieldData(extra: readonly ExtraField[], id: string): Uint8Array | undefined {
  return extra.find((field) => field.id === id)?.data;
}

/** Replaces those of the values that stand in the zip64 field, which has them in this order. */
export function widen<Values extends number[]>(extra: readonly ExtraField[], ...values: Values): Values {
  const field = fieldData(extra, ZIP64_FIELD);
  if (!field) return values;
  // Some writers put all values in the field, whichever of them need it.
  const isFull = field.length >= 8 * values.length;
  let widenedCount = 0;
  return values.map((value, index) => {
    const at = 8 * (isFull ? index : widenedCount);
    if (value !== IN_ZIP64 || at + 8 > field.length) return value;
    widenedCount++;
    return numberAt(field, at, 8);
  }) as Values;
}

/** The modification time from an extended, an NTFS or an old Unix field. */
export function exactTime(extra: readonly ExtraField[], dosStamp: number): Date | null {
  if (extra.length === 0) return null;
  const extended = fieldData(extra, "UT");
  if (extended && extended.length >= 5 && numberAt(extended, 0, 1) & 1) return unixTimeAt(extended, 1, dosStamp);
  const ntfs = fieldData(extra, NTFS_FIELD);
  const ticks = ntfs && ntfs.length >= 16 && numberAt(ntfs, 4, 2) === 1 ? numberAt(ntfs, 8, 8) : 0;
  if (ticks > 0) return new Date(NTFS_EPOCH_MS + Math.round(ticks / NTFS_TICKS_PER_MS));
  const unix = fieldData(extra, "UX");
  return unix && unix.length >= 8 ? unixTimeAt(unix, 4, dosStamp) : null;
}

/** Seconds with the top bit set may be before 1970 or after 2037, and the DOS date tells which. */
function unixTimeAt(field: Uint8Array, at: number, dosStamp: number): Date {
  const seconds = numberAt(field, at, 4);
  return new Date(1000 * (dosYear(dosStamp) < 2038 ? seconds | 0 : seconds));
}

function dosYear(stamp: number): number {
  return 1980 + (stamp >>> 25);
}

/** The date is in the upper half. DOS times have no zone; like unzip, take them as local. */
export function dosTime(stamp: number): Date | null {
  const date = stamp >>> 16;
  const time = stamp & 0xffff;
  if (date === 0) return null;
  return new Date(dosYear(stamp), ((date >> 5) & 15) - 1, date & 31, time >> 11, (time >> 5) & 63, (time & 31) * 2);
}
