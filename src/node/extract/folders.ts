import fs from "node:fs";
import type { ZipRecord } from "../../archive/zip/record.js";
import { errorCode } from "../../io/descriptor.js";
import { systemPath } from "../../io/paths.js";
import { EntryRefusal } from "./entry-path.js";

const OWNER_MAY_ALL = 0o700;

interface Folder {
  path: string;
  isNew: boolean;
  record: ZipRecord | undefined;
  children: Map<string, Folder>;
}

/** The folders under the target. Each is made here or seen to be a real one, so that no path passes through a link. */
export class Folders {
  readonly #root: Folder;
  /** Parents come before their children. */
  readonly #created: Folder[] = [];

  /** `root` ends in a separator. */
  constructor(root: string) {
    const isNew = fs.mkdirSync(systemPath(root), { recursive: true }) !== undefined && !root.includes("..");
    this.#root = { path: root, isNew, record: undefined, children: new Map() };
  }

  /** Tells whether the folder was made here. `record` is its own entry. */
  ensure(names: string[], record?: ZipRecord): boolean {
    let folder = this.#root;
    for (const [depth, name] of names.entries()) {
      const mode = depth === names.length - 1 ? record?.mode : undefined;
      folder = folder.children.get(name) ?? this.#add(folder, name, mode ?? 0o777);
    }
    folder.record ??= record;
    return folder.isNew;
  }

  /** Gives the new folders their modes and times. This comes last, since a file added later would change the time. */
  restoreAttributes(onFailure: (record: ZipRecord, error: unknown) => void): void {
    for (const { path, record } of this.#created.toReversed()) {
      if (!record) continue;
      const { mode, mtime } = record;
      try {
        if (mtime) fs.utimesSync(systemPath(path), mtime, mtime);
        if (mode !== null) fs.chmodSync(systemPath(path), mode & 0o777);
      } catch (error) {
        onFailure(record, error);
      }
    }
  }

  #add(parent: Folder, name: string, mode: number): Folder {
    const path = parent.path + name;
    const folder = { path: `${path}/`, isNew: tryCreating(path, mode), record: undefined, children: new Map() };
    if (folder.isNew) this.#created.push(folder);
    else requireFolder(path, name);
    parent.children.set(name, folder);
    return folder;
  }
}

function tryCreating(path: string, mode: number): boolean {
  try {
    fs.mkdirSync(systemPath(path), (mode & 0o777) | OWNER_MAY_ALL);
    return true;
  } catch (error) {
    if (errorCode(error) === "EEXIST") return false;
    throw error;
  }
}

function requireFolder(path: string, name: string): void {
  const stats = fs.lstatSync(systemPath(path));
  if (stats.isSymbolicLink()) throw new EntryRefusal("UNSAFE_LINK", `its path passes through the link ${name}`);
  if (!stats.isDirectory()) throw new EntryRefusal("EXISTS", `${name} already exists, and is no folder`);
}
