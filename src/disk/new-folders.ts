import fs from "node:fs";
import { getHeapStatistics } from "node:v8";
import type { Entry } from "../archive/entry.js";
import { DecompressError } from "../base/errors.js";
import type { Work } from "../base/work.js";
import { setTime } from "../io/attributes.js";
import { folderOf, systemPath } from "../io/paths.js";
import { syncFolder } from "../io/sync.js";
import type { Stage } from "./stage.js";

const SET_GROUP_ID = 0o2000;
/** What remembering a folder takes besides its path. */
const BYTES_PER_FOLDER = 256;
/** Any heap has room for this much, so Node's slow module for asking need not be loaded. */
const SMALL_BYTES = 8 * 1024 * 1024;

type FolderFacts = Pick<Entry, "mtimeNs" | "permissions">;

/** The new folders that need work after the commit. An item would change its folder's time, or be kept out by its mode. */
export class NewFolders {
  /** By path, with a separator at the end. A folder without facts is only synced. */
  readonly #facts = new Map<string, FolderFacts | undefined>();
  #memoryBytes = 0;

  hasFactsOf(path: string): boolean {
    return this.#facts.get(path) !== undefined;
  }

  remember(path: string, entry?: Entry): void {
    if (!this.#facts.has(path)) this.#memoryBytes += 2 * path.length + BYTES_PER_FOLDER;
    if (this.#memoryBytes > SMALL_BYTES && this.#memoryBytes > getHeapStatistics().heap_size_limit / 2) {
      const reason = "the folders' paths do not fit into Node's heap; raise --max-old-space-size in NODE_OPTIONS";
      throw new DecompressError("NO_MEMORY", reason, 0, 0);
    }
    this.#facts.set(path, entry && { mtimeNs: entry.mtimeNs, permissions: entry.permissions });
  }

  /** Children come before their parents. It can be called again if it was ended early. */
  *finish(stage: Stage, syncs: boolean): Work {
    for (const path of [...this.#facts.keys()].sort().reverse()) {
      const facts = this.#facts.get(path);
      this.#facts.delete(path);
      // If the folder did not get its name, a link may have that name, and must not be followed.
      if (stage.failures.size > 0 && isAtOrBelow(path, stage.failures)) continue;
      stage.attempt(path, () => finishFolder(path.slice(0, -1), facts, syncs));
      yield;
    }
  }
}

function isAtOrBelow(folder: string, paths: ReadonlyMap<string, unknown>): boolean {
  for (let path = folder.slice(0, -1); path !== ""; path = folderOf(path).slice(0, -1))
    if (paths.has(path)) return true;
  return false;
}

function finishFolder(path: string, facts: FolderFacts | undefined, syncs: boolean): void {
  const stats = fs.lstatSync(systemPath(path));
  // A later entry may have taken the folder's place.
  if (!stats.isDirectory()) return;
  if (syncs) syncFolder(path);
  if (!facts) return;
  const { mtimeNs, permissions } = facts;
  const wantedBits = permissions.bits & (permissions.areExact ? 0o777 : stats.mode);
  if (mtimeNs !== null) setTime(path, mtimeNs);
  // A setgid bit that the folder has inherited stays, since a shared folder's group depends on it.
  if (wantedBits !== (stats.mode & 0o777)) fs.chmodSync(systemPath(path), wantedBits | (stats.mode & SET_GROUP_ID));
}
