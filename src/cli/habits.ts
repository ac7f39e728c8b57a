// Command lines that were meant for tar, zip or unzip. Most get a note, and then do what gzip would do. Only one that
// would clearly replace the wrong files is refused, and that never rests on words that a shell's glob can have given.

import fs, { type Stats } from "node:fs";
import type { Entry } from "../archive/entry.js";
import { Selection } from "../archive/selection.js";
import { kindOfName } from "../archive/suffixes.js";
import { ignoring } from "../io/errors.js";
import { folderOf, namesIn, systemPath } from "../io/paths.js";
import { replacesInputs } from "./files/input.js";
import { impliedPaths, withoutSuffix } from "./files/names.js";
import { isOperand, type Settings, UsageError } from "./options/settings.js";
import { Problem } from "./problem.js";

/** tar takes its options without a dash too, as in `xzf`. */
const TAR_LETTERS = /^(?=.*f)[aCfhjJkmOpvz]{0,4}[ctx][aCfhjJkmOpvz]{0,5}$/;
const PICKING = "to pick entries, use --member";

interface Habit {
  /** The word that shows the habit, if there is one. */
  find(settings: Settings): string | false | undefined;
  advice: string;
  isHarmful?(settings: Settings, word: string): boolean;
}

const removesInputs = (settings: Settings) => replacesInputs(settings) && !settings.keep;

/** The first that applies counts. */
const HABITS: readonly Habit[] = [
  {
    find: ({ compresses, recursive, given }) =>
      compresses && recursive && given.some((own, at) => isOperand(own) && given[at + 1]?.option === "-x") && "-x",
    advice: "means --extract; to leave files out of an archive, use --archive FILE with --exclude",
    isHarmful: ({ force }) => force,
  },
  {
    find: (settings) => missingFirstOperand(settings, (word) => TAR_LETTERS.test(word)),
    advice: "tar's letters need a dash, as in tsgunzip -xzf; to pack, use tsgzip --archive FILE",
    isHarmful: (settings) => {
      const [letters = "", archive = ""] = settings.files;
      return (
        removesInputs(settings) &&
        (letters.includes("z") || isArchiveName(archive) || !statsOfOperand(archive, settings))
      );
    },
  },
  {
    // Several tars are more likely a list of files to compress, of which the first is gone.
    find: (settings) =>
      settings.mode === "compress" &&
      !settings.files.every((word) => kindOfName(word) === "tar") &&
      missingFirstOperand(settings, isArchiveName),
    advice: "does not exist; to pack the other files into it, use --archive",
    isHarmful: removesInputs,
  },
  {
    find: folderAsInUnzip,
    advice: "-d means --decompress; to unpack into a folder, use -x with -C",
    // A glob after -d may start with a folder.
    isHarmful: (settings, word) =>
      settings.extracts
        ? settings.force && (word !== settings.files[0] || !statsOfOperand(word, settings))
        : removesInputs(settings) && word !== settings.files[0],
  },
  {
    find: (settings) => strayWords(settings).find((word) => statsOfOperand(word, settings)?.isFile() !== true),
    advice: `is taken for a further archive; ${PICKING}`,
  },
  {
    find: (settings) => settings.recursive && kindOfName(settings.files[0]) === "zip" && folderToCompress(settings),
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
    find: ({ mode, output, format }) =>
      mode === "compress" && format !== "zip" && kindOfName(output) === "zip" && output,
    advice: "-o writes no zip, whatever the name; for a zip, use --archive instead",
  },
  {
    find: ({ mode, given }) => {
      const at = given.findIndex(({ option }) => option === "-C");
      const isAfterOperand = mode === "archive" && given.slice(0, Math.max(0, at)).some(isOperand);
      return isAfterOperand && given.slice(at).some(isOperand) && "-C";
    },
    advice: "applies to all paths, and not only to those after it as in tar",
  },
];

export type HabitNote = [word: string, advice: string];

/** Throws a `UsageError` for a habit that would do harm. */
export function checkHabits(settings: Settings): HabitNote | undefined {
  for (const { find, advice, isHarmful } of HABITS) {
    const word = find(settings);
    if (word && isHarmful?.(settings, word)) throw new UsageError(`${word}: ${advice}`);
    if (word) return [word, advice];
  }
  return undefined;
}

/**
 * To tar, `-xf a.tgz src/main.c` replaces one file, but here it would replace all. That is certain only once an entry of
 * that name comes, which is before any entry of its archive has got its name.
 */
export function entryHabitCheck(settings: Settings): (entry: Entry) => void {
  const strays = settings.force ? strayWords(settings) : [];
  const isAsInTar = strays.length > 0 && strays.length === settings.files.length - 1 && !mayBeOneGlob(settings.files);
  // Picking "." would give the whole archive, which is unpacked anyway.
  const words = isAsInTar ? strays.filter((word) => !/^\.\/*$/.test(word)) : [];
  const selection = new Selection(words);
  return (entry) => {
    if (!selection.isAll && selection.includes(entry))
      throw new Problem(
        "error",
        `not unpacked, since -f would replace all its files and not only ${entry.name}; ${PICKING}`,
      );
  };
}

/** Whether the paths are all that a glob such as `*`, `a*` or `dir/*.*` gives. */
function mayBeOneGlob(paths: string[]): boolean {
  const given = new Set(paths);
  let start = paths[0] ?? "";
  for (const path of paths) while (!path.startsWith(start)) start = start.slice(0, -1);
  const folder = folderOf(start);
  const needsDot = paths.every((path) => path.includes(".", start.length));
  const names = ignoring("any error", () => namesIn(folder || "."))?.filter((name) => !name.startsWith(".")) ?? [];
  const matches = names
    .map((name) => folder + name)
    .filter((path) => path.startsWith(start) && (!needsDot || path.includes(".", start.length)));
  return matches.length === given.size && matches.every((path) => given.has(path));
}

/** A word with a wildcard is a glob that has matched nothing, and so is no archive's name. */
function isArchiveName(word: string): boolean {
  return kindOfName(word) !== undefined && !/[*?]/.test(word);
}

/** In `unzip a.zip -d FOLDER`, this is the folder. */
function folderAsInUnzip(settings: Settings): string | undefined {
  const { given, files, suffix } = settings;
  const isOneZip = files.length === 2 && files.some((word) => kindOfName(word) === "zip");
  const words = given.flatMap(({ option, value = "" }, at) => (!option && given[at - 1]?.option === "-d" ? value : []));
  return (settings.extracts || isOneZip ? words : []).find((word) => {
    const stats = statsOfOperand(word, settings);
    return word !== "-" && !withoutSuffix(word, suffix) && (!stats || (stats.isDirectory() && !settings.recursive));
  });
}

function missingFirstOperand(settings: Settings, fits: (word: string) => boolean): string | undefined {
  const [first = "", second] = settings.files;
  const isMeantOtherwise = second !== undefined && settings.mode !== "archive" && fits(first);
  return isMeantOtherwise && !statsOfOperand(first, settings) ? first : undefined;
}

function folderToCompress(settings: Settings): string | false | undefined {
  return settings.mode === "compress" && settings.files.find((word) => statsOfOperand(word, settings)?.isDirectory());
}

/** The words after the first that are not named as archives, and so may be meant as entries, as in tar and unzip. */
function strayWords({ mode, archiveAction, recursive, files }: Settings): string[] {
  const unpacks = mode === "extract" && archiveAction === "unpack" && !recursive;
  return unpacks ? files.slice(1).filter((word) => word !== "-" && !kindOfName(word)) : [];
}

/** Undefined if there is no such file. Any other trouble is reported in the file's turn. */
function statsOfOperand(word: string, { mode, suffix }: Settings): Stats | undefined {
  const paths = word === "-" ? [] : [word, ...(mode === "compress" ? [] : impliedPaths(word, suffix))];
  const found = paths.find((path) => fs.existsSync(systemPath(path)));
  return found === undefined ? undefined : fs.statSync(systemPath(found));
}
