// The forms of -xl.

import type { Entry, EntryType } from "../../archive/entry.js";
import { printable, printableJson, timeText } from "./printable.js";

/** As tar shows them. */
const TYPE_LETTERS: Record<EntryType, string> = {
  file: "-",
  folder: "d",
  link: "l",
  hardlink: "h",
  device: "c",
  fifo: "p",
};
const SPECIAL_BITS = [0o4000, 0o2000, 0o1000];

export function entryRow(entry: Entry, linkTarget: string | undefined): string {
  const { type, size, name } = entry;
  const link = linkTarget === undefined ? "" : `${type === "hardlink" ? " link to" : " ->"} ${linkTarget}`;
  const time = timeOf(entry) ?? "-";
  return `${TYPE_LETTERS[type]}${modeText(entry.mode)} ${String(size).padStart(12)} ${time.padEnd(20)} ${printable(name + link)}`;
}

export function jsonEntryRow(file: string, entry: Entry, linkTarget: string | undefined): string {
  const { number, name, type, mode, size } = entry;
  return printableJson({ file, number, name, type, mode, size, mtime: timeOf(entry), linkTarget: linkTarget ?? null });
}

function timeOf({ mtimeNs }: Entry): string | null {
  return mtimeNs === null ? null : timeText(new Date(Number(mtimeNs / 1_000_000n)));
}

function modeText(mode: number | null): string {
  if (mode === null) return "?".repeat(9);
  const triple = (special: number, at: number) => {
    const bits = mode >> (6 - 3 * at);
    const execute = mode & special ? (at === 2 ? "Tt" : "Ss") : "-x";
    return `${"-r"[(bits >> 2) & 1]}${"-w"[(bits >> 1) & 1]}${execute[bits & 1]}`;
  };
  return SPECIAL_BITS.map(triple).join("");
}
