// Unpacked entries wait out of sight until they have been checked. Each folder that was on disk before gets one hidden
// folder, in which its new items have their own names. A file then needs no temporary name, a new tree appears with one
// rename, and the file system itself says which names it takes for one. Staying inside the folder that was there keeps
// everything on that folder's file system, and lets it inherit the folder's group.

import fs, { type BigIntStats } from "node:fs";
import type { Entry } from "../archive/entry.js";
import { pathFromBytes } from "../base/text.js";
import type { Work } from "../base/work.js";
import { setTime } from "../io/attributes.js";
import { errorCode } from "../io/descriptor.js";
import { EXACT } from "../io/identity.js";
import { folderOf, systemPath } from "../io/paths.js";
import { syncFolder } from "../io/sync.js";
import { EntryRefusal } from "./entry-path.js";

const OWNER_MAY_ALL = 0o700;
const SET_GROUP_ID = 0o2000;

/** A folder that was made here or seen to be a real one, so that no path passes through a link unasked. */
export class Folder {
  readonly children = new Map<string, Folder>();
  /** Its own, which gives a new folder its mode and time. */
  entry: Entry | undefined;
  /** Of the staged items, as the file system spells them. It is read only once two names have met. */
  stagedNames: Set<string> | undefined;
  hasStagedLinks = false;
  /** Two of its children are one folder. */
  hasAliases = false;

  /** Both paths end in a separator. A folder that was on disk has no `stagedPath` until it needs one. */
  constructor(
    readonly path: string,
    readonly isNew: boolean,
    public stagedPath?: string,
  ) {}
}

export class Stage {
  readonly root: Folder;
  /** What has gone wrong in the commit, by path. Each concerns that item alone, as where another run was faster. */
  readonly failures = new Map<string, unknown>();
  /** No entry can know it, and so none can have it. */
  readonly hiddenName = `.tsgunzip-${Math.floor(Math.random() * 2 ** 52)}.tmp`;
  /** The folders that were made in order to have the root, the deepest first. */
  readonly #rootMakings: string[] = [];
  /** The folders on disk that have a hidden folder, by its path. */
  readonly #hosts = new Map<string, Folder>();
  #isCommitted = false;

  constructor(
    rootPath: string,
    private readonly trustsLinks: boolean,
  ) {
    const root = folderOf(rootPath) === rootPath ? rootPath : `${rootPath}/`;
    for (let path = root; path && !fs.existsSync(systemPath(path)); path = folderOf(path.slice(0, -1)))
      this.#rootMakings.push(path);
    fs.mkdirSync(systemPath(root), { recursive: true });
    this.root = new Folder(trustsLinks ? realPathOf(root) : root, false);
  }

  /** Makes the folders that are missing. `entry` is the last one's own. */
  folderAt(names: readonly string[], depth: number, entry?: Entry): Folder {
    let folder = this.root;
    for (let at = 0; at < depth; at++) {
      const name = names[at] as string;
      folder = folder.children.get(name) ?? this.#enter(folder, name, at === depth - 1 ? entry : undefined);
    }
    return folder;
  }

  /** Where a folder's new items go. */
  stagedPathOf(folder: Folder): string {
    if (folder.stagedPath !== undefined) return folder.stagedPath;
    const path = `${folder.path}${this.hiddenName}/`;
    // A folder with two names has its hidden one already.
    if (tryCreating(path, OWNER_MAY_ALL)) this.#hosts.set(path, folder);
    else folder.hasAliases = true;
    folder.stagedPath = path;
    return path;
  }

  /** Gives everything its name, and can be called again if it was ended early. `mayReplace` throws where something must stay. */
  *commit(mayReplace: (onDisk: BigIntStats) => void, syncs: boolean): Work {
    if (this.#isCommitted) return;
    for (const [hiddenPath, { path }] of this.#hosts) {
      for (const name of namesIn(hiddenPath)) yield this.#moveInto(hiddenPath + name, path + name, mayReplace);
    }
    this.#removeHidden();
    // A folder's attributes come last, since a later item would change its time, or be kept out by its mode.
    for (const folder of this.#placedFolders().reverse()) {
      const { path, entry } = folder;
      const isOurs = folder.isNew || (folder === this.root && this.#rootMakings.length > 0);
      if (syncs && (isOurs || folder.stagedPath !== undefined)) this.#attempt(path, () => syncFolder(path));
      if (isOurs && entry) this.#attempt(path, () => restoreAttributes(path, entry));
      yield;
    }
    for (const path of syncs ? this.#rootMakings : [])
      this.#attempt(path, () => syncFolder(folderOf(path.slice(0, -1)) || "."));
    this.#isCommitted = true;
  }

  /** Leaves the disk as it was, unless `commit` came first. */
  discard(): void {
    this.#removeHidden();
    try {
      for (const path of this.#isCommitted ? [] : this.#rootMakings) fs.rmdirSync(systemPath(path));
    } catch {
      // Another program has put something there.
    }
  }

  #attempt(path: string, action: () => void): undefined {
    try {
      action();
    } catch (error) {
      this.failures.set(path, error);
    }
  }

  /** A folder that another run has made meanwhile, or that cannot be renamed, gets its items one by one. */
  #moveInto(from: string, to: string, mayReplace: (onDisk: BigIntStats) => void): undefined {
    const isFolder = () => statusOf(from)?.isDirectory() === true;
    this.#attempt(to, () => {
      const onDisk = statusOf(to);
      if (!(onDisk?.isDirectory() && isFolder())) {
        if (onDisk) mayReplace(onDisk);
        try {
          fs.renameSync(systemPath(from), systemPath(to));
          return;
        } catch (error) {
          if (!isFolder()) throw error;
        }
        if (!tryCreating(to, Number(statusOf(from)?.mode) & 0o777)) requireFolder(statusOf(to), to, true);
      }
      for (const name of namesIn(from)) this.#moveInto(`${from}/${name}`, `${to}/${name}`, mayReplace);
    });
  }

  /** Parents come first. A folder that did not get its name is left out with all in it, since a link may have that. */
  #placedFolders(): Folder[] {
    const folders = [this.root];
    for (const { children } of folders) {
      for (const child of children.values()) if (!this.failures.has(child.path.slice(0, -1))) folders.push(child);
    }
    return folders;
  }

  #removeHidden(): void {
    for (const path of this.#hosts.keys()) {
      removeTree(path);
      this.#hosts.delete(path);
    }
  }

  #enter(parent: Folder, name: string, entry: Entry | undefined): Folder {
    const path = parent.path + name;
    const onDisk = parent.isNew ? undefined : statusOf(path);
    let folder: Folder;
    if (!onDisk) {
      const stagedPath = this.stagedPathOf(parent) + name;
      const isMade = tryCreating(stagedPath, (entry?.permissions.bits ?? 0o777) | OWNER_MAY_ALL);
      if (!isMade) requireFolder(statusOf(stagedPath), name, false);
      parent.hasAliases ||= !isMade;
      parent.stagedNames?.add(name);
      folder = new Folder(`${path}/`, true, `${stagedPath}/`);
    } else if (onDisk.isSymbolicLink() && this.trustsLinks) {
      // The link is resolved now, since the archive may yet replace it, or one that it leads through.
      folder = new Folder(realPathOf(`${path}/`), false);
    } else {
      requireFolder(onDisk, name, true);
      folder = new Folder(`${path}/`, false);
    }
    parent.children.set(name, folder);
    return folder;
  }
}

/** Undefined if the name is free. A link is not followed. */
export function statusOf(path: string): BigIntStats | undefined {
  return fs.lstatSync(systemPath(path), { ...EXACT, throwIfNoEntry: false });
}

export function namesIn(path: string): string[] {
  return fs.readdirSync(systemPath(path), "buffer").map(pathFromBytes);
}

function realPathOf(folderPath: string): string {
  return `${pathFromBytes(fs.realpathSync.native(systemPath(folderPath), "buffer"))}/`;
}

function tryCreating(path: string, mode: number): boolean {
  try {
    fs.mkdirSync(systemPath(path), mode);
    return true;
  } catch (error) {
    if (errorCode(error) === "EEXIST") return false;
    throw error;
  }
}

function requireFolder(stats: BigIntStats | undefined, name: string, wasOnDisk: boolean): void {
  if (stats?.isSymbolicLink())
    throw new EntryRefusal("UNSAFE_LINK", `its path passes through the link ${name}`, wasOnDisk);
  if (!stats?.isDirectory()) throw new EntryRefusal("EXISTS", `${name} already exists, and is no folder`);
}

function removeTree(folderPath: string): void {
  for (const name of namesIn(folderPath)) {
    if (statusOf(folderPath + name)?.isDirectory()) removeTree(`${folderPath}${name}/`);
    else fs.unlinkSync(systemPath(folderPath + name));
  }
  fs.rmdirSync(systemPath(folderPath));
}

/** A setgid bit that the folder has inherited stays, since a shared folder's group depends on it. */
function restoreAttributes(path: string, { mtimeNs, permissions: { bits, areExact } }: Entry): void {
  const { mode } = fs.statSync(systemPath(path));
  const wantedBits = areExact ? bits : bits & mode;
  if (mtimeNs !== null) setTime(path, mtimeNs);
  if (wantedBits !== (mode & 0o777)) fs.chmodSync(systemPath(path), wantedBits | (mode & SET_GROUP_ID));
}
