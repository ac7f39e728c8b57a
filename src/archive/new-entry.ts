import type { EntryType } from "./entry.js";

/** What a writer is told of an entry, whatever the format. */
export interface NewEntry<Type extends EntryType> {
  /** A folder's ends in `/`. Bytes are stored as they are, and a string as UTF-8. */
  name: string | Uint8Array;
  type: Type;
  /** Default: `usualMode`. */
  mode?: number | null | undefined;
  /** Default: the start of 1980, which is a zip's first time. GNU tar warns of the time 0. */
  mtime?: Date | null | undefined;
}

export function usualMode(type: EntryType, isExecutable = false): number {
  if (type === "link") return 0o777;
  return type === "folder" || isExecutable ? 0o755 : 0o644;
}
