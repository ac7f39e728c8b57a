import type { MemberHeader } from "./types.js";

/** The members whose data is wanted. */
export interface Selection {
  includes(header: Pick<MemberHeader, "number" | "name">): boolean;
  /** Nothing after this member is read. */
  readonly lastNumber: number;
  /** Once all members have been seen: one that was asked for and is not there. */
  missing(): string | undefined;
}

export function selectNumber(wanted: number): Selection {
  return { includes: ({ number }) => number === wanted, lastNumber: wanted, missing: () => String(wanted) };
}

/** A zip's folders, and the attributes that Finder stores as entries, are no part of what it stands for. */
export function isContent({ format, name }: Pick<MemberHeader, "format" | "name">): boolean {
  return format !== "zip" || !/[/\\]$|^__MACOSX\//.test(name ?? "");
}
