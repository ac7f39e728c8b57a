// The layouts of -l. The columns that gzip has come first, at its widths.

import { hex } from "../../base/bytes.js";
import type { Member } from "../../formats/types.js";
import { timeText } from "../content.js";
import { printable, printableJson } from "./printable.js";
import { ratioText } from "./ratio.js";

export type Sizes = Pick<Member, "compressedSize" | "payloadSize" | "size">;

const NAME_TITLE = "uncompressed_name";
const VERBOSE_TITLE = "method  crc     date  time  ";

export function titleRow(isVerbose: boolean): string {
  const gzips = `${"compressed".padStart(19)} ${"uncompressed".padStart(19)}  ratio ${NAME_TITLE}`;
  return (
    (isVerbose ? VERBOSE_TITLE : "") + gzips + ownColumns(isVerbose && "offset", "modified", "stored_name", "comment")
  );
}

export function bareRow({ compressedSize, payloadSize, size }: Sizes, name: string): string {
  const numbers = `${String(compressedSize).padStart(19)} ${String(size).padStart(19)}`;
  return `${numbers} ${ratioText(payloadSize, size)} ${printable(name)}`;
}

export function totalsRow(sizes: Sizes, isVerbose: boolean): string {
  return " ".repeat(isVerbose ? VERBOSE_TITLE.length : 0) + bareRow(sizes, "(totals)");
}

/** `outputTime` is the time that the extracted file would have, and is given for -v only. */
export function memberRow(member: Member, name: string, outputTime: Date | undefined): string {
  const { offset, mtime, comment } = member;
  const own = ownColumns(
    outputTime !== undefined && String(offset),
    mtime ? timeText(mtime) : "-",
    member.name || "-",
    comment || "-",
  );
  return (outputTime ? verboseColumns(member, outputTime) : "") + bareRow(member, name.padEnd(NAME_TITLE.length)) + own;
}

function ownColumns(offset: string | false, modified: string, name: string, comment: string): string {
  const place = offset ? ` ${offset.padStart(12)}` : "";
  return `${place} ${modified.padEnd(20)} ${printable(name).padEnd(16)} ${printable(comment)}`;
}

function verboseColumns({ method, checksum }: Member, time: Date): string {
  const [, month, day = "", , clock = ""] = time.toString().split(" ");
  const date = `${month} ${day.replace(/^0/, " ")} ${clock.slice(0, 5)}`;
  return `${(method === "lzw" ? "compr" : method).slice(0, 5).padEnd(5)} ${hex(checksum ?? 0xffffffff)} ${date} `;
}

export function jsonRow(file: string, { nameBytes, mtime, extra, ...plain }: Member): string {
  return printableJson({
    file,
    ...plain,
    nameBytes: nameBytes?.toString("hex") ?? null,
    mtime: mtime && timeText(mtime),
    extra: extra.map(({ id, data }) => ({ id, data: data.toString("hex") })),
  });
}
