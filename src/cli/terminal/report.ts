import type { Settings } from "../options/settings.js";
import { printable } from "./printable.js";
import { writeStderr } from "./stderr.js";
import { paint } from "./terminal.js";

export const EXIT_ERROR = 1;
export const EXIT_WARNING = 2;

const MAX_REPEAT_COUNT = 3;

/** A refusal is a warning that -q does not hide, and a note leaves the exit status alone. */
export type Severity = "error" | "refusal" | "warning" | "note";

const COLOURS = { error: "red", refusal: "yellow", warning: "yellow", note: "cyan" } as const;

/** What lies behind a message, for a program to read. The library's errors and the system's fit as they are. */
export interface Cause {
  code?: string | undefined;
  detail?: string | undefined;
  member?: number | undefined;
  offset?: number | undefined;
  entry?: string | undefined;
  /** An entry's name or link is refused, although its data may be sound. */
  isOfName?: boolean;
}

export function causeOf(error: unknown, entryName?: string): Cause {
  const { code, detail, member, offset, entry = entryName } = Object(error) as Cause;
  return { code, detail, member, offset, entry };
}

/** Says things on stderr, one line each, and settles the exit status. */
export class Report {
  exitStatus = 0;
  /** For a mode that holds output back, which must come before a later message. */
  flushHeldOutput: (() => void) | undefined;
  /** For each complaint about entries: how often it has come, and how to print the latest. */
  readonly #repeats = new Map<string, { count: number; say(ending: string): void }>();

  constructor(
    private readonly settings: Settings,
    private readonly beforeWriting: () => void,
    private readonly listener: { hear(severity: Severity, message: string, cause?: Cause): void } | undefined,
  ) {}

  error(subject: string, message: string): void {
    this.say("error", subject, message);
  }

  warning(subject: string, message: string, cause?: Cause): void {
    this.say("warning", subject, message, cause);
  }

  note(subject: string, message: string, cause?: Cause): void {
    this.say("note", subject, message, cause);
  }

  say(severity: Severity, subject: string, message: string, cause?: Cause): void {
    this.listener?.hear(severity, message, cause);
    this.#print(severity, subject, message);
  }

  /** A complaint that many entries may share. Without -v, only the first few of each code are printed, and the rest are counted. */
  aboutEntry(severity: Severity, subject: string, message: string, cause: Cause): void {
    this.listener?.hear(severity, message, cause);
    const key = `${severity} ${cause.code} ${cause.detail}`;
    const count = this.settings.verbosity === "verbose" ? 1 : (this.#repeats.get(key)?.count ?? 0) + 1;
    const say = (ending: string) => this.#print(severity, subject, message + ending);
    if (count <= MAX_REPEAT_COUNT) say("");
    this.#repeats.set(key, { count, say });
  }

  /** Prints the last of each complaint that was held back, with the count of the others. */
  countRepeats(): void {
    if (this.#repeats.size === 0) return;
    for (const { count, say } of this.#repeats.values()) {
      const hiddenCount = count - MAX_REPEAT_COUNT - 1;
      if (hiddenCount >= 0) say(hiddenCount === 0 ? "" : ` (and ${hiddenCount} more like it; -v shows all)`);
    }
    this.#repeats.clear();
  }

  /** For -v, in gunzip's layout. */
  detail(subject: string | undefined, message: string): void {
    if (this.settings.verbosity !== "verbose") return;
    this.#write(`${subject === undefined ? "" : `${printable(subject)}:\t`}${printable(message)}\n`);
  }

  question(subject: string, message: string): void {
    this.#write(`${this.settings.program}: ${printable(`${subject}: ${message}`)}`);
  }

  summary(line: string): void {
    if (this.settings.verbosity !== "quiet") this.#write(`${line}\n`);
  }

  #print(severity: Severity, subject: string, message: string): void {
    if (severity === "error") this.exitStatus = EXIT_ERROR;
    else if (severity !== "note") this.exitStatus ||= EXIT_WARNING;
    if (this.settings.verbosity === "quiet" && (severity === "warning" || severity === "note")) return;
    this.#write(`${paint(COLOURS[severity], `${this.settings.program}:`)} ${printable(`${subject}: ${message}`)}\n`);
  }

  #write(text: string): void {
    this.flushHeldOutput?.();
    this.beforeWriting();
    writeStderr(text);
  }
}
