import fs, { type BigIntStats, type Stats } from "node:fs";
import { resolve } from "node:path";
import { ignoring } from "./errors.js";
import { folderOf, realPathOf, systemPath } from "./paths.js";

/** For `fs.statSync` and its kin. A number would round NTFS's file ids, and a time's nanoseconds. */
export const EXACT = { bigint: true } as const;

/** Undefined where the system will not say, as Windows does for a handle that was opened for writing alone. */
export function statsOfInherited(fd: number): BigIntStats | undefined {
  return ignoring("any error", () => fs.fstatSync(fd, EXACT));
}

/** Undefined if the name is free. A link is not followed. */
export function statsAt(path: string): BigIntStats | undefined {
  return fs.lstatSync(systemPath(path), { bigint: true, throwIfNoEntry: false });
}

/** A file that is to be recognized if it is met again. It has no path if it is known only by a descriptor. */
export interface KnownFile {
  stats: BigIntStats;
  path?: string;
}

/** What writing to a path would replace, with a link to a file followed. Undefined if there is nothing. */
export function fileAt(path: string): KnownFile | undefined {
  const stats = fs.statSync(systemPath(path), { ...EXACT, throwIfNoEntry: false });
  return stats && { stats, path: stats.isFile() && statsAt(path)?.isSymbolicLink() ? realPathOf(path) : path };
}

/** Some network drives give every file the id 0, and Windows gives all ones where an id does not fit. */
export function hasId({ ino }: BigIntStats): boolean {
  return ino !== 0n && BigInt.asIntN(64, ino) !== -1n;
}

/**
 * Without ids, two stats are of one file if they agree in all else, so take them at about the same time. That is enough
 * for a refusal. Where taking two files for one would lose data, also give both paths.
 */
export function isSameFile(first: BigIntStats, second: BigIntStats, ...paths: (string | undefined)[]): boolean {
  if (first.dev !== second.dev || first.ino !== second.ino) return false;
  if (hasId(first)) return true;
  const areAlike = (["size", "mode", "mtimeNs", "ctimeNs"] as const).every((key) => first[key] === second[key]);
  return areAlike && new Set(paths.filter((path) => path !== undefined).map(comparablePath)).size <= 1;
}

/** The last name may be a link's own. Some of those drives know no real paths, and most ignore letter case. */
function comparablePath(path: string): string {
  const folder = folderOf(path);
  const realFolder = ignoring("any error", () => realPathOf(folder || "."));
  const whole = realFolder === undefined ? resolve(path) : resolve(realFolder, path.slice(folder.length));
  return process.platform === "linux" ? whole : whole.toLowerCase();
}

/** Differs for another file, and after a change to a file's data or attributes. */
export type Version = Pick<Stats, "dev" | "ino" | "size" | "mtimeMs" | "ctimeMs">;

export function isSameVersion({ dev, ino, size, mtimeMs, ctimeMs }: Version, now: Version): boolean {
  return dev === now.dev && ino === now.ino && size === now.size && mtimeMs === now.mtimeMs && ctimeMs === now.ctimeMs;
}
