import { uptimeMs } from "../../io/descriptor.js";
import { statsOfInherited } from "../../io/identity.js";
import type { Settings } from "../options/settings.js";
import { fitted, printable, sizeText } from "./printable.js";
import { writeStderr } from "./stderr.js";
import { isInForeground, isTerminal } from "./terminal.js";

const FIRST_DRAW_MS = 1000;
const REDRAW_MS = 200;
const BAR_COLUMNS = 20;

export interface WorkDone {
  name: string;
  /** Of the current input. */
  inputBytes: number;
  outputBytes: number;
  /** The input still to come in the whole run, if that is known. */
  bytesLeft(): number | undefined;
}

/** One line on stderr that tells how the whole run stands. */
export class ProgressBar {
  /** Set during work that is no part of the run's totals. */
  isFrozen = false;
  readonly #startMs = uptimeMs();
  #nextDrawMs: number;
  #finishedInputBytes = 0;
  #finishedOutputBytes = 0;
  #drawnColumns = 0;
  /** Undefined until a line has been drawn. */
  #lastName: string | undefined;

  constructor(private readonly settings: Settings) {
    this.#nextDrawMs = this.#startMs + (settings.progress ? 0 : FIRST_DRAW_MS);
  }

  update(done: WorkDone, writesToStdout: boolean): void {
    const nowMs = uptimeMs();
    if (nowMs < this.#nextDrawMs || this.isFrozen) return;
    this.#nextDrawMs = nowMs + REDRAW_MS;
    if (!(this.settings.progress ?? this.#isWelcome(writesToStdout))) return;
    this.#draw(done);
  }

  /** In a log the last line stays, so it must not say that the run has stopped halfway. */
  finish(): void {
    if (this.#lastName !== undefined && !isTerminal(2))
      this.#draw({ name: this.#lastName, inputBytes: 0, outputBytes: 0, bytesLeft: () => 0 });
    this.clear();
  }

  finishInput(inputBytes: number, outputBytes: number): void {
    if (this.isFrozen) return;
    this.#finishedInputBytes += inputBytes;
    this.#finishedOutputBytes += outputBytes;
  }

  clear(): void {
    if (this.#drawnColumns > 0) writeStderr(isTerminal(2) ? "\r\x1b[K" : "\n");
    this.#drawnColumns = 0;
  }

  #draw(done: WorkDone): void {
    const columns = ((isTerminal(2) && process.stderr.columns) || 80) - 1;
    const line = this.#line(done, (uptimeMs() - this.#startMs) / 1000, columns);
    writeStderr(`\r${line.padEnd(Math.min(this.#drawnColumns, columns))}`);
    this.#drawnColumns = line.length;
    this.#lastName = done.name;
  }

  /** Data in a pipe may well end on the terminal, through grep or less. A listing wipes the bar before each of its rows. */
  #isWelcome(writesToStdout: boolean): boolean {
    if (this.settings.verbosity === "quiet" || process.env.TERM === "dumb" || !isTerminal(2)) return false;
    const stdout = statsOfInherited(1);
    const wouldMix = stdout?.isFIFO() || stdout?.isSocket() || (isTerminal(1) && !this.settings.isListing);
    return !(writesToStdout && wouldMix) && isInForeground();
  }

  #line(done: WorkDone, seconds: number, columns: number): string {
    const doneBytes = this.#finishedInputBytes + done.inputBytes;
    const outputBytes = this.#finishedOutputBytes + done.outputBytes;
    const leftBytes = done.bytesLeft();
    const rate = `${sizeText(outputBytes / Math.max(seconds, 0.001))}/s`.padStart(11);
    let figures = `${sizeText(outputBytes).padStart(9)} ${rate}`;
    if (leftBytes === 0 || (leftBytes !== undefined && doneBytes > 0)) {
      const share = leftBytes === 0 ? 1 : doneBytes / (doneBytes + leftBytes);
      const bar = columns < 60 ? "" : `[${"#".repeat(share * BAR_COLUMNS).padEnd(BAR_COLUMNS, "-")}] `;
      const percent = `${Math.floor(100 * share)}%`.padStart(4);
      figures = `${bar}${percent} ${rate}  ${clockText(seconds / share - seconds)} left`;
    }
    return `${figures}  ${fitted(printable(done.name), columns - figures.length - 2)}`.slice(0, columns);
  }
}

function clockText(seconds: number): string {
  const whole = Math.ceil(seconds);
  const twoDigits = (value: number) => String(Math.floor(value) % 60).padStart(2, "0");
  const front = whole < 3600 ? Math.floor(whole / 60) : `${Math.floor(whole / 3600)}:${twoDigits(whole / 60)}`;
  return `${front}:${twoDigits(whole)}`;
}
