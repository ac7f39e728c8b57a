import type { Settings } from "../options/settings.js";
import { printable } from "./printable.js";
import { writeStderr } from "./stderr.js";
import { paint } from "./terminal.js";

export const EXIT_ERROR = 1;
export const EXIT_WARNING = 2;

/** Says things on stderr, one line each, and settles the exit status. */
export class Report {
  exitStatus = 0;
  /** For a mode that holds output back, which must come before a later message. */
  flushHeldOutput: (() => void) | undefined;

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
