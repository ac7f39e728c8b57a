import { decodeUtf8 } from "#runtime";
import { encodingOf, textStream, unknownCharactersOf } from "../base/encodings.js";
import type { ErrorCode } from "../base/errors.js";
import { mixedText, type TextStream, unfinishedUtf8Bytes, WINDOWS_1252, wholeCharacters } from "../base/text.js";
import type { Work } from "../base/work.js";

const DEFAULT_MAX_LINE_LENGTH = 16 * 1024 * 1024;
/** A line keeps alive the string it was cut from, so those are kept short. */
const PIECE_BYTES = 32 * 1024;
const CARRIAGE_RETURN = 13;
const LACKS_CHARACTER = "has a character of its encoding that this runtime lacks; Node 24 has them all";

/** The encoding that a text's first two bytes declare, if that is not the default. */
export function markedEncoding([first, second]: readonly number[]): string | undefined {
  return first === 0xff && second === 0xfe ? "utf-16le" : first === 0xfe && second === 0xff ? "utf-16be" : undefined;
}

/** What the lines need of a cursor. */
interface Output {
  readonly options: { maxLineLength?: number | undefined };
  take(maxBytes: number): Work<Uint8Array | null>;
  fault(code: ErrorCode, reason: string): Error;
}

/** The lines from a cursor's position on, which it reads ahead of. Without a separator, they end at `\n` or `\r\n`. */
export class Lines {
  #ready: string[] = [];
  #givenCount = 0;
  /** The lines before those that are ready. */
  #earlierCount = 0;
  readonly #decode: TextStream;
  readonly #unknownCharacters: RegExp | undefined;
  /** The unfinished line is `#begun` and then `#overlap`, which may be the first part of a separator. */
  #begun = "";
  #overlap = "";
  #isEnded = false;
  readonly #maxLength: number;

  constructor(
    private readonly cursor: Output,
    readonly separator: string | undefined,
    encoding: string | undefined,
  ) {
    this.#decode = lineTextStream(encoding);
    this.#unknownCharacters = unknownCharactersOf(encoding);
    this.#maxLength = cursor.options.maxLineLength ?? DEFAULT_MAX_LINE_LENGTH;
  }

  /** The next line, unless that takes reading or is a fault. */
  atHand(): string | undefined {
    if (this.#givenCount === this.#ready.length) return undefined;
    const line = this.#ready[this.#givenCount] as string;
    if (line.length > this.#maxLength) return undefined;
    if (this.#unknownCharacters && line.search(this.#unknownCharacters) >= 0) return undefined;
    this.#givenCount++;
    return line;
  }

  /** Undefined at the end. */
  *next(): Work<string | undefined> {
    if (this.#givenCount === this.#ready.length) yield* this.#fill();
    const line = this.atHand();
    const refused = this.#ready[this.#givenCount];
    if (line !== undefined || refused === undefined) return line;
    if (refused.length > this.#maxLength) throw this.#tooLong();
    throw this.#fault("UNSUPPORTED", LACKS_CHARACTER);
  }

  /** Reads until a line is ready, or to the end. */
  *#fill(): Work {
    const { cursor } = this;
    this.#earlierCount += this.#givenCount;
    this.#ready = [];
    this.#givenCount = 0;
    while (this.#ready.length === 0 && !this.#isEnded) {
      if (this.#begun.length > this.#maxLength) throw this.#tooLong();
      const piece = yield* cursor.take(PIECE_BYTES);
      this.#split(this.#overlap + this.#decode(piece ?? undefined));
      this.#isEnded = piece === null;
      if (this.#isEnded && (this.#begun || this.#overlap)) this.#ready.push(this.#begun + this.#overlap);
    }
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

  #tooLong(): Error {
    return this.#fault("LINE_TOO_LONG", `is longer than ${this.#maxLength} characters; raise maxLineLength`);
  }

  #fault(code: ErrorCode, predicate: string): Error {
    return this.cursor.fault(code, `line ${this.#earlierCount + this.#givenCount + 1} ${predicate}`);
  }
}

/** All that is left of a cursor's output, decoded as its lines would be. */
export function* wholeText(cursor: Output, encoding: string | undefined): Work<string> {
  const [decode, unknownCharacters] = [lineTextStream(encoding), unknownCharactersOf(encoding)];
  let text = "";
  for (let piece: Uint8Array | null | undefined; piece !== null; ) {
    piece = yield* cursor.take(Number.POSITIVE_INFINITY);
    const part = decode(piece ?? undefined);
    if (unknownCharacters && part.search(unknownCharacters) >= 0)
      throw cursor.fault("UNSUPPORTED", `the text ${LACKS_CHARACTER}`);
    try {
      text += part;
    } catch {
      throw cursor.fault("OUTPUT_LIMIT", "the text is too long for one string, so read it with lines()");
    }
  }
  return text;
}

/** Without a label it reads UTF-8, and bytes that are not valid in it as Windows-1252. */
function lineTextStream(label: string | undefined): TextStream {
  if (label !== undefined && encodingOf(label) !== "utf-8") return textStream(label);
  return wholeCharacters(label === undefined ? decodeMixed : decodeUtf8, unfinishedUtf8Bytes);
}

function decodeMixed(bytes: Uint8Array): string {
  return mixedText(bytes, (byte) => WINDOWS_1252[byte - 0x80] ?? String.fromCharCode(byte));
}
