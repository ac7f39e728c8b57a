// The one table behind the parser, --help, the man pages and the completions.

import { FORMAT_CHOICES } from "../../engine/options.js";
import { MAX_LEVEL } from "../../kernel/deflate/abi.js";
import { type Mode, type Program, type Settings, SHELLS, type Shell, UsageError, WRITTEN_FORMATS } from "./settings.js";
import * as values from "./values.js";

/** An abbreviation means an option of the oldest generation that it fits, so that a new one never changes a script. */
enum Generation {
  Gnu,
  First,
  Second,
  Third,
  Fourth,
  Fifth,
}

/**
 * One text for all programs, or a text for each. Where there is none, the option is accepted but not shown. tszcat has
 * the text of tsgunzip, unless it is given its own, or `false` for none.
 */
type Help = string | readonly [gunzip: string | undefined, gzip?: string | undefined, zcat?: string | false];

export interface OptionSpec {
  /** Such as `-S, --suffix SUF`. A value named FILE or DIR is completed as a path. */
  flags: string;
  help: Help;
  generation: Generation;
  choices: readonly string[] | undefined;
  apply(settings: Settings, value: string): unknown;
}

const UNLISTED: Help = [undefined];

/** For an option that means nothing where all output goes to stdout. */
const notForZcat = (gunzip: string, gzip = gunzip): Help => [gunzip, gzip, false];

const set = (change: Partial<Settings>) => (settings: Settings) => Object.assign(settings, change);
const ignore = set({});

type KeyFor<Value> = { [Key in keyof Settings]-?: Value extends Settings[Key] ? Key : never }[keyof Settings];

/** For an option whose value is one setting. Without `parse`, that is the text as it was given. */
function store<Value = string>(key: KeyFor<Value>, parse?: (text: string) => Value): OptionSpec["apply"] {
  return (settings, text) => Object.assign(settings, { [key]: parse ? parse(text) : text });
}

function setMode(settings: Settings, mode: Mode, name = `--${mode}`): void {
  const modes = new Set([settings.mode, mode]);
  // Listing tests too, and gunzip takes both.
  if (modes.has("list") && modes.has("test")) {
    Object.assign(settings, { mode: "list", modeOption: "--list" });
  } else if (modes.has("archive") && modes.has("index")) {
    Object.assign(settings, { mode: "archive", modeOption: "--archive", writesIndex: true });
  } else if (settings.modeOption === undefined || settings.modeOption === name) {
    Object.assign(settings, { mode, modeOption: name });
  } else {
    throw new UsageError(`it cannot be combined with ${settings.modeOption}`);
  }
}

function setExcerpt(name: string, parse: (text: string) => NonNullable<Settings["excerpt"]>): OptionSpec["apply"] {
  return (settings, text) => {
    setMode(settings, "excerpt", name);
    settings.excerpt = parse(text);
  };
}

const optionOf =
  (generation: Generation) =>
  (flags: string, help: Help, apply: OptionSpec["apply"], choices?: readonly string[]): OptionSpec => ({
    flags,
    help,
    apply,
    generation,
    choices,
  });
const gnu = optionOf(Generation.Gnu);
const first = optionOf(Generation.First);
const second = optionOf(Generation.Second);
const third = optionOf(Generation.Third);
const fourth = optionOf(Generation.Fourth);
const fifth = optionOf(Generation.Fifth);

const setLevel = (level: number) => set({ level });
const setNaming = (isOn: boolean) =>
  set({ restoresName: isOn, restoresTime: isOn, storesName: isOn, storesTime: isOn });

const GROUPS: Readonly<Record<string, readonly OptionSpec[]>> = {
  // These are all that -h shows, on one screen of 24 lines.
  "Everyday options": [
    gnu("-c, --stdout", notForZcat("write to stdout and keep the input"), set({ toStdout: true })),
    gnu("-t, --test", "check the files and write nothing", (settings) => setMode(settings, "test")),
    gnu("-l, --list", "list each member's sizes, time, name and comment", (settings) => setMode(settings, "list")),
    gnu("-k, --keep", notForZcat("keep the input"), set({ keep: true })),
    first("-o, --output FILE", "write to FILE and keep the input", store("output")),
    gnu(
      "-f, --force",
      [
        "overwrite, accept links; with -c, copy plain data",
        "overwrite, accept links, suffixes and terminals",
        "copy data that is not compressed",
      ],
      set({ force: true }),
    ),
    gnu("-r, --recursive", "descend into directories", set({ recursive: true })),
    gnu("-1, --fast", [undefined, "compress fastest; -2 to -8 lie between, -6 is usual"], setLevel(1)),
    gnu("-9, --best", [undefined, "compress smaller; the best that gzip has"], setLevel(9)),
    gnu(
      "-d, --decompress",
      notForZcat("decompress; this is the default", "decompress, with all of tsgunzip's options"),
      set({ compresses: false }),
    ),
    second(
      "-x, --extract",
      ["unpack a zip or tar; takes -l, -t and -c too", undefined, "write the files of a zip or tar to stdout"],
      set({ extracts: true }),
    ),
    gnu(
      "-N, --name",
      notForZcat("use the stored name and time", "store the name and time; this is the default"),
      setNaming(true),
    ),
    gnu(
      "-n, --no-name",
      notForZcat("do not; this is the default", "do not, so that the output is reproducible"),
      setNaming(false),
    ),
    gnu(
      "-S, --suffix SUF",
      ["also know the suffix SUF", "add SUF instead of .gz"],
      store("suffix", values.parseSuffix),
    ),
    gnu(
      "-v, --verbose",
      ["report each file, with its stored name and comment", "report each file"],
      set({ verbosity: "verbose" }),
    ),
    gnu("-q, --quiet", "no warnings; with -l, gzip's bare four columns", set({ verbosity: "quiet" })),
    gnu("-V, --version", "print the version", set({ show: "version" })),
    gnu("-h", "print the everyday options", set({ show: "shortHelp" })),
    gnu("--help", "print all options, and examples", set({ show: "help" })),
  ],
  "Zip and tar archives": [
    third("--archive FILE", [undefined, "pack all files and folders into one .zip or .tar.gz"], (settings, path) => {
      setMode(settings, "archive");
      settings.archivePath = path;
    }),
    fourth(
      "-z, --gzip",
      ["as in tar: -xzf unpacks, and -tzf lists the names", undefined, false],
      set({ isTarCommand: true }),
    ),
    gnu("-O, --to-stdout", ["as in tar, the same as -c", undefined, false], set({ toStdout: true })),
    // To gzip, -m means that no time is stored or restored.
    fifth(
      "-m, --touch",
      ["with -x, give the files the present time", undefined, false],
      set({ restoresTime: false, storesTime: false, touches: true }),
    ),
    fourth("--update", [undefined, "add to a zip, and keep its other entries"], set({ updates: true })),
    fourth("-T, --files-from FILE", [undefined, "pack the paths that FILE lists; - is stdin"], (settings, path) =>
      settings.listPaths.push(path),
    ),
    fourth("--null", [undefined, "with -T, each path ends in a zero byte"], set({ hasZeroEndedLists: true })),
    fourth("--dereference", [undefined, "pack what links lead to"], set({ followsLinks: true })),
    fourth("--ignore-failed-read", [undefined, "leave out what cannot be read"], set({ ignoresUnreadable: true })),
    third(
      "--exclude GLOB",
      ["with -x, leave these out; may be repeated", "with --archive, leave these out; may be repeated"],
      (settings, glob) => settings.excluded.push(glob),
    ),
    second(
      "-C, --directory DIR",
      notForZcat("with -x, unpack into DIR", "with --archive, take the paths from DIR"),
      store("folder"),
    ),
    first("--member WHICH", ["only this number, name, folder or glob; repeatable"], (settings, text) =>
      settings.members.push(values.parseMember(text)),
    ),
    fifth("--occurrence", ["with -x, stop at the first match of each --member"], set({ takesFirstOnly: true })),
    third(
      "--strip-components N",
      ["with -x, drop the first N folders of each path", undefined, false],
      store("stripCount", values.parseCountFromZero),
    ),
    fifth(
      "--flatten",
      ["with -x, drop all folders of each path, as unzip -j", undefined, false],
      set({ flattens: true }),
    ),
    fifth("--prefix DIR/", [undefined, "with --archive, put this before each name"], store("prefix")),
    fourth(
      "--skip-old-files",
      ["with -x, keep what exists, without a warning", undefined, false],
      set({ skipsOldFiles: true }),
    ),
    fourth(
      "--same-owner",
      notForZcat("with -x, restore owners and all mode bits", "with --archive, store owners"),
      set({ keepsOwners: true }),
    ),
    third(
      "--trust-links",
      ["with -x, allow links that lead out of the folder", undefined, false],
      set({ trustsLinks: true }),
    ),
    third("-P, --password TEXT", ["of a zip; without it, a terminal is asked"], store("password")),
    third("--password-file FILE", ["take it from FILE's first line, unseen by others"], store("passwordPath")),
    second("--name-encoding ENC", ["of names that are not UTF-8 (default: cp437)"], ({ decoding }, label) => {
      decoding.nameEncoding = values.parseEncoding(label);
    }),
  ],
  "Large files": [
    second(
      "--lines FIRST:LAST",
      ["write these lines to stdout; -10: is the last ten"],
      setExcerpt("--lines", values.parseLines),
    ),
    first(
      "--range START:END",
      ["write these decompressed bytes; -1M: is the last MiB"],
      setExcerpt("--range", values.parseRange),
    ),
    second("--part K/N", ["write the K-th of N parts, cut at line ends"], setExcerpt("--part", values.parsePart)),
    third("--record-lines N", ["with --part, keep records of N lines whole"], store("recordLines", values.parseCount)),
    second("--follow", ["go on as the file grows, like tail -F"], set({ follows: true })),
    first(
      "--index",
      ["write file.gzi, which makes these and --member fast", "also write the index for --lines, --range, --member"],
      (settings) => setMode(settings, "index"),
    ),
    first("--index-file FILE", ["the index to write or to use", "the index to write"], store("indexPath")),
    first(
      "--index-span SIZE",
      "output between index points (default 10M or more)",
      store("indexSpanBytes", values.parseSpan),
    ),
    first(
      "-p, --threads N",
      "use at most N threads (default: the cores, up to 16)",
      store("threads", values.parseThreadCount),
    ),
  ],
  "Formats and safety": [
    first("--format FORMAT", [FORMAT_CHOICES.join(", "), WRITTEN_FORMATS.join(", ")], store("format")),
    third(
      "--level N",
      [undefined, "the same as -N; -10 to -12 are slow, and smallest"],
      store("level", Number),
      Array.from({ length: MAX_LEVEL }, (_, index) => String(index + 1)),
    ),
    first("--dictionary FILE", "the preset dictionary of zlib or raw data", store("dictionaryPath")),
    second("--comment TEXT", [undefined, "store TEXT with each file"], store("comment")),
    gnu("--rsyncable", [undefined, "keep a change of the input local in the output"], set({ isRsyncable: true })),
    first(
      "--recover",
      ["rescue a damaged file into file.recovered", undefined, "rescue what a damaged file holds"],
      (settings) => setMode(settings, "recover"),
    ),
    first("--max-output SIZE", ["fail if an input gives more than this (10M, 2G)"], ({ decoding }, text) => {
      decoding.maxOutput = values.parseSize(text);
    }),
    first(
      "--no-verify",
      ["skip checksums; with -l, read only a zip's directory", "remove the input without decoding the output first"],
      ({ decoding }) => (decoding.verify = false),
    ),
    gnu("--synchronous", notForZcat("sync the output to disk before removing the input"), set({ synchronous: true })),
  ],
  Messages: [
    fifth("--quick", ["with -l, decode nothing; a size may then be unknown"], set({ isQuick: true })),
    first("--json", ["one JSON object per member of -l, or file of -t"], set({ json: true })),
    first("--progress", "always show a progress bar", set({ progress: true })),
    first("--no-progress", "never show it", set({ progress: false })),
    first(
      "--completion SHELL",
      `print the completions for ${SHELLS.join(", ")}`,
      (settings, shell) => (settings.show = shell as Shell),
      SHELLS,
    ),
  ],
};

/** gzip's other spellings. */
const SYNONYMS: readonly OptionSpec[] = [
  gnu("--uncompress", UNLISTED, set({ compresses: false })),
  gnu("--silent", UNLISTED, set({ verbosity: "quiet" })),
  gnu("-L, --license", UNLISTED, set({ show: "license" })),
  gnu("-H", UNLISTED, set({ show: "shortHelp" })),
  gnu("-M", UNLISTED, set({ restoresTime: true, storesTime: true, touches: false })),
  gnu("-a, --ascii", UNLISTED, ignore),
  gnu("-b, --bits N", UNLISTED, ignore),
  ...[2, 3, 4, 5, 6, 7, 8].map((level) => gnu(`-${level}`, UNLISTED, setLevel(level))),
];

export const ALL_OPTIONS = [...Object.values(GROUPS).flat(), ...SYNONYMS];

export type ListedOption = OptionSpec & { help: string };

/** The groups that a program's help shows. */
export function listedGroups(program: Program): [title: string, options: ListedOption[]][] {
  const isGzip = program === "tsgzip";
  const listed = (spec: OptionSpec): ListedOption[] => {
    const [gunzip, gzip, zcat = gunzip] = typeof spec.help === "string" ? [spec.help, spec.help] : spec.help;
    const help = { tsgunzip: gunzip, tsgzip: gzip, tszcat: zcat }[program];
    const choices = spec.flags.startsWith("--format") ? (isGzip ? WRITTEN_FORMATS : FORMAT_CHOICES) : spec.choices;
    return help ? [{ ...spec, help, choices }] : [];
  };
  return Object.entries(GROUPS)
    .map(([title, options]): [string, ListedOption[]] => [title, options.flatMap(listed)])
    .filter(([, options]) => options.length > 0);
}

export function partsOf({ flags }: OptionSpec): Record<"short" | "long" | "value", string | undefined> {
  const [, short, long, value] = /^(-\w)?(?:, )?(--[\w-]+)? ?(.+)?$/.exec(flags) ?? [];
  return { short, long, value };
}
