// Command lines that were meant for tar, zip or unzip. They are judged by their words and by which files exist, before
// anything is changed.

import fs, { type Stats } from "node:fs";
import type { Entry } from "../archive/entry.js";
import { mayBeZipArchive } from "../archive/kind.js";
import { Selection } from "../archive/selection.js";
import { BLOCK_BYTES } from "../archive/tar/header.js";
import { findDirectory } from "../archive/zip/end-record.js";
import { readAt, type SeekableSource } from "../base/source.js";
import { runSync } from "../base/work.js";
import { FileSource } from "../io/file-source.js";
import { systemPath } from "../io/paths.js";
import { impliedPaths } from "./files/names.js";
import { type Mode, type Settings, UsageError } from "./options/settings.js";
import { Problem } from "./problem.js";
import type { Run } from "./run.js";
import { shellWord } from "./terminal/printable.js";

interface Habit {
  mode: Mode;
  /** A refusal stops the command. After a note, it does what gzip would do. */
  outcome: "refusal" | "note";
  /** The word that shows the habit, if there is one. */
  find(settings: Settings): string | undefined;
  advice(word: string, settings: Settings): string;
}

/** The first that applies counts. */
const HABITS: readonly Habit[] = [
  {
    mode: "extract",
    outcome: "refusal",
    find: (settings) =>
      unpacksSeveral(settings)
        ? settings.filesAfterD.find((word) => settings.files.includes(word) && isMissingOrFolder(word, settings))
        : undefined,
    advice: (folder) => `-d means --decompress; to unpack into a folder, use -C ${shellWord(folder)}`,
  },
  {
    mode: "extract",
    outcome: "refusal",
    find: (settings) => strayWords(settings).find((word) => !/\.[^/\\]+$/.test(word) && !statsOf(word, settings)),
    advice: memberAdvice,
  },
  {
    mode: "compress",
    outcome: "note",
    find: (settings) => (settings.recursive && settings.format === "zip" ? firstFolder(settings) : undefined),
    advice: () => "-r makes a zip of each file; for one zip of them all, use --archive FILE",
  },
  {
    mode: "compress",
    outcome: "note",
    find: (settings) => (settings.recursive ? undefined : firstFolder(settings)),
    advice: () => "to pack a folder, use --archive FILE; to compress each of its files, use -r",
  },
  {
    mode: "compress",
    outcome: "note",
    find: ({ output = "", format }) => (/\.zip$/i.test(output) && format !== "zip" ? output : undefined),
    advice: (_, { format = "gzip" }) => `-o writes ${format} data, whatever the name; for a zip, use --archive instead`,
  },
];

/** Throws a `UsageError` for a habit that would do harm. */
export function checkHabits({ settings, report }: Run): void {
  for (const { mode, outcome, find, advice } of HABITS) {
    const word = mode === settings.mode ? find(settings) : undefined;
    if (word === undefined) continue;
    if (outcome === "refusal") throw new UsageError(advice(word, settings));
    report.note(word, advice(word, settings));
    return;
  }
}

/**
 * A stray word that exists or has a suffix may also be an archive that is damaged or missing, which must not stop the
 * others. So it is refused only when an entry of that name comes, which is before any entry has been given its name.
 */
export function entryHabitCheck(settings: Settings): (entry: Entry) => void {
  // Picking "." would give the whole archive, which is unpacked anyway.
  const words = strayWords(settings).filter((word) => !/^\.\/*$/.test(word));
  const choices = words.map((word) => ({ word, selection: new Selection([word]) }));
  return (entry) => {
    const meant = choices.find(({ selection }) => selection.includes(entry));
    if (meant) throw new Problem("error", memberAdvice(meant.word));
  };
}

function memberAdvice(word: string): string {
  return `to pick entries, use --member ${shellWord(word)}; nothing was unpacked`;
}

function unpacksSeveral({ archiveAction, files }: Settings): boolean {
  return archiveAction === "unpack" && files.length > 1;
}

function firstFolder(settings: Settings): string | undefined {
  return settings.files.find((word) => statsOf(word, settings)?.isDirectory());
}

/** A folder that -r searches does not count. */
function isMissingOrFolder(word: string, settings: Settings): boolean {
  const stats = statsOf(word, settings);
  return stats ? stats.isDirectory() && !settings.recursive : word !== "-";
}

/** The words after the first that are no archives, and so may be meant as entries, as in tar and unzip. */
function strayWords(settings: Settings): string[] {
  return (unpacksSeveral(settings) ? settings.files.slice(1) : []).filter((word) =>
    statsOf(word, settings)?.isFile() ? !mayHoldArchive(word) : isMissingOrFolder(word, settings),
  );
}

/** Undefined if there is no such file. Any other trouble is reported in the file's turn. */
function statsOf(word: string, { mode, suffix }: Settings): Stats | undefined {
  const paths = word === "-" ? [] : [word, ...(mode === "compress" ? [] : impliedPaths(word, suffix))];
  const found = paths.find((path) => fs.existsSync(systemPath(path)));
  return found === undefined ? undefined : fs.statSync(systemPath(found));
}

/** Nothing is decoded for this. */
function mayHoldArchive(path: string): boolean {
  let fd: number | undefined;
  try {
    fd = fs.openSync(systemPath(path), "r");
    const source = new FileSource(fd, fs.fstatSync(fd)) as SeekableSource;
    const start = readAt(source, 0, BLOCK_BYTES);
    return !mayBeZipArchive(start, {}) || runSync(findDirectory(source)) !== undefined;
  } catch {
    // Its turn will report the trouble.
    return true;
  } finally {
    if (fd !== undefined) fs.closeSync(fd);
  }
}
