import type { BigIntStats } from "node:fs";

/** For `fs.statSync` and its kin. A number would round NTFS's file ids, and a time's nanoseconds. */
export const EXACT = { bigint: true } as const;

export function isSameFile(first: BigIntStats, second: BigIntStats): boolean {
  return first.dev === second.dev && first.ino === second.ino;
}
