import type { MemberHeader } from "../formats/types.js";
import type { Input } from "./files/input.js";
import type { PumpEvent } from "./pump.js";
import type { Run } from "./run.js";

export function isWanted({ decoding }: Run, { number }: MemberHeader): boolean {
  return decoding.member === undefined || decoding.member === number;
}

/** A zip's entries are separate files, so its content is the first one unless --member picks another. */
export function isFurtherEntry({ decoding }: Run, event: PumpEvent): boolean {
  return event.type === "header" && event.header.format === "zip" && event.header.number > 1 && !decoding.member;
}

export function warnOfFurtherEntries({ report }: Run, { name }: Input, consequence = ""): void {
  report.warning(
    name,
    `has more than one entry -- rest ignored${consequence}; see them with -l, pick one with --member`,
  );
}

/** ISO 8601 in UTC, to the second. */
export function timeText(time: Date): string {
  return time.toISOString().replace(".000", "");
}
