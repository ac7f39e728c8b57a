import fs, { type BigIntStats } from "node:fs";

/** For `fs.statSync` and its kin. A number would round NTFS's file ids, and a time's nanoseconds. */
export const EXACT = { bigint: true } as const;

/** Undefined where the system will not say, as Windows does for a handle that was opened for writing alone. */
export function statsOfInherited(fd: number): BigIntStats | undefined {
  try {
    return fs.fstatSync(fd, EXACT);
  } catch {
    return undefined;
  }
}

export function isSameFile(first: BigIntStats, second: BigIntStats): boolean {
  return first.dev === second.dev && first.ino === second.ino;
}
