// Unpacked entries wait out of sight until they have been checked. Each folder that was on disk before gets one hidden
// folder, in which its new items have their own names. A file then needs no temporary name, a new tree appears with one
// rename, and the file system itself says which names it takes for one. Staying inside the folder that was there keeps
// everything on that folder's file system, and lets it inherit the folder's group.

import fs, { type BigIntStats } from "node:fs";
import type { Work } from "../base/work.js";
import { temporaryName } from "../io/atomic-file.js";
import { makeMissingFolders, namesToTake, removeTree, syncFolder, tryMakingFolder } from "../io/folders.js";
import { statsAt } from "../io/identity.js";
import { asFolder, folderOf, realPathOf, systemPath } from "../io/paths.js";
import { removeEmptyFolder, rename, unlink } from "../io/renaming.js";
import { EntryRefusal } from "./entry-path.js";

const OWNER_MAY_ALL = 0o700;

/** A folder that was made here or seen to be a real one, so that no path passes through a link unasked. */
export interface Folder {
  name: string;
  /** Where it is, or will be after the commit. Both paths end in a separator. */
  path: string;
  /** Where it is until the commit. Undefined for a folder that was on disk. */
  stagedPath?: string;
  /** The mode that it was made with, as far as that is remembered. */
  createdMode?: number;
  /** Its name on disk is a trusted link, and `path` is where that leads. */
  isLinked?: boolean;
}

/** Tells whether an item on disk is replaced. It throws for one that must stay and is reported. */
type MayReplace = (onDisk: BigIntStats) => boolean;

export class Stage {
  /** The name is random, so that no entry of an archive can collide with it. */
  readonly hiddenName = temporaryName();
  /** What has gone wrong with items that were staged, by path. Each concerns that item alone, as where another run was faster. */
  readonly failures = new Map<string, unknown>();
  /** The target folder was not there before. */
  isRootNew = false;
  /** The target folder, and those below it that lead to the latest entry. No others are remembered. */
  readonly #trail: Folder[] = [];
  /** The folders that were made in order to have the target folder, the deepest first. */
  readonly #madeForRoot: string[] = [];
  /** The folders on disk that have a hidden folder. */
  readonly #hosts = new Set<string>();
  /** The paths of the staged items that have not got their names. */
  readonly #unplaced = new Set<string>();
  /** Set if an unfinished file is still staged. A commit would give it a name. */
  #removalError: Error | undefined;

  constructor(
    private readonly rootPath: string,
    private readonly trustsLinks: boolean,
    private readonly onNewFolder: (path: string) => void,
  ) {}

  get root(): Folder {
    return this.#trail[0] as Folder;
  }

  get isOpen(): boolean {
    return this.#trail.length > 0;
  }

  /** Makes the target folder, unless that is done. */
  open(): void {
    if (this.isOpen) return;
    const path = asFolder(this.rootPath);
    makeMissingFolders(path, (made) => this.#madeForRoot.unshift(made));
    // This fails where a file has the folder's name.
    fs.statSync(systemPath(path));
    this.isRootNew = this.#madeForRoot.some((made) => realPathOf(made) === realPathOf(path));
    this.#trail.push({ name: "", path: this.trustsLinks ? asFolder(realPathOf(path)) : path });
  }

  /** Makes the folders that are missing. `mode` is for the last, if that is among them. */
  folderAt(names: readonly string[], mode?: number): Folder {
    return this.#follow(names, (parent, name, isLast) =>
      this.#enter(parent, name, isLast ? mode : undefined),
    ) as Folder;
  }

  /** Gives a staged folder the mode that it would have if it had been made with this one. */
  remake(folder: Folder, mode: number): void {
    const { stagedPath, createdMode } = folder;
    if (stagedPath === undefined || createdMode === mode) return;
    // Only making a folder shows what the umask or a default access list takes away.
    const probePath = stagedPath + this.hiddenName;
    tryMakingFolder(probePath, mode | OWNER_MAY_ALL);
    const probed = Number(statsAt(probePath)?.mode);
    removeEmptyFolder(probePath);
    folder.createdMode = mode;
    if (probed !== Number(statsAt(stagedPath)?.mode)) fs.chmodSync(systemPath(stagedPath), probed & 0o7777);
  }

  /** Where an item would be if this run had made it, and if it were on disk. Undefined unless real folders lead there. */
  find(names: readonly string[]): { stagedPath: string; oldPath: string | undefined } | undefined {
    const folder = this.#follow(names.slice(0, -1), (parent, name) => this.#find(parent, name));
    const name = names.at(-1);
    if (!folder || name === undefined) return undefined;
    return {
      stagedPath: this.#stagedPathOf(folder) + name,
      oldPath: folder.stagedPath ? undefined : folder.path + name,
    };
  }

  /** Whether an item, or a folder above it, has not got its name. Something else may then have that name. */
  hasFailed(path: string): boolean {
    for (let at = path; this.#unplaced.size > 0 && at !== ""; at = folderOf(at).slice(0, -1))
      if (this.#unplaced.has(at)) return true;
    return false;
  }

  /** Where a folder's new item goes. */
  stagedPathFor(folder: Folder, name: string): string {
    const path = this.#stagedPathOf(folder);
    // The hidden folder exists already if this folder was reached before by another path, such as a trusted link.
    if (!folder.stagedPath && !this.#hosts.has(folder.path) && tryMakingFolder(path, OWNER_MAY_ALL))
      this.#hosts.add(folder.path);
    return path + name;
  }

  /** Removes a staged folder, and fails unless it is empty. */
  removeFolder(stagedPath: string): void {
    removeEmptyFolder(stagedPath);
    // A link may now take its name.
    this.#trail.length = 1;
  }

  /** Removes a staged file, if there is one. Unless it is then seen to be gone, nothing will be committed. */
  removeFile(stagedPath: string): void {
    try {
      if (statsAt(stagedPath)) unlink(stagedPath);
      if (statsAt(stagedPath)) throw new Error("it is still there");
    } catch (cause) {
      const reason = `nothing was unpacked, since an unfinished file could not be removed (${(cause as Error).message})`;
      this.#removalError ??= new Error(reason, { cause });
    }
  }

  /** Gives everything its name, and can be called again if it was ended early. */
  *commit(mayReplace: MayReplace, syncs: boolean): Work {
    if (this.#removalError) throw this.#removalError;
    for (const host of this.#hosts) {
      yield* this.#moveAll(`${host}${this.hiddenName}/`, host, mayReplace);
      this.#removeHidden(host);
      if (syncs) this.attempt(host, () => syncFolder(host));
    }
    for (const path of this.#madeForRoot) {
      if (syncs) this.attempt(path, () => syncFolder(folderOf(path.slice(0, -1)) || "."));
    }
  }

  /** Removes all that has not been committed. A new target folder that has stayed empty is removed unless it is kept. */
  discard(keepsRoot: boolean): void {
    for (const host of this.#hosts) this.#removeHidden(host);
    try {
      for (const path of keepsRoot ? [] : this.#madeForRoot) removeEmptyFolder(path);
    } catch {
      // It holds what was committed, or what another program has put there.
    }
  }

  /** Does something to one item during the commit, and records its failure. */
  attempt<Result>(path: string, action: () => Result): Result | undefined {
    try {
      return action();
    } catch (error) {
      this.failures.set(path, error);
      return undefined;
    }
  }

  #stagedPathOf({ path, stagedPath }: Folder): string {
    return stagedPath ?? `${path}${this.hiddenName}/`;
  }

  /** Finds the folder that the names lead to. `step` is called only for those that are not on the trail already. */
  #follow(
    names: readonly string[],
    step: (parent: Folder, name: string, isLast: boolean) => Folder | undefined,
  ): Folder | undefined {
    const trail = this.#trail;
    for (let depth = 0; depth < names.length; depth++) {
      if (trail[depth + 1]?.name === names[depth]) continue;
      const folder = step(trail[depth] as Folder, names[depth] as string, depth === names.length - 1);
      if (!folder) return undefined;
      trail.splice(depth + 1, trail.length, folder);
    }
    return trail[names.length];
  }

  #enter(parent: Folder, name: string, mode = 0o777): Folder {
    const onDisk = this.#findOnDisk(parent, name);
    if (onDisk) return onDisk;
    const [path, stagedPath] = [`${parent.path}${name}/`, this.stagedPathFor(parent, name)];
    const isMade = tryMakingFolder(stagedPath, mode | OWNER_MAY_ALL);
    if (isMade) this.onNewFolder(path);
    else requireFolder(statsAt(stagedPath), name, false);
    return { name, path, stagedPath: `${stagedPath}/`, ...(isMade && { createdMode: mode }) };
  }

  #find(parent: Folder, name: string): Folder | undefined {
    const stagedPath = this.#stagedPathOf(parent) + name;
    if (!statsAt(stagedPath)?.isDirectory()) return this.#findOnDisk(parent, name);
    return { name, path: `${parent.path}${name}/`, stagedPath: `${stagedPath}/` };
  }

  /** Undefined if the name is free there. */
  #findOnDisk(parent: Folder, name: string): Folder | undefined {
    const path = parent.path + name;
    const stats = parent.stagedPath ? undefined : statsAt(path);
    if (!stats) return undefined;
    // The link is resolved now, since the commit may replace it, or one that it leads through.
    if (stats.isSymbolicLink() && this.trustsLinks)
      return { name, path: asFolder(realPathOf(`${path}/`)), isLinked: true };
    requireFolder(stats, name, true);
    return { name, path: `${path}/` };
  }

  *#moveAll(from: string, to: string, mayReplace: MayReplace): Work {
    const staying = new Set<string>();
    for (const name of namesToTake(from, staying)) {
      const outcome = this.attempt(to + name, () => move(from + name, to + name, mayReplace));
      if (outcome === "merge") yield* this.#moveAll(`${from}${name}/`, `${to}${name}/`, mayReplace);
      if (outcome !== "moved") staying.add(name);
      if (outcome === undefined || outcome === "left") this.#unplaced.add(to + name);
      yield;
    }
  }

  #removeHidden(host: string): void {
    const path = `${host}${this.hiddenName}/`;
    this.#hosts.delete(host);
    this.attempt(path, () => removeTree(path));
  }
}

/** A folder that another run has made meanwhile, or that cannot be renamed, must get its items one by one. */
function move(from: string, to: string, mayReplace: MayReplace): "moved" | "merge" | "left" {
  const isFolder = () => statsAt(from)?.isDirectory() === true;
  const onDisk = statsAt(to);
  if (onDisk?.isDirectory() && isFolder()) return "merge";
  if (onDisk && !mayReplace(onDisk)) return "left";
  try {
    rename(from, to);
    return "moved";
  } catch (error) {
    if (!isFolder()) throw error;
  }
  if (!tryMakingFolder(to, Number(statsAt(from)?.mode) & 0o777)) requireFolder(statsAt(to), to, true);
  return "merge";
}

function requireFolder(stats: BigIntStats | undefined, name: string, wasOnDisk: boolean): void {
  if (stats?.isSymbolicLink())
    throw new EntryRefusal(
      "UNSAFE_LINK",
      `its path passes through the link ${name}`,
      wasOnDisk ? "trustLinks" : undefined,
    );
  if (!stats?.isDirectory()) throw new EntryRefusal("EXISTS", `${name} already exists, and is no folder`);
}
