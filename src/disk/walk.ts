// Finds the files, folders and links below some paths, and names them as an archive does.

import fs, { type BigIntStats } from "node:fs";
import { isAbsolute, parse } from "node:path";
import { pathFromBytes } from "../base/text.js";
import { EXACT, isSameFile } from "../io/identity.js";
import { folderOf, systemPath } from "../io/paths.js";

const IS_WINDOWS = process.platform === "win32";

export interface Found {
  /** Where it is. */
  path: string;
  /** Relative, with `/` between folders and after one. */
  name: string;
  type: "file" | "folder" | "link";
  sizeBytes: number;
  mode: number;
  mtimeMs: number;
}

export interface WalkRules {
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

/** A path's name in an archive, and the start that it loses: the root, or as in tar all up to the last `..`. */
export function nameOf(path: string): { name: string; lostStart: string } {
  const slashed = withSlashes(path);
  const lostStart = /^(?:.*\/)?\.\.(?:\/|$)/s.exec(slashed)?.[0] ?? withSlashes(parse(path).root);
  const parts = slashed.slice(lostStart.length).split("/");
  return { name: parts.filter((part) => part !== "" && part !== ".").join("/"), lostStart };
}

/** Gives each name once, in no fixed order. Links are not followed. Throws `UnfitInput`. */
export function* walk(paths: string[], { folder, isExcluded, takes }: WalkRules): Generator<Found, void, void> {
  const starts = paths.map((path) => ({
    path: folder === undefined || path === "" || isAbsolute(path) ? path : within(folder, path),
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
    if (earlier && isSameFile(lstat(earlier.path), stats)) continue;
    // Two folders of one name become one.
    if (earlier && (earlier.type !== "folder" || type !== "folder")) throw clash(path, earlier);
    if (!earlier && name !== "") {
      const found: Found = { path, name: type === "folder" ? `${name}/` : name, type, ...factsOf(stats) };
      seen.set(name, found);
      yield found;
    }
    for (const child of type === "folder" ? withInput(path, (at) => fs.readdirSync(at, "buffer")) : []) {
      const childName = pathFromBytes(child);
      waiting.push({ path: within(path, childName), name: name === "" ? childName : `${name}/${childName}` });
    }
  }
  // A path may lead through a link that is itself packed, and no reader could make both.
  for (const { path, name } of starts.filter(({ name }) => seen.has(name))) {
    for (const { index } of name.matchAll(/\//g)) {
      const above = seen.get(name.slice(0, index));
      if (above && above.type !== "folder") throw clash(path, above);
    }
  }
}

/** By the bytes of the names, which no locale and no file system has a say in. A folder comes before its content. */
export function sortedByName(items: Found[]): Found[] {
  const keyOf = (name: string) => (/[^\0-\x7f]/.test(name) ? Buffer.from(systemPath(name)).toString("latin1") : name);
  return items
    .map((item) => ({ item, key: keyOf(item.name) }))
    .sort((first, second) => (first.key < second.key ? -1 : 1))
    .map(({ item }) => item);
}

export function linkTargetOf({ path }: Found): Buffer {
  const target = withInput(path, (at) => fs.readlinkSync(at, "buffer"));
  return IS_WINDOWS ? Buffer.from(withSlashes(target.toString())) : target;
}

export function factsOf({ size, mode, mtimeMs }: BigIntStats): Pick<Found, "sizeBytes" | "mode" | "mtimeMs"> {
  return { sizeBytes: Number(size), mode: Number(mode) & 0o7777, mtimeMs: Number(mtimeMs) };
}

function lstat(path: string): BigIntStats {
  return withInput(path, (at) => fs.lstatSync(at, EXACT));
}

function within(folder: string, name: string): string {
  return folderOf(folder) === folder ? folder + name : `${folder}/${name}`;
}

function withSlashes(path: string): string {
  return IS_WINDOWS ? path.replaceAll("\\", "/") : path;
}

function clash(path: string, other: Found): UnfitInput {
  return new UnfitInput(path, new Error(`its name in the archive clashes with that of ${other.path}`));
}
