import type { Settings } from "../options/settings.js";
import { printable } from "./printable.js";
import { writeStderr } from "./stderr.js";
import { paint } from "./terminal.js";

export const EXIT_ERROR = 1;
export const EXIT_WARNING = 2;

const MAX_REPEAT_COUNT = 3;

export type Severity = "error" | "refusal" | "warning" | "note";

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
  ) {}

  error(subject: string, message: string): void {
    this.exitStatus = EXIT_ERROR;
    this.#say("red", subject, message);
  }

  /** A warning that -q does not hide. */
  refusal(subject: string, message: string): void {
    this.exitStatus ||= EXIT_WARNING;
    this.#say("yellow", subject, message);
  }

  warning(subject: string, message: string): void {
    this.exitStatus ||= EXIT_WARNING;
    if (this.settings.verbosity !== "quiet") this.#say("yellow", subject, message);
  }

  /** Leaves the exit status alone. */
  note(subject: string, message: string): void {
    if (this.settings.verbosity !== "quiet") this.#say("cyan", subject, message);
  }

  /** A complaint that many entries may share. Without -v, only the first few of each code are printed, and the rest are counted. */
  aboutEntry(severity: Severity, subject: string, message: string, code: string | undefined): void {
    const key = `${severity} ${code}`;
    const count = this.settings.verbosity === "verbose" ? 1 : (this.#repeats.get(key)?.count ?? 0) + 1;
    const say = (ending: string) => this[severity](subject, message + ending);
    if (count <= MAX_REPEAT_COUNT) say("");
    this.#repeats.set(key, { count, say });
  }

  /** Prints the last of each complaint that was held back, with the count of the others. */
  countRepeats(): void {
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

  #say(colour: Parameters<typeof paint>[0], subject: string, message: string): void {
    this.#write(`${paint(colour, `${this.settings.program}:`)} ${printable(`${subject}: ${message}`)}\n`);
  }

  #write(text: string): void {
    this.flushHeldOutput?.();
    this.beforeWriting();
    writeStderr(text);
  }
}
