// Finds the files, folders and links below some paths, and names them as an archive does.

import fs, { type BigIntStats } from "node:fs";
import { isAbsolute } from "node:path";
import { nameOf, withSlashes } from "../disk/entry-names.js";
import { EXACT, isSameFile } from "../io/identity.js";
import { asFolder, namesIn, systemPath } from "../io/paths.js";

export interface Found {
  /** Where it is on disk. */
  path: string;
  /** Its name in the archive: relative, with `/` between folders and at the end of a folder's. */
  name: string;
  type: "file" | "folder" | "link";
  sizeBytes: number;
  mode: number;
  mtimeMs: number;
}

interface WalkRules {
  /** Where relative paths start. Default: the working folder. */
  folder: string | undefined;
  /** Is asked before the item is touched, with a name that has no `/` at its end. */
  isExcluded(name: string): boolean;
  /** Is asked of every other item that is no folder, and must refuse all but files and links. */
  takes(path: string, stats: BigIntStats): boolean;
}

/** Something on disk cannot be read, or cannot have its name. */
export class UnfitInput extends Error {
  constructor(
    readonly path: string,
    override readonly cause: unknown,
  ) {
    super(`${path} cannot be packed`);
  }
}

/** Runs an action on an input, and names that input in any error. */
export function withInput<Result>(path: string, action: (path: string | Buffer) => Result): Result {
  try {
    return action(systemPath(path));
  } catch (error) {
    throw new UnfitInput(path, error);
  }
}

/** Gives each name once, in no fixed order. Links are not followed. Throws `UnfitInput`. */
export function* walk(paths: string[], { folder, isExcluded, takes }: WalkRules): Generator<Found, void, void> {
  const starts = paths.map((path) => ({
    path: folder === undefined || path === "" || isAbsolute(path) ? path : asFolder(folder) + path,
    name: nameOf(path).name,
  }));
  const seen = new Map<string, Found>();
  const waiting = starts.toReversed();
  for (let next = waiting.pop(); next; next = waiting.pop()) {
    const { path, name } = next;
    if (name !== "" && isExcluded(name)) continue;
    const stats = lstat(path);
    const type = stats.isDirectory() ? "folder" : stats.isSymbolicLink() ? "link" : "file";
    if (type !== "folder" && !takes(path, stats)) continue;
    const earlier = seen.get(name);
    if (earlier && isSameFile(lstat(earlier.path), stats, earlier.path, path)) continue;
    // Two folders of one name become one.
    if (earlier && (earlier.type !== "folder" || type !== "folder")) throw clash(path, earlier);
    if (!earlier && name !== "") {
      const found: Found = { path, name: type === "folder" ? `${name}/` : name, type, ...factsOf(stats) };
      seen.set(name, found);
      yield found;
    }
    for (const child of type === "folder" ? withInput(path, () => namesIn(path)) : [])
      waiting.push({ path: asFolder(path) + child, name: name === "" ? child : `${name}/${child}` });
  }
  // A path may lead through a link that is itself packed. Unpacking could not make one name both a link and a folder.
  for (const { path, name } of starts.filter(({ name }) => seen.has(name))) {
    for (const { index } of name.matchAll(/\//g)) {
      const above = seen.get(name.slice(0, index));
      if (above && above.type !== "folder") throw clash(path, above);
    }
  }
}

/** Sorts by the names' bytes, so that the order is the same in every locale and file system. A folder comes first. */
export function sortedByName(items: Found[]): Found[] {
  const keyOf = (name: string) => (/[^\0-\x7f]/.test(name) ? Buffer.from(systemPath(name)).toString("latin1") : name);
  return items
    .map((item) => ({ item, key: keyOf(item.name) }))
    .sort((first, second) => (first.key < second.key ? -1 : 1))
    .map(({ item }) => item);
}

export function linkTargetOf({ path }: Found): Buffer {
  const target = withInput(path, (at) => fs.readlinkSync(at, "buffer"));
  return process.platform === "win32" ? Buffer.from(withSlashes(target.toString())) : target;
}

export function factsOf({ size, mode, mtimeMs }: BigIntStats): Pick<Found, "sizeBytes" | "mode" | "mtimeMs"> {
  return { sizeBytes: Number(size), mode: Number(mode) & 0o7777, mtimeMs: Number(mtimeMs) };
}

function lstat(path: string): BigIntStats {
  return withInput(path, (at) => fs.lstatSync(at, EXACT));
}

function clash(path: string, other: Found): UnfitInput {
  return new UnfitInput(path, new Error(`its name in the archive clashes with that of ${other.path}`));
}
