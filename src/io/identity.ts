import fs, { type BigIntStats, type Stats } from "node:fs";
import { systemPath } from "./paths.js";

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

/** Undefined if the name is free. A link is not followed. */
export function statusOf(path: string): BigIntStats | undefined {
  return fs.lstatSync(systemPath(path), { bigint: true, throwIfNoEntry: false });
}

export function isSameFile(first: BigIntStats, second: BigIntStats): boolean {
  return first.dev === second.dev && first.ino === second.ino;
}

/** Differs for another file, and after a change to a file's data or attributes. */
type Version = Pick<Stats, "dev" | "ino" | "size" | "mtimeMs" | "ctimeMs">;

export function isSameVersion({ dev, ino, size, mtimeMs, ctimeMs }: Version, now: Version): boolean {
  return dev === now.dev && ino === now.ino && size === now.size && mtimeMs === now.mtimeMs && ctimeMs === now.ctimeMs;
}
