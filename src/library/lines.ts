import { StringDecoder } from "node:string_decoder";

/** A line keeps alive the string it was cut from, so those are kept short. */
const PIECE_BYTES = 32 * 1024;

type TextStream = (bytes?: Buffer) => string;

/** Decodes piece by piece; a call without bytes ends the text. Drops a byte-order mark. */
function textStream(encoding: string): TextStream {
  const decoder = new TextDecoder(encoding);
  if (decoder.encoding !== "utf-8") return (bytes) => decoder.decode(bytes, { stream: bytes !== undefined });
  const fast = new StringDecoder("utf8");
  let isAtStart = true;
  return (bytes) => {
    const text = bytes ? fast.write(bytes) : fast.end();
    const hasMark = isAtStart && text.startsWith("\ufeff");
    isAtStart &&= text === "";
    return hasMark ? text.slice(1) : text;
  };
}

/** The text of the chunks, in the given encoding, or else in UTF-8 unless a byte-order mark says UTF-16. */
export function* decodeChunks(nextChunk: () => Buffer | null, encoding: string | undefined): Generator<string> {
  let decode = encoding === undefined ? undefined : textStream(encoding);
  let held = Buffer.alloc(0);
  for (let chunk = nextChunk(); chunk; chunk = nextChunk()) {
    if (!decode) {
      chunk = held = Buffer.concat([held, chunk]);
      if (chunk.length < 2 && (chunk[0] ?? 0) >= 0xfe) continue;
      const mark = chunk.toString("hex", 0, 2);
      decode = textStream(mark === "fffe" ? "utf-16le" : mark === "feff" ? "utf-16be" : "utf-8");
    }
    for (let at = 0; at < chunk.length; at += PIECE_BYTES) yield decode(chunk.subarray(at, at + PIECE_BYTES));
  }
  yield decode ? decode() : held.toString();
}

/** Without a separator, a line ends at `\n` or `\r\n`. */
export function* splitLines(
  texts: Iterable<string>,
  separator: string | undefined,
  maxLength: number,
  tooLong: (lineNumber: number) => Error,
): Generator<string, void, void> {
  const ending = separator ?? "\n";
  let lineNumber = 1;
  // The unfinished line is `begun` and then `overlap`, which may be the first part of a separator.
  let begun = "";
  let overlap = "";
  for (const piece of texts) {
    const text = overlap + piece;
    let start = 0;
    for (let end = text.indexOf(ending); end >= 0; end = text.indexOf(ending, start)) {
      let line = begun + text.slice(start, end);
      if (separator === undefined && line.charCodeAt(line.length - 1) === 13) line = line.slice(0, -1);
      if (line.length > maxLength) throw tooLong(lineNumber);
      begun = "";
      start = end + ending.length;
      lineNumber++;
      yield line;
    }
    const overlapStart = Math.max(start, text.length - ending.length);
    begun += text.slice(start, overlapStart);
    overlap = text.slice(overlapStart);
    if (begun.length > maxLength) throw tooLong(lineNumber);
  }
  if (begun.length + overlap.length > maxLength) throw tooLong(lineNumber);
  if (begun || overlap) yield begun + overlap;
}
