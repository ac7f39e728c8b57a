import { hex } from "../../base/bytes.js";

/** Controls, line separators, the marks that reorder text, and the stand-ins for bytes that are not UTF-8. */
const UNPRINTABLE = /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;
const SHORT_ESCAPES: Record<string, string> = { "\t": "\\t", "\n": "\\n", "\r": "\\r" };

function unicodeEscape(character: string): string {
  return `\\u${hex(character.charCodeAt(0), 4)}`;
}

/** Text that a terminal shows and does not obey. */
export function printable(text: string): string {
  if (/^[ -~]*$/.test(text)) return text;
  return text.replace(
    UNPRINTABLE,
    (character) => SHORT_ESCAPES[character] ?? unicodeEscape(character).replace(/u00|udc/, "x"),
  );
}

/** JSON that is as safe to show. */
export function printableJson(value: unknown): string {
  return JSON.stringify(value).replace(UNPRINTABLE, unicodeEscape);
}

/** ISO 8601 in UTC, to the second. */
export function timeText(time: Date): string {
  return time.toISOString().replace(/\.\d+/, "");
}

/** For a command line that the user may copy. */
export function shellWord(text: string): string {
  return /^[\w./:@%+=,-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}
