// The records of a pax header (POSIX.1-2001), each of which is "LENGTH KEY=VALUE\n".

import { type Bytes, concat, copyOf } from "../../base/bytes.js";
import { nameText } from "../../base/encodings.js";
import { latin1Bytes, latin1Text, pathFromBytes, strictUtf8Text, unfinishedUtf8Bytes } from "../../base/text.js";
import { decimalIn } from "../../formats/tar-header.js";
import type { StoredName } from "../entry.js";
import type { Blocks } from "./blocks.js";
import { regionsInList, requireRegionCount, type SparseFields } from "./sparse.js";

const [SPACE, EQUALS, NEWLINE] = [0x20, 0x3d, 0x0a];
/** Every later entry repeats a name from a global header, so a longer one is cut. What is left is too long to unpack. */
const MAX_GLOBAL_NAME_BYTES = 4096;
/** Some encodings take seconds for a name of megabytes. No system has a path this long, so its encoding is not applied. */
const MAX_ENCODED_NAME_BYTES = 65536;
/** No system has an account whose name is this long, so cutting a longer one changes nothing. */
const MAX_OWNER_NAME_BYTES = 512;

/** The values of the keys that we use, each converted as it is read. Other keys hold attributes and comments. */
export interface PaxFields extends SparseFields {
  path?: StoredName | undefined;
  linkpath?: StoredName | undefined;
  "GNU.sparse.name"?: StoredName | undefined;
  size?: number | undefined;
  uid?: number | undefined;
  gid?: number | undefined;
  uname?: string | undefined;
  gname?: string | undefined;
  /** In nanoseconds, and null if the value is no time. */
  mtime?: bigint | null | undefined;
}

/** Adds a header's records to `fields`. An empty value sets its field to undefined, which overrules a global one. */
export function addPaxRecords(
  fields: PaxFields,
  bytes: Uint8Array,
  { blocks, nameEncoding, isGlobal }: { blocks: Blocks; nameEncoding: string | undefined; isGlobal: boolean },
): void {
  for (const [key, value] of recordsIn(bytes, blocks)) {
    const isEmpty = value.length === 0;
    switch (key) {
      case "path":
      case "linkpath":
      case "GNU.sparse.name":
        if (isGlobal && value.length > MAX_GLOBAL_NAME_BYTES) fields[key] = cutName(value);
        else fields[key] = isEmpty ? undefined : tarName(copyOf(value), nameEncoding, true);
        break;
      case "uname":
      case "gname":
        fields[key] = isEmpty ? undefined : pathFromBytes(value.subarray(0, MAX_OWNER_NAME_BYTES));
        break;
      case "uid":
      case "gid":
      case "size":
      case "GNU.sparse.size":
      case "GNU.sparse.realsize":
      case "GNU.sparse.major":
        fields[key] = isEmpty ? undefined : decimalIn(value);
        break;
      case "mtime":
        fields[key] = isEmpty ? undefined : nanosecondsIn(value);
        break;
      case "GNU.sparse.map":
        fields[key] = isEmpty ? undefined : regionsInList(blocks, value);
        break;
      case "GNU.sparse.offset":
      case "GNU.sparse.numbytes":
        fields.repeatedNumbers ??= [];
        requireRegionCount(blocks, fields.repeatedNumbers.push(decimalIn(value)) / 2);
    }
  }
  // A map describes the data of one file. Every later entry would have to work through a global one again.
  if (isGlobal && (fields["GNU.sparse.map"] || fields.repeatedNumbers))
    throw blocks.fault("INVALID_HEADER", "a global pax header holds a sparse map");
}

/** As in GNU tar, a name that is not UTF-8 goes to disk as it is, unless its encoding is given. pax prescribes UTF-8. */
export function tarName(bytes: Bytes, encoding: string | undefined, isFromPax = false): StoredName {
  const utf8 = strictUtf8Text(bytes);
  const isEncoded = encoding !== undefined && !(isFromPax && utf8) && bytes.length <= MAX_ENCODED_NAME_BYTES;
  const text = isEncoded ? nameText(bytes, encoding) : utf8;
  return { bytes, text: text ?? latin1Text(bytes), path: text ?? pathFromBytes(bytes) };
}

/** A value may hold newlines, so only the record's length tells where it ends. */
function* recordsIn(bytes: Uint8Array, blocks: Blocks): Generator<[key: string, value: Uint8Array]> {
  for (let at = 0; at < bytes.length && bytes[at] !== 0; ) {
    const spaceAt = bytes.indexOf(SPACE, at);
    const equalsAt = bytes.indexOf(EQUALS, at);
    const end = at + decimalIn(bytes, at, spaceAt);
    const isWellFormed = at < spaceAt && spaceAt + 1 < equalsAt && equalsAt < end && bytes[end - 1] === NEWLINE;
    if (!isWellFormed) throw blocks.fault("INVALID_HEADER", "a pax record is malformed");
    yield [latin1Text(bytes.subarray(spaceAt + 1, equalsAt)), bytes.subarray(equalsAt + 1, end - 1)];
    at = end;
  }
}

/** The name's encoding is not applied, since some encodings could shrink it to a length that can be unpacked. */
function cutName(bytes: Uint8Array): StoredName {
  const start = bytes.subarray(0, MAX_GLOBAL_NAME_BYTES);
  return tarName(concat([start.subarray(0, start.length - unfinishedUtf8Bytes(start)), latin1Bytes("...")]), undefined);
}

/** Seconds with an optional fraction. Twelve digits are the most that always fit a `Date`. */
function nanosecondsIn(value: Uint8Array): bigint | null {
  const [, seconds, fraction = ""] = /^(-?\d{1,12})(?:\.(\d*))?$/.exec(latin1Text(value)) ?? [];
  return seconds === undefined ? null : BigInt(seconds + fraction.slice(0, 9).padEnd(9, "0"));
}
