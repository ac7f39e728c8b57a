import { wrongType } from "../base/arguments.js";
import type { Work } from "../base/work.js";
import type { Cursor } from "./cursor.js";
import { type TextStream, textStream } from "./text-stream.js";

const DEFAULT_MAX_LINE_LENGTH = 16 * 1024 * 1024;
/** A line keeps alive the string it was cut from, so those are kept short. */
const PIECE_BYTES = 32 * 1024;
const CARRIAGE_RETURN = 13;

export function checkSeparator(separator: unknown): void {
  if (separator !== undefined && typeof separator !== "string") throw wrongType("separator", "a string", separator);
  if (separator === "") throw new RangeError("separator must not be empty");
}

/** The lines from a cursor's position on, which it reads ahead of. Without a separator, they end at `\n` or `\r\n`. */
export class Lines {
  #ready: string[] = [];
  #givenCount = 0;
  #lineNumber = 0;
  #decode: TextStream | undefined;
  /** The unfinished line is `#begun` and then `#overlap`, which may be the first part of a separator. */
  #begun = "";
  #overlap = "";
  #isEnded = false;
  readonly #maxLength: number;

  constructor(
    private readonly cursor: Cursor,
    readonly separator: string | undefined,
  ) {
    this.#maxLength = cursor.options.maxLineLength ?? DEFAULT_MAX_LINE_LENGTH;
  }

  /** The next line, or undefined if `fill` must come first. */
  take(): string | undefined {
    if (this.#givenCount === this.#ready.length) return undefined;
    const line = this.#ready[this.#givenCount++] as string;
    this.#lineNumber++;
    if (line.length > this.#maxLength) throw this.#tooLong(this.#lineNumber);
    return line;
  }

  /** Reads until there is a line to take. False at the end. */
  *fill(): Work<boolean> {
    const { cursor } = this;
    this.#decode ??= textStream(yield* cursor.encoding());
    this.#ready = [];
    this.#givenCount = 0;
    while (this.#ready.length === 0 && !this.#isEnded) {
      if (this.#begun.length > this.#maxLength) throw this.#tooLong(this.#lineNumber + 1);
      const piece = yield* cursor.take(PIECE_BYTES);
      this.#split(this.#overlap + this.#decode(piece ?? undefined));
      this.#isEnded = piece === null;
      if (this.#isEnded && (this.#begun || this.#overlap)) this.#ready.push(this.#begun + this.#overlap);
    }
    return this.#ready.length > 0;
  }

  #split(text: string): void {
    const { separator } = this;
    const ending = separator ?? "\n";
    let start = 0;
    for (let end = text.indexOf(ending); end >= 0; end = text.indexOf(ending, start)) {
      const line = this.#begun + text.slice(start, end);
      const hasReturn = separator === undefined && line.charCodeAt(line.length - 1) === CARRIAGE_RETURN;
      this.#ready.push(hasReturn ? line.slice(0, -1) : line);
      this.#begun = "";
      start = end + ending.length;
    }
    const overlapStart = Math.max(start, text.length - ending.length);
    this.#begun += text.slice(start, overlapStart);
    this.#overlap = text.slice(overlapStart);
  }

  #tooLong(lineNumber: number): Error {
    const reason = `line ${lineNumber} is longer than ${this.#maxLength} characters; raise maxLineLength`;
    return this.cursor.fault("LINE_TOO_LONG", reason);
  }
}
