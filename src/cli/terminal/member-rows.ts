// The rows of -l. In the plain form, the columns that gzip has come first, at its widths.

import { hex } from "../../base/bytes.js";
import type { Member } from "../../formats/types.js";
import { printable, printableJson, ratioText, timeText } from "./printable.js";

const NAME_TITLE = "uncompressed_name";
const VERBOSE_TITLE = "method  crc     date  time  ";

export type Sizes = Pick<Member, "compressedSize" | "payloadSize" | "size">;

/** A form of -l that has titles and totals: plain, or fitted to a terminal. */
export interface MemberRows {
  /** `name` is that of the extracted file, and `outputTime` the time that it would have, given for -v only. */
  add(member: Member, name: string, outputTime: Date | undefined): void;
  /** No more members of this input will come. */
  endInput?(): void;
  /** Prints the rows that wait for their layout. */
  flush?(): void;
  finish(totals: Sizes): void;
}

export const NO_SIZES: Sizes = { compressedSize: 0, payloadSize: 0, size: 0 };

export function sum(first: Sizes, second: Sizes): Sizes {
  return {
    compressedSize: first.compressedSize + second.compressedSize,
    payloadSize: first.payloadSize + second.payloadSize,
    size: first.size + second.size,
  };
}

/** A row for each member, printed at once. */
export class PlainRows implements MemberRows {
  #rowCount = 0;

  constructor(
    private readonly isVerbose: boolean,
    private readonly print: (line: string) => void,
  ) {}

  add(member: Member, name: string, outputTime: Date | undefined): void {
    if (this.#rowCount++ === 0) this.print(titleRow(this.isVerbose));
    this.print(memberRow(member, name, outputTime));
  }

  finish(totals: Sizes): void {
    const indent = " ".repeat(this.isVerbose ? VERBOSE_TITLE.length : 0);
    if (this.#rowCount > 1) this.print(indent + bareRow(totals, "(totals)"));
  }
}

function titleRow(isVerbose: boolean): string {
  const gzipTitles = `${"compressed".padStart(19)} ${"uncompressed".padStart(19)}  ratio ${NAME_TITLE}`;
  const ownTitles = ownColumns(isVerbose && "offset", "modified", "stored_name", "comment");
  return (isVerbose ? VERBOSE_TITLE : "") + gzipTitles + ownTitles;
}

/** The compressed size, the size and the ratio. Under --quick a size may be NaN, which is shown as `?`. */
export function sizeTexts({ compressedSize, payloadSize, size }: Sizes): [string, string, string] {
  const text = (count: number) => (Number.isNaN(count) ? "?" : String(count));
  const ratio = Number.isNaN(size)
    ? "?".padStart(6)
    : ratioText(Number.isNaN(payloadSize) ? compressedSize : payloadSize, size);
  return [text(compressedSize), text(size), ratio];
}

export function checksumText(checksum: number): string {
  return Number.isNaN(checksum) ? "?".padStart(8) : hex(checksum);
}

export function bareRow(sizes: Sizes, name: string): string {
  const [compressed, size, ratio] = sizeTexts(sizes);
  return `${compressed.padStart(19)} ${size.padStart(19)} ${ratio} ${printable(name)}`;
}

function memberRow(member: Member, name: string, outputTime: Date | undefined): string {
  const { offset, mtime, comment } = member;
  const own = ownColumns(
    outputTime !== undefined && String(offset),
    mtime ? timeText(mtime) : "-",
    member.name || "-",
    comment || "-",
  );
  return (
    (outputTime ? verboseColumns(member, outputTime) : "") +
    bareRow(member, printable(name).padEnd(NAME_TITLE.length)) +
    own
  );
}

function ownColumns(offset: string | false, modified: string, name: string, comment: string): string {
  const place = offset ? ` ${offset.padStart(12)}` : "";
  return `${place} ${modified.padEnd(20)} ${printable(name).padEnd(16)} ${printable(comment)}`;
}

function verboseColumns({ method, checksum }: Member, time: Date): string {
  const shortMethod = (method === "lzw" ? "compr" : method).slice(0, 5).padEnd(5);
  return `${shortMethod} ${checksumText(checksum ?? 0xffffffff)} ${gzipDateText(time)} `;
}

/** Such as "Jan  2 03:04", in local time. */
export function gzipDateText(time: Date): string {
  const [, month, day = "", , clock = ""] = time.toString().split(" ");
  return `${month} ${day.replace(/^0/, " ")} ${clock.slice(0, 5)}`;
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
