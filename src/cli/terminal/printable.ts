import { hex } from "../../base/bytes.js";

/** Controls, line separators, the marks that reorder text, and the stand-ins for bytes that are not UTF-8. */
const UNPRINTABLE = /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;
const SHORT_ESCAPES: Record<string, string> = { "\t": "\\t", "\n": "\\n", "\r": "\\r" };
const ELLIPSIS = "...";
const NARROW = /^[ -~]*$/;
const COMBINING = /[\p{Mn}\p{Me}]/u;
/** Errs on the wide side, so that a line never wraps: from Hangul on, most scripts and symbols may take two columns. */
const MAY_BE_WIDE = /[\u1100-\u115f\u2300-\u{10ffff}]/u;

function unicodeEscape(character: string): string {
  return `\\u${hex(character.charCodeAt(0), 4)}`;
}

/** Works piece by piece, since `replace` would hold a hundred bytes for each match in a name of megabytes. */
function escaped(text: string, escapeOf: (character: string) => string): string {
  return text.replace(/.{1,4096}/gsu, (piece) => piece.replace(UNPRINTABLE, escapeOf));
}

/** Text that a terminal shows and does not obey. */
export function printable(text: string): string {
  if (/^[ -~]*$/.test(text)) return text;
  return escaped(text, (character) => SHORT_ESCAPES[character] ?? unicodeEscape(character).replace(/u00|udc/, "x"));
}

/** JSON that is as safe to show. */
export function printableJson(value: unknown): string {
  return escaped(JSON.stringify(value), unicodeEscape);
}

/** ISO 8601 in UTC, to the second. */
export function timeText(time: Date): string {
  return time.toISOString().replace(/\.\d+/, "");
}

/** The saving as gzip prints it: C's `%5.1f%%`, which rounds an exact half to the even digit. */
export function ratioText(payloadBytes: number, outputBytes: number): string {
  const percent = outputBytes === 0 ? 0 : (100 * (outputBytes - payloadBytes)) / outputBytes;
  const isHalfAboveEven = Math.abs(percent) % 1 === 0.25;
  return `${(isHalfAboveEven ? Math.trunc(10 * percent) / 10 : percent).toFixed(1)}%`.padStart(6);
}

function characterColumns(character: string): number {
  // This selector turns the character before it into a wide emoji.
  if (character === "\ufe0f") return 1;
  return COMBINING.test(character) ? 0 : MAY_BE_WIDE.test(character) ? 2 : 1;
}

/** The room that printable text takes on a terminal. */
export function columnsOf(text: string): number {
  return NARROW.test(text) ? text.length : [...text].reduce((sum, character) => sum + characterColumns(character), 0);
}

/** The text, or as much of its end as fits behind three dots. */
export function fitted(text: string, columns: number): string {
  if (columnsOf(text) <= columns) return text;
  let room = columns - ELLIPSIS.length;
  let end = "";
  for (const character of [...text].reverse()) {
    room -= characterColumns(character);
    if (room < 0) break;
    end = character + end;
  }
  return end && ELLIPSIS + end;
}

export function sizeText(bytes: number): string {
  const power = Math.min(Math.floor(Math.log10(Math.max(bytes, 1)) / 3), 4);
  return `${(bytes / 1000 ** power).toFixed(power === 0 ? 0 : 1)} ${["B", "kB", "MB", "GB", "TB"][power]}`;
}
