// The one table behind the parser, --help, the man page and the completions.

import { FORMAT_CHOICES } from "../../formats/options.js";
import type { Format } from "../../formats/types.js";
import { MIN_SPAN_BYTES } from "../../seek/index-span.js";
import { type Mode, type Settings, SHELLS, type Shell, UsageError } from "./settings.js";
import { parseCount, parseRange, parseSize, parseSuffix } from "./values.js";

export interface OptionSpec {
  /** Such as `-S, --suffix SUF`. A value named FILE is completed as a path. */
  flags: string;
  /** An option without help is accepted, but not shown. */
  help?: string;
  choices?: readonly string[];
  /** GNU gunzip lacks it, so it never makes one of gunzip's abbreviations ambiguous. */
  isNew?: true;
  apply(settings: Settings, value: string): unknown;
}

const MAX_THREADS = 256;

const set = (change: Partial<Settings>) => (settings: Settings) => Object.assign(settings, change);
const ignore = set({});

function setMode(settings: Settings, mode: Mode): void {
  const modes = new Set([settings.mode, mode]);
  // Listing tests too, and gunzip takes both.
  if (modes.has("list") && modes.has("test")) settings.mode = "list";
  else if (settings.mode === "extract" || settings.mode === mode) settings.mode = mode;
  else throw new UsageError(`it cannot be combined with --${settings.mode}`);
}

function gnu(flags: string, help: string, apply: OptionSpec["apply"]): OptionSpec {
  return { flags, help, apply };
}

function ours(flags: string, help: string, apply: OptionSpec["apply"], choices?: readonly string[]): OptionSpec {
  return { flags, help, apply, isNew: true, ...(choices && { choices }) };
}

export const OPTION_GROUPS: Readonly<Record<string, readonly OptionSpec[]>> = {
  Modes: [
    gnu("-d, --decompress", "decompress; this is the default", ignore),
    gnu("-t, --test", "check the files and write nothing", (settings) => setMode(settings, "test")),
    gnu("-l, --list", "list each member's sizes, time, name and comment", (settings) => setMode(settings, "list")),
    ours("--range START:END", "write these bytes to stdout; -1M: is the last MiB", (settings, text) => {
      setMode(settings, "range");
      settings.range = parseRange(text);
    }),
    ours("--index", "write file.gzi, which makes --range fast", (settings) => setMode(settings, "index")),
    ours("--recover", "rescue a damaged file into file.recovered", (settings) => setMode(settings, "recover")),
  ],
  Files: [
    gnu("-c, --stdout", "write to stdout and keep the input", set({ toStdout: true })),
    ours("-o, --output FILE", "write to FILE and keep the input", (settings, path) => (settings.output = path)),
    gnu("-k, --keep", "keep the input", set({ keep: true })),
    gnu("-f, --force", "overwrite, accept links; with -c, copy plain data", set({ force: true })),
    gnu("-r, --recursive", "descend into directories", set({ recursive: true })),
    gnu("-N, --name", "use the stored name and time", set({ restoresName: true, restoresTime: true })),
    gnu("-n, --no-name", "do not; this is the default", set({ restoresName: false, restoresTime: false })),
    gnu("-S, --suffix SUF", "also know the suffix SUF", (settings, text) => (settings.suffix = parseSuffix(text))),
    gnu("--synchronous", "sync the output to disk before removing the input", set({ synchronous: true })),
    ours("--index-file FILE", "the index to write or to use", (settings, path) => (settings.indexPath = path)),
    ours("--index-span SIZE", "output between index points (default 10M or more)", (settings, text) => {
      settings.indexSpanBytes = parseSize(text, MIN_SPAN_BYTES);
    }),
  ],
  Decoding: [
    ours(
      "--format FORMAT",
      FORMAT_CHOICES.join(", "),
      ({ decoding }, name) => (decoding.format = name as Format),
      FORMAT_CHOICES,
    ),
    ours("--member N", "only gzip member or zip entry N, from 1", ({ decoding }, text) => {
      decoding.member = parseCount(text);
    }),
    ours("--dictionary FILE", "the preset dictionary of zlib or raw data", (settings, path) => {
      settings.dictionaryPath = path;
    }),
    ours("--max-output SIZE", "fail if an input gives more than this (10M, 2G)", ({ decoding }, text) => {
      decoding.maxOutput = parseSize(text);
    }),
    ours("--no-verify", "skip checksums and the length field", ({ decoding }) => (decoding.verify = false)),
    ours("-p, --threads N", "use at most N threads (default: the cores, up to 8)", (settings, text) => {
      settings.threads = parseCount(text, MAX_THREADS);
    }),
  ],
  Messages: [
    gnu("-v, --verbose", "report each file, and its stored name, time and comment", set({ verbosity: "verbose" })),
    gnu("-q, --quiet", "no warnings; with -l, gzip's bare four columns", set({ verbosity: "quiet" })),
    ours("--json", "with -l, one JSON object per member", set({ json: true })),
    ours("--progress", "always show a progress bar", set({ progress: true })),
    ours("--no-progress", "never show it", set({ progress: false })),
    ours(
      "--completion SHELL",
      `print the completions for ${SHELLS.join(", ")}`,
      (settings, shell) => (settings.show = shell as Shell),
      SHELLS,
    ),
    gnu("-V, --version", "print the version", set({ show: "version" })),
    gnu("-h, --help", "print the help", set({ show: "help" })),
  ],
};

/** gunzip's other spellings, and its options for compressing, which it ignores too. */
const UNLISTED: readonly OptionSpec[] = [
  { flags: "--to-stdout", apply: set({ toStdout: true }) },
  { flags: "--silent", apply: set({ verbosity: "quiet" }) },
  { flags: "-L, --license", apply: set({ show: "license" }) },
  { flags: "-H", apply: set({ show: "help" }) },
  { flags: "-m", apply: set({ restoresTime: false }) },
  { flags: "-M", apply: set({ restoresTime: true }) },
  ...["--uncompress", "--rsyncable", "-a, --ascii", "-b, --bits N", "-1, --fast", "-9, --best"]
    .concat([..."2345678"].map((level) => `-${level}`))
    .map((flags) => ({ flags, apply: ignore })),
];

export const LISTED_OPTIONS = Object.values(OPTION_GROUPS).flat();
export const ALL_OPTIONS = [...LISTED_OPTIONS, ...UNLISTED];

export function partsOf({ flags }: OptionSpec): Record<"short" | "long" | "value", string | undefined> {
  const [, short, long, value] = /^(-\w)?(?:, )?(--[\w-]+)? ?(.+)?$/.exec(flags) ?? [];
  return { short, long, value };
}

export const SUMMARY = "decompress, test and list gzip, zlib, zip and .Z files";
export const DESCRIPTION =
  "Replaces each FILE with its decompressed content, as gunzip does. With no FILE, or -, decodes stdin to stdout. " +
  "tszcat is tsgunzip -c.";
export const EXIT_STATUS = "0 on success, 1 after an error, 2 after a warning such as trailing garbage.";
export const EXAMPLES: readonly (readonly [command: string, meaning: string])[] = [
  ["tsgunzip access.log.gz", "replace it with access.log"],
  ["tszcat *.gz | grep ERROR", "search without extracting"],
  ["tsgunzip -rt backups", "check a whole folder"],
  ["tsgunzip -l --json data.gz", "describe each member"],
  ["tsgunzip --range=-1M: big.gz", "print the last MiB"],
  ["tsgunzip --recover broken.gz", "write broken.recovered"],
  ["tar -I tsgunzip -xf src.tar.gz", "unpack with tar"],
];
