import { type Bytes, concat } from "../../base/bytes.js";
import { encodedBytes } from "../../base/encodings.js";
import { DecompressError } from "../../base/errors.js";
import type { Source } from "../../base/source.js";
import { pathFromBytes, strictUtf8Text } from "../../base/text.js";
import type { Work } from "../../base/work.js";
import { Decoder } from "../../engine/decoder.js";
import type { DecodeOptions } from "../../formats/types.js";
import { IS_UTF8 } from "../../formats/zip-fields.js";
import { zipText } from "../../formats/zip-names.js";
import type { StoredName } from "../entry.js";
import { ciphersFor } from "./ciphers.js";
import type { Directory } from "./directory.js";
import type { ZipRecord } from "./record.js";

/** Deflate expands 1,032-fold at most, so a shorter payload cannot give 4 GiB. */
const LEAST_WRAPPED_PAYLOAD_BYTES = 2 ** 32 / 1032;

export interface EntryDataOptions extends Pick<DecodeOptions, "verify" | "maxOutput"> {
  password?: Uint8Array | undefined;
  checksAgreement?: boolean;
}

/**
 * Decodes one entry, and gives no more than the directory says. The exception is a size that has wrapped around, since
 * its writer left out zip64. That is taken only without a limit, and once a trial has shown the entry to be sound.
 */
export function* decodeEntry(
  source: Source,
  record: ZipRecord,
  options: EntryDataOptions,
  write: (bytes: Bytes) => void,
  roomBytes = record.size,
): Work {
  const { verify, checksAgreement, password } = options;
  const listing = { entries: [record].values(), checksAgreement, cipherFor: ciphersFor(password) };
  const decoder = Decoder.with({ verify, truncated: "error" }, { listing, wants: () => true });
  let leftBytes = roomBytes;
  try {
    for (let event = decoder.next(); event.type !== "done"; event = decoder.next()) {
      if (event.type === "needInput") {
        yield source.load?.(decoder.position.readOffset);
        decoder.readFrom(source);
      } else if (event.type === "data") {
        leftBytes -= event.bytes.length;
        if (leftBytes < 0) leftBytes = yield* roomPastSize(source, record, options);
        write(event.bytes);
        // A little input may give a great deal of output, so the work must also be able to pause between reads.
        if (leftBytes > 0) yield;
      }
    }
  } finally {
    decoder.close();
  }
}

/**
 * A zip does not say in which encoding its password was typed. So one in UTF-8 is tried on the smallest encrypted entry,
 * and then in the encoding of the names. A cipher's quick check would not do, since it lets some wrong passwords pass.
 */
export function* workingPassword(
  source: Source,
  directory: Directory,
  password: Uint8Array | undefined,
): Work<Uint8Array | undefined> {
  const { nameEncoding } = directory;
  const text = password && strictUtf8Text(password);
  if (!text || nameEncoding === undefined || text.length === password?.length) return password;
  const recoded = encodedBytes(text, nameEncoding);
  const costOf = ({ size }: ZipRecord) => size || Number.POSITIVE_INFINITY;
  let smallest: ZipRecord | undefined;
  for (const record of directory)
    if (record.isEncrypted && (!smallest || costOf(record) < costOf(smallest))) smallest = record;
  if (!smallest || !recoded) return password;
  for (const candidate of [password, recoded]) {
    try {
      yield* decodeEntry(source, smallest, { password: candidate }, () => {});
      return candidate;
    } catch (error) {
      if (!(error instanceof DecompressError)) throw error;
    }
  }
  return password;
}

/** A link's target is its data. It is read as a name would be, so that the link still leads to its entry. */
export function linkTargetIn(bytes: Bytes, record: ZipRecord, nameEncoding: string | undefined): StoredName {
  const isUtf8 = (record.flags & IS_UTF8) !== 0 && strictUtf8Text(bytes) !== undefined;
  const { text, reading } = zipText(bytes, isUtf8 ? IS_UTF8 : 0, nameEncoding);
  return { bytes, text, path: reading === "sure" || !record.isFromUnix ? text : pathFromBytes(bytes) };
}

/** For an entry that is known to be small, such as a link. */
export function* wholeDataOf(source: Source, record: ZipRecord, options: EntryDataOptions): Work<Bytes> {
  let all = concat([]);
  yield* decodeEntry(source, record, { ...options, maxOutput: record.size }, (bytes) => (all = concat([all, bytes])));
  return all;
}

function* roomPastSize(source: Source, record: ZipRecord, { maxOutput, password }: EntryDataOptions): Work<number> {
  if (maxOutput !== undefined || record.payloadSize < LEAST_WRAPPED_PAYLOAD_BYTES) {
    const reason = `the entry is longer than the ${record.size} bytes that the directory says`;
    throw new DecompressError("LENGTH_MISMATCH", reason, record.offset, record.number);
  }
  yield* decodeEntry(source, record, { password }, () => {}, Number.POSITIVE_INFINITY);
  return Number.POSITIVE_INFINITY;
}
