// A tar's headers: POSIX's ustar, after a pax header for whatever ustar cannot hold.

import { encodeUtf8 } from "#runtime";
import { allocate, type Bytes, concat, NO_BYTES } from "../../base/bytes.js";
import { strictUtf8Text } from "../../base/text.js";
import { BLOCK_BYTES, FIELDS, type Field, headerSum, paddingBytes, USTAR_MAGIC } from "../../formats/tar-header.js";
import { type NewEntry, type Owner, usualMode } from "../entry.js";

const TYPE_FLAGS = { file: "0", hardlink: "1", link: "2", folder: "5" };
const PAX_FLAG = "x";
const PAX_NAME = "PaxHeader";
/** The start of 1980 in UTC. */
const DEFAULT_SECONDS = 315_532_800;
/** What the eleven octal digits of a size or a time hold. */
const MAX_NUMBER = 0o77777777777;
/** What the seven octal digits of a user's or a group's number hold. */
const MAX_ID = 0o7777777;
const SLASH = 0x2f;
const NO_OWNER: Owner = { uid: 0, gid: 0, userName: "", groupName: "" };

export type NewTarEntry = NewEntry<keyof typeof TYPE_FLAGS>;

/** What goes after data of this size. */
export function tarPadding(sizeBytes: number): Bytes {
  return allocate(paddingBytes(sizeBytes));
}

export function tarEnd(): Bytes {
  return allocate(2 * BLOCK_BYTES);
}

/** The blocks that go before a file's data. They are the whole of a folder's or a link's entry. */
export function tarHeader(entry: NewTarEntry, size: number, linkTarget: Uint8Array = NO_BYTES): Bytes {
  const path = typeof entry.name === "string" ? encodeUtf8(entry.name) : entry.name;
  const header = ustarHeader(entry, TYPE_FLAGS[entry.type], path, size, linkTarget);
  const seconds = secondsOf(entry);
  const { owner = NO_OWNER } = entry;

  const pax: [key: string, value: Uint8Array][] = [];
  if (!splitPath(path) || isUnicode(path)) pax.push(["path", path]);
  if (linkTarget.length > FIELDS.linkTarget[1] || isUnicode(linkTarget)) pax.push(["linkpath", linkTarget]);
  if (pax.some(([, text]) => strictUtf8Text(text) === undefined)) pax.unshift(["hdrcharset", encodeUtf8("BINARY")]);
  if (size > MAX_NUMBER) pax.push(["size", encodeUtf8(`${size}`)]);
  if (!(seconds >= 0 && seconds <= MAX_NUMBER)) pax.push(["mtime", encodeUtf8(`${seconds}`)]);
  if (owner.uid > MAX_ID) pax.push(["uid", encodeUtf8(`${owner.uid}`)]);
  if (owner.gid > MAX_ID) pax.push(["gid", encodeUtf8(`${owner.gid}`)]);
  if (!fitsField(owner.userName)) pax.push(["uname", encodeUtf8(owner.userName)]);
  if (!fitsField(owner.groupName)) pax.push(["gname", encodeUtf8(owner.groupName)]);
  if (pax.length === 0) return header;

  const records = concat(pax.flatMap(([key, value]) => paxRecord(key, value)));
  const paxEntry = { ...entry, mode: usualMode("file") };
  const paxHeader = ustarHeader(paxEntry, PAX_FLAG, encodeUtf8(PAX_NAME), records.length, NO_BYTES);
  return concat([paxHeader, records, tarPadding(records.length), header]);
}

function secondsOf({ mtime }: NewTarEntry): number {
  return mtime ? Math.floor(mtime.getTime() / 1000) : DEFAULT_SECONDS;
}

/** Whether a user's or a group's name is ASCII and leaves room for the zero that must end its field. */
function fitsField(name: string): boolean {
  return name.length < FIELDS.userName[1] && !/[^ -~]/.test(name);
}

/** Whether a text is UTF-8 beyond ASCII. Without a pax header, readers on Windows take that for their own code page. */
function isUnicode(text: Uint8Array): boolean {
  return text.some((byte) => byte >= 0x80) && strictUtf8Text(text) !== undefined;
}

/** Undefined unless the path fits, whole or cut at a slash that has a name on both sides. */
function splitPath(path: Uint8Array): { prefix: Uint8Array; name: Uint8Array } | undefined {
  const excessBytes = path.length - FIELDS.name[1];
  if (excessBytes <= 0) return { prefix: NO_BYTES, name: path };
  const slashAt = path.indexOf(SLASH, Math.max(1, excessBytes - 1));
  if (slashAt < 0 || slashAt > FIELDS.prefix[1] || slashAt === path.length - 1) return undefined;
  return { prefix: path.subarray(0, slashAt), name: path.subarray(slashAt + 1) };
}

/** `LENGTH key=value` and a newline, where the length counts its own digits too. */
function paxRecord(key: string, value: Uint8Array): Uint8Array[] {
  const restBytes = ` ${key}=\n`.length + value.length;
  const withDigitsOf = (count: number) => restBytes + `${count}`.length;
  return [encodeUtf8(`${withDigitsOf(withDigitsOf(restBytes))} ${key}=`), value, encodeUtf8("\n")];
}

/** A value that does not fit its field is cut or left out, since a pax header has it. */
function ustarHeader(entry: NewTarEntry, flag: string, path: Uint8Array, size: number, linkTarget: Uint8Array): Bytes {
  const { owner = NO_OWNER } = entry;
  const { prefix, name } = splitPath(path) ?? { prefix: NO_BYTES, name: path };
  const header = allocate(BLOCK_BYTES);
  const putBytes = ([offset, length]: Field, bytes: Uint8Array) => header.set(bytes.subarray(0, length), offset);
  const putAscii = ([offset]: Field, text: string) => {
    for (let at = 0; at < text.length; at++) header[offset + at] = text.charCodeAt(at);
  };
  const putNumber = (field: Field, value: number) => putAscii(field, value.toString(8).padStart(field[1] - 1, "0"));
  putBytes(FIELDS.name, name);
  putBytes(FIELDS.prefix, prefix);
  putBytes(FIELDS.linkTarget, linkTarget);
  for (const key of ["uid", "gid"] as const) putNumber(FIELDS[key], Math.min(owner[key], MAX_ID));
  for (const key of ["userName", "groupName"] as const) if (fitsField(owner[key])) putAscii(FIELDS[key], owner[key]);
  for (const key of ["deviceMajor", "deviceMinor"] as const) putNumber(FIELDS[key], 0);
  putNumber(FIELDS.mode, entry.mode ?? usualMode(entry.type));
  putNumber(FIELDS.size, size > MAX_NUMBER ? 0 : size);
  putNumber(FIELDS.mtime, Math.min(Math.max(secondsOf(entry), 0), MAX_NUMBER));
  putAscii(FIELDS.type, flag);
  putAscii(FIELDS.magic, USTAR_MAGIC);
  putAscii(FIELDS.checksum, `${headerSum(header).toString(8).padStart(6, "0")}\0 `);
  return header;
}
