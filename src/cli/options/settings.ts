import type { DecodeOptions } from "../../engine/options.js";
import type { Excerpt } from "../../excerpt/plan.js";

export type Program = "tsgunzip" | "tszcat" | "tsgzip";

export type Mode =
  "decompress" | "extract" | "test" | "list" | "excerpt" | "index" | "recover" | "compress" | "archive";

/** The formats that can be written. */
export const WRITTEN_SUFFIXES = { gzip: ".gz", zlib: ".zz", raw: ".deflate", bgzf: ".gz", zip: ".zip" } as const;
export type WrittenFormat = keyof typeof WRITTEN_SUFFIXES;
export const WRITTEN_FORMATS = Object.keys(WRITTEN_SUFFIXES);

/** An option by its shortest name, with its value if it takes one. An operand is a value alone. */
export interface Argument {
  option?: string | undefined;
  value?: string | undefined;
}

/** A list of paths counts as well. */
export function isOperand({ option = "-T" }: Argument): boolean {
  return option === "-T";
}

/** What the command line asks for. */
export class Settings {
  mode: Mode = "decompress";
  /** The option that chose the mode. */
  modeOption?: string;
  files: string[] = [];
  /** The whole command line, in its order. */
  given: Argument[] = [];
  /** A request for a text about the program, instead of any work. */
  show?: "shortHelp" | "help" | "version" | "license" | Shell;
  toStdout: boolean;
  output?: string;
  force = false;
  keep = false;
  recursive = false;
  synchronous = false;
  restoresName = false;
  restoresTime = false;
  suffix?: string;
  verbosity: "quiet" | "normal" | "verbose" = "normal";
  json = false;
  /** -l decodes nothing. */
  isQuick = false;
  /** Undefined leaves it to the terminal. */
  progress?: boolean;
  threads?: number;
  format?: string | undefined;
  decoding: DecodeOptions = {};
  /** Numbers, names and globs. */
  members: (number | string)[] = [];
  /** Each of `members` picks only its first match. */
  takesFirstOnly = false;
  dictionaryPath?: string;
  /** -x is given. The mode is then "extract", and another mode's option says what is done with the entries. */
  extracts = false;
  archiveAction: "unpack" | "list" | "test" | "print" = "unpack";
  /** -z is given, so the other letters mean what they mean to tar. */
  isTarCommand = false;
  recovers = false;
  folder?: string;
  password?: string;
  passwordPath?: string;
  stripCount = 0;
  flattens = false;
  trustsLinks = false;
  keepsOwners = false;
  skipsOldFiles = false;
  /** Unpacked entries get the present time. */
  touches = false;
  excerpt?: Excerpt;
  recordLines?: number;
  follows = false;
  indexPath?: string;
  indexSpanBytes?: number;
  /** Unless an option chooses another mode. */
  compresses: boolean;
  level?: number;
  /** Such as `-19`, which gzip takes for `-1 -9`. */
  tooHighLevel?: string;
  storesName = true;
  storesTime = true;
  comment?: string;
  isRsyncable = false;
  writesIndex = false;
  archivePath?: string;
  /** Goes in front of each name in the archive. */
  prefix?: string;
  /** The files that -T names. */
  listPaths: string[] = [];
  hasZeroEndedLists = false;
  followsLinks = false;
  ignoresUnreadable = false;
  updates = false;
  /** Globs. */
  excluded: string[] = [];

  constructor(readonly program: Program) {
    this.toStdout = program === "tszcat";
    this.compresses = program === "tsgzip";
  }

  get isListing(): boolean {
    return this.mode === "list" || this.archiveAction === "list";
  }

  get isChecking(): boolean {
    return this.mode === "test" || this.archiveAction === "test";
  }

  /** A listing and a check never rely on an index, which could tell them anything. */
  get mayJumpToMembers(): boolean {
    const writesData = this.mode === "decompress" || this.mode === "extract";
    return this.members.length > 0 && writesData && !this.isListing && !this.isChecking && !this.recovers;
  }

  /** An audit of a folder, or one that a script reads, must not stop to ask for a password. */
  get isUnattended(): boolean {
    return this.isChecking && (this.recursive || this.json);
  }

  get hasPassword(): boolean {
    return (this.password ?? this.passwordPath) !== undefined;
  }
}

export const SHELLS = ["bash", "zsh", "fish"] as const;
export type Shell = (typeof SHELLS)[number];

/** A command line that makes no sense. */
export class UsageError extends Error {}
