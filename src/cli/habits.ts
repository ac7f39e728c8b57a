// Command lines that were meant for tar, zip or unzip. They are judged by their words and by which files exist, before
// anything is changed.

import fs, { type Stats } from "node:fs";
import type { Entry } from "../archive/entry.js";
import { mayBeZipArchive } from "../archive/kind.js";
import { Selection } from "../archive/selection.js";
import { findDirectory } from "../archive/zip/end-record.js";
import { readAt, type SeekableSource } from "../base/source.js";
import { runSync } from "../base/work.js";
import { SNIFF_BYTES } from "../engine/foreign.js";
import { FileSource } from "../io/file-source.js";
import { systemPath } from "../io/paths.js";
import { archiveKindOf, impliedPaths, withoutSuffix } from "./files/names.js";
import { type Argument, type Settings, UsageError } from "./options/settings.js";
import { Problem } from "./problem.js";
import { shellWord } from "./terminal/printable.js";

/** tar takes its options without a dash too, as in `xzf`. */
const isTarLetters = (word: string) => /^(?=.*f)[afhjJkmOpvz]{0,4}[ctx][afhjJkmOpvz]{0,5}$/.test(word);
/** A word with a wildcard is a glob that has matched nothing, and so is no archive's name. */
const isArchiveName = (word: string) => archiveKindOf(word) !== undefined && !/[*?]/.test(word);
/** A shell's glob may have given thousands. */
const MAX_SHOWN_ARGUMENTS = 20;

interface Habit {
  /** The word that shows the habit, if there is one. */
  find(settings: Settings): string | false | undefined;
  advice: string;
  /** The command that was meant. A habit that has one is refused. Any other gets a note, and then does what gzip would do. */
  meant?(settings: Settings, word: string): string;
}

const PICKING: Required<Habit> = {
  find: (settings) => strayWords(settings).find((word) => !/\.[^/\\]+$/.test(word) && !statsOf(word, settings)),
  advice: "nothing was unpacked; to pick entries, use",
  meant: (settings) => withOptionBefore("--member", strayWords(settings), settings),
};

/** The first that applies counts. */
const HABITS: readonly Habit[] = [
  {
    find: (settings) => excludedAsInZip(settings)[0],
    advice: "-x means --extract; to leave files out of an archive, use",
    meant: (settings) => packingCommand(settings, settings.archivePath === undefined),
  },
  {
    find: (settings) => missingFirstOperand(settings, isTarLetters)?.match(/.*c.*/)?.[0],
    advice: "to pack an archive, use",
    meant: (settings, word) => packingCommand(settings, true, word),
  },
  {
    find: (settings) => missingFirstOperand(settings, isTarLetters),
    advice: "tar's letters need a dash, as in",
    meant({ given }, word) {
      const sharedLetters = word.replace(/[^vkO]/g, "").replace("O", "c");
      return commandOf("tsgunzip", [
        { option: `-${word.includes("x") ? "x" : "t"}z${sharedLetters}f` },
        ...without(given, word),
      ]);
    },
  },
  {
    find: ({ isTarCommand, extracts, given, files }) =>
      isTarCommand && !extracts && given.some(({ option }) => option === "-c") && files.find((word) => word !== "-"),
    advice: "to pack an archive, use",
    meant: (settings) => packingCommand(settings, settings.force),
  },
  {
    // Several tars are more likely a list of files to compress, of which the first is gone.
    find: (settings) =>
      settings.mode === "compress" &&
      !settings.files.every((word) => word.endsWith(".tar")) &&
      missingFirstOperand(settings, isArchiveName),
    advice: "the first file does not exist, and nothing was compressed; to pack the others into it, use",
    meant: (settings) => packingCommand(settings, true),
  },
  {
    find: folderAsInUnzip,
    advice: "-d means --decompress; to unpack into a folder, use",
    meant: (settings, word) => withOptionBefore("-C", [word], settings),
  },
  PICKING,
  {
    find: (settings) => settings.recursive && archiveKindOf(settings.files[0]) === "zip" && folderToCompress(settings),
    advice: "-r compresses each file in place, the zip too; to add to a zip, use --archive FILE --update",
  },
  {
    find: (settings) => settings.recursive && settings.format === "zip" && folderToCompress(settings),
    advice: "-r makes a zip of each file; for one zip of them all, use --archive FILE",
  },
  {
    find: (settings) => !settings.recursive && folderToCompress(settings),
    advice: "to pack a folder, use --archive FILE; to compress each of its files, use -r",
  },
  {
    find: ({ mode, output = "", format }) =>
      mode === "compress" && format !== "zip" && archiveKindOf(output) === "zip" && output,
    advice: "-o writes no zip, whatever the name; for a zip, use --archive instead",
  },
];

export type HabitNote = [word: string, advice: string];

/** Throws a `UsageError` for a habit that would do harm, or lead nowhere. */
export function checkHabits(settings: Settings): HabitNote | undefined {
  for (const { find, advice, meant } of HABITS) {
    const word = find(settings);
    if (word && meant) throw new UsageError(`${advice}: ${meant(settings, word)}`);
    if (word) return [word, advice];
  }
  return undefined;
}

/**
 * A stray word that exists or has a suffix may also be an archive that is damaged or missing, which must not stop the
 * others. So it is refused only when an entry of that name comes, which is before any entry has been given its name.
 */
export function entryHabitCheck(settings: Settings): (entry: Entry) => void {
  // Picking "." would give the whole archive, which is unpacked anyway.
  const selection = new Selection(strayWords(settings).filter((word) => !/^\.\/*$/.test(word)));
  return (entry) => {
    if (!selection.isAll && selection.includes(entry))
      throw new Problem("error", `${PICKING.advice}: ${PICKING.meant(settings, entry.name)}`);
  };
}

function commandOf(program: string, given: Argument[]): string {
  const words = given.slice(0, MAX_SHOWN_ARGUMENTS).flatMap(({ option, value }) => {
    // Messages end up in logs, where a password must not.
    const shown = option === "-P" ? "PASSWORD" : option ? value : value?.replace(/^-(?=.)/, "./-");
    return [option, shown].filter((word) => word !== undefined).map(shellWord);
  });
  return [program, ...words, ...(given.length > MAX_SHOWN_ARGUMENTS ? ["..."] : [])].join(" ");
}

/** The same command, with some of its operands as the values of an option. */
function withOptionBefore(option: string, operands: string[], { given, extracts }: Settings): string {
  const changed = given.map((each) =>
    !each.option && operands.includes(each.value ?? "") ? { ...each, option } : each,
  );
  return commandOf("tsgunzip", [...(extracts ? [] : [{ option: "-x" }]), ...without(changed, "-d")]);
}

/** The first operand may name the archive. Otherwise it goes to stdout, unless --archive is given already. */
function packingCommand(settings: Settings, isFirstTheArchive: boolean, ...tarLetters: string[]): string {
  const excluded = excludedAsInZip(settings);
  const given = without(settings.given, "-c", "-z", "-f", "-r", "-x", ...tarLetters).map((each) =>
    !each.option && excluded.includes(each.value ?? "") ? { ...each, option: "--exclude" } : each,
  );
  if (settings.archivePath !== undefined) return commandOf("tsgzip", given);
  const first = isFirstTheArchive ? given.find(({ option }) => !option) : undefined;
  const name = (first?.value ?? "-").replace(/\.tar$/i, "$&.gz");
  const format = isArchiveName(name) || settings.format ? [] : [{ option: "--format", value: "gzip" }];
  // Where the archive exists, zip adds to it and tar replaces it.
  const existing = statsOf(name, settings) ? [{ option: archiveKindOf(name) === "zip" ? "--update" : "-f" }] : [];
  return commandOf("tsgzip", [
    { option: "--archive", value: name },
    ...format,
    ...existing,
    ...given.filter((each) => each !== first),
  ]);
}

/** Leaves out these options, and these operands. */
function without(given: Argument[], ...words: string[]): Argument[] {
  return given.filter(({ option, value }) => !words.includes(option ?? value ?? ""));
}

/** In `zip -r a.zip folder -x PATTERN...`, these are the patterns. */
function excludedAsInZip({ compresses, given, files, archivePath }: Settings): string[] {
  const at = given.findIndex(({ option }) => option === "-x");
  const after = given.slice(at).flatMap(({ option, value = "" }) => (option ? [] : [value]));
  const hasInputs = archivePath !== undefined || (files.length - after.length > 1 && !isArchiveName(files[1] ?? ""));
  return compresses && at >= 0 && hasInputs ? after : [];
}

/** In `unzip a.zip -d FOLDER`, this is the folder. */
function folderAsInUnzip(settings: Settings): string | undefined {
  const { given, files, suffix } = settings;
  // Without -x, more words are likely a glob's, as in `gzip -d *`.
  const isOneZip = files.length === 2 && files.some((word) => archiveKindOf(word) === "zip");
  const replacesZip = isOneZip && settings.mode === "decompress" && !settings.toStdout;
  const word = given.find(({ option }, at) => !option && given[at - 1]?.option === "-d")?.value;
  if (word === undefined || !(replacesZip || unpacksSeveral(settings))) return undefined;
  return withoutSuffix(word, suffix) === undefined && isMissingOrFolder(word, settings) ? word : undefined;
}

function missingFirstOperand(settings: Settings, fits: (word: string) => boolean): string | undefined {
  const [first = "", second] = settings.files;
  const isMeantOtherwise = second !== undefined && settings.mode !== "archive" && fits(first);
  return isMeantOtherwise && !statsOf(first, settings) ? first : undefined;
}

function unpacksSeveral({ mode, archiveAction, files }: Settings): boolean {
  return mode === "extract" && archiveAction === "unpack" && files.length > 1;
}

function folderToCompress(settings: Settings): string | false | undefined {
  return settings.mode === "compress" && settings.files.find((word) => statsOf(word, settings)?.isDirectory());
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

/** Nothing is decoded for this, so only its name can tell that gzip data is no tarball. */
function mayHoldArchive(path: string): boolean {
  if (/(?<!\.tar)\.gz$/i.test(path)) return false;
  let fd: number | undefined;
  try {
    fd = fs.openSync(systemPath(path), "r");
    const source = new FileSource(fd, fs.fstatSync(fd)) as SeekableSource;
    const start = readAt(source, 0, SNIFF_BYTES);
    return !mayBeZipArchive(start, {}) || runSync(findDirectory(source)) !== undefined;
  } catch {
    // Its turn will report the trouble.
    return true;
  } finally {
    if (fd !== undefined) fs.closeSync(fd);
  }
}
