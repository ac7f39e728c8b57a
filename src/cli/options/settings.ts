import type { DecodeOptions } from "../../formats/options.js";

export type Program = "tsgunzip" | "tszcat";

export type Mode = "extract" | "test" | "list" | "range" | "index" | "recover";

/** Offsets in the output. A negative start counts from the end. */
export interface Range {
  start: number;
  end: number;
}

/** What the command line asks for. */
export interface Settings {
  mode: Mode;
  files: string[];
  /** A request for a text about the program, instead of any work. */
  show?: "help" | "version" | "license" | Shell;
  toStdout: boolean;
  output?: string;
  force: boolean;
  keep: boolean;
  recursive: boolean;
  synchronous: boolean;
  restoresName: boolean;
  restoresTime: boolean;
  suffix?: string;
  verbosity: "quiet" | "normal" | "verbose";
  json: boolean;
  /** Undefined leaves it to the terminal. */
  progress?: boolean;
  threads?: number;
  decoding: DecodeOptions;
  dictionaryPath?: string;
  range?: Range;
  indexPath?: string;
  indexSpanBytes?: number;
}

export const SHELLS = ["bash", "zsh", "fish"] as const;
export type Shell = (typeof SHELLS)[number];

/** A command line that makes no sense. */
export class UsageError extends Error {}

export function defaultSettings(program: Program): Settings {
  return {
    mode: "extract",
    files: [],
    toStdout: program === "tszcat",
    force: false,
    keep: false,
    recursive: false,
    synchronous: false,
    restoresName: false,
    restoresTime: false,
    verbosity: "normal",
    json: false,
    decoding: {},
  };
}
