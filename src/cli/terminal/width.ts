const ELLIPSIS = "...";
const NARROW = /^[ -~]*$/;
const COMBINING = /[\p{Mn}\p{Me}]/u;
/** Errs on the wide side, so that a line never wraps: from Hangul on, most scripts and symbols may take two columns. */
const MAY_BE_WIDE = /[\u1100-\u115f\u2300-\u{10ffff}]/u;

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
