// Command lines that were meant for tar, zip or unzip. They are judged by their words and by which files exist, before
// anything is changed.

import fs, { type Stats } from "node:fs";
import { mayBeZipArchive } from "../archive/kind.js";
import { BLOCK_BYTES } from "../archive/tar/header.js";
import { findDirectory } from "../archive/zip/end-record.js";
import { readAt, type SeekableSource } from "../base/source.js";
import { runSync } from "../base/work.js";
import { FileSource } from "../io/file-source.js";
import { systemPath } from "../io/paths.js";
import { impliedPaths } from "./files/names.js";
import { type Mode, type Settings, UsageError } from "./options/settings.js";
import type { Run } from "./run.js";
import { shellWord } from "./terminal/printable.js";

const ARCHIVE_SUFFIX = /\.(?:zip|jar|whl|tar|t[agbx]z|b?gz|z|xz|bz2|zst)$/i;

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
        ? settings.filesAfterD.find((word) => settings.files.includes(word) && mayBeTarget(word, settings))
        : undefined,
    advice: (folder) => `-d means --decompress; to unpack into a folder, use -C ${shellWord(folder)}`,
  },
  {
    mode: "extract",
    outcome: "refusal",
    find(settings) {
      const [first = "-", ...others] = settings.files;
      const startsWithArchive = unpacksSeveral(settings) && (first === "-" || statsOf(first, settings));
      return startsWithArchive ? others.find((word) => mayBeEntry(word, settings)) : undefined;
    },
    advice: (word) => `${word} is no archive; to pick entries, use --member ${shellWord(word)}; nothing was unpacked`,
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

function unpacksSeveral({ archiveAction, files }: Settings): boolean {
  return archiveAction === "unpack" && files.length > 1;
}

function firstFolder(settings: Settings): string | undefined {
  return settings.files.find((word) => statsOf(word, settings)?.isDirectory());
}

/** Whether a word may be meant as the folder to unpack into. */
function mayBeTarget(word: string, settings: Settings): boolean {
  const stats = statsOf(word, settings);
  return stats ? stats.isDirectory() && !settings.recursive : word !== "-";
}

/** Whether a word may be meant as an entry's name. One that exists matters only under -f, which would replace it and more. */
function mayBeEntry(word: string, settings: Settings): boolean {
  if (word === "-" || word.includes("://") || ARCHIVE_SUFFIX.test(word)) return false;
  const stats = statsOf(word, settings);
  if (!stats || !settings.force) return !stats;
  return stats.isFile() ? !mayHoldArchive(word) : stats.isDirectory() && !settings.recursive;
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
