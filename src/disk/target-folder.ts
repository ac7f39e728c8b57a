import fs, { type BigIntStats } from "node:fs";
import type { Entry } from "../archive/entry.js";
import { readAt, type SeekableSource } from "../base/source.js";
import { pathFromBytes, shortened } from "../base/text.js";
import { runSync, type Work } from "../base/work.js";
import { setTime } from "../io/attributes.js";
import { errorCode } from "../io/errors.js";
import { FileSource } from "../io/file-source.js";
import { isSameFile, statusOf } from "../io/identity.js";
import { folderOf, systemPath } from "../io/paths.js";
import { rename } from "../io/renaming.js";
import { createFile, fillFile, type WritePiece } from "./entry-file.js";
import { checkLinkTarget, EntryRefusal, isRooted, namesOf, storedNameOf } from "./entry-path.js";
import { NameSet } from "./name-set.js";
import { NewFolders } from "./new-folders.js";
import { Stage } from "./stage.js";

const COMPARED_BYTES = 64 * 1024;

export interface UnpackRules {
  folder: string;
  /** Replaces files and links that are on disk. */
  overwrites: boolean;
  trustsLinks: boolean;
  stripCount: number;
  syncs: boolean;
  /** Of the archive's own file, which is never replaced. */
  archiveStats: BigIntStats | undefined;
}

/** Where an entry that is no folder goes. */
export interface Place {
  /** The count of folders above it. */
  depth: number;
  stagedPath: string;
  /** As `storedNameOf` gives it. */
  storedName: string;
}

/**
 * The folder that an archive is unpacked into. It takes the entries one at a time, and writes nothing outside itself.
 * Nothing is seen until `commit`. Begin with `stage.open`, and always end with `close`.
 */
export class TargetFolder {
  readonly stage: Stage;
  /** An entry's name began at a root or a drive. */
  hasRootedNames = false;
  readonly #newFolders = new NewFolders();
  /** The names that the staged entries have in the archive. Only an entry with one of these may replace a staged item. */
  readonly #storedNames = new NameSet();
  #hasLinks = false;
  #isCommitting = false;

  constructor(
    readonly rules: UnpackRules,
    /** For a format in which an entry supersedes an earlier one of its name. */
    private readonly laterWins: boolean,
  ) {
    this.stage = new Stage(rules.folder, rules.trustsLinks, (path) => rules.syncs && this.#newFolders.remember(path));
  }

  /** False if it is stripped away. */
  addFolder(entry: Entry): boolean {
    const { stage, laterWins } = this;
    const names = this.#namesOf(entry);
    if (!names) return false;
    const storedName = storedNameOf(entry);
    const earlierPath = laterWins && this.#storedNames.has(storedName) ? stage.findStaged(names) : undefined;
    if (earlierPath && statusOf(earlierPath)?.isDirectory() === false) stage.removeFile(earlierPath);
    const { path, stagedPath } = stage.folderAt(names, entry.permissions.bits);
    const isNew = stagedPath !== undefined || (names.length === 0 && stage.isRootNew);
    const isFirst = !this.#newFolders.hasFactsOf(path);
    if (isNew && (isFirst || laterWins)) this.#newFolders.remember(path, entry);
    // Stripping can lead folders with different names to one place. Only the first of those names is recorded for it.
    if (isFirst) this.#storedNames.add(storedName);
    return true;
  }

  /** Makes the folders that lead to an entry, and checks what is on disk there. Undefined if it is stripped away. */
  placeOf(entry: Entry): Place | undefined {
    const names = this.#namesOf(entry);
    if (!names) return undefined;
    if (entry.type === "device" || entry.type === "fifo")
      throw new EntryRefusal("SPECIAL_FILE", `it is a ${entry.type === "fifo" ? "FIFO" : "device"}`);
    const name = names.pop() as string;
    const folder = this.stage.folderAt(names);
    const onDisk = folder.stagedPath ? undefined : statusOf(folder.path + name);
    if (onDisk) this.#checkReplacing(onDisk);
    return { depth: names.length, stagedPath: this.stage.stagedPathFor(folder, name), storedName: storedNameOf(entry) };
  }

  *addFile(place: Place, entry: Entry, copyData: (write: WritePiece) => Work): Work {
    const [path, fd] = this.#create(place, (at) => createFile(at, entry));
    let isWhole = false;
    try {
      yield* fillFile(fd, entry, this.rules.syncs, copyData);
      isWhole = true;
    } finally {
      if (!isWhole) this.stage.removeFile(path);
    }
    this.accept(place, path);
  }

  addLink(place: Place, entry: Entry, target: string): void {
    checkLinkTarget(target, place.depth, this.rules.trustsLinks);
    this.#hasLinks = true;
    const [path] = this.#create(place, (at) => fs.symlinkSync(systemPath(target), systemPath(at)));
    this.accept(place, path);
    if (entry.mtimeNs !== null) setTime(place.stagedPath, entry.mtimeNs);
  }

  /** The stage holds only what this run has unpacked, so a hard link can name nothing else. */
  addHardLink(place: Place, entry: Entry, target: string): void {
    const names = namesOf({ path: target, type: "folder", nameReading: "sure" }, this.rules.stripCount);
    const path = names && this.stage.findStaged(names);
    const stats = path === undefined ? undefined : statusOf(path);
    if (path === undefined || !stats || stats.isDirectory()) {
      const reason = `it is a hard link to ${shortened(target)}, which is no file that was unpacked`;
      throw new EntryRefusal("UNSAFE_LINK", reason);
    }
    // A symbolic link means something else in another folder, so it is checked anew.
    if (stats.isSymbolicLink()) this.addLink(place, entry, linkTargetAt(path));
    else this.accept(place, this.#create(place, (at) => fs.linkSync(systemPath(path), systemPath(at)))[0]);
  }

  /** Takes an item that is whole. If it was made beside an earlier entry of its name, only one of the two stays. */
  accept({ stagedPath, storedName }: Place, path = stagedPath): void {
    this.#storedNames.add(storedName);
    if (path === stagedPath) return;
    try {
      if (statusOf(stagedPath)?.isDirectory()) this.#giveUpFolder(stagedPath);
      if (this.laterWins || this.rules.overwrites) rename(path, stagedPath);
      else if (!haveSameContent(path, stagedPath)) throw alreadyExists();
    } finally {
      // A rename does nothing if both paths are hard links to one file, so the spare one may still be there.
      this.stage.removeFile(path);
    }
  }

  *commit(): Work {
    const { stage, rules } = this;
    this.#isCommitting = true;
    yield* stage.commit((onDisk) => this.#checkReplacing(onDisk), rules.syncs);
    yield* this.#newFolders.finish(stage, rules.syncs);
  }

  /** Completes a commit that was begun or is asked for now, and otherwise leaves the disk as it was. */
  close(commits: boolean): void {
    try {
      if (commits || this.#isCommitting) runSync(this.commit());
    } finally {
      this.stage.discard();
    }
  }

  #namesOf(entry: Entry): string[] | undefined {
    const names = namesOf(entry, this.rules.stripCount);
    if (names?.length && isRooted(entry.path)) this.hasRootedNames = true;
    return names;
  }

  #checkReplacing(onDisk: BigIntStats): void {
    const { overwrites, archiveStats } = this.rules;
    if (!overwrites) throw alreadyExists();
    if (onDisk.isDirectory()) throw isFolder();
    if (archiveStats && isSameFile(onDisk, archiveStats))
      throw new EntryRefusal("EXISTS", "it would replace the archive");
  }

  /** Makes an item at its place, or beside it if an earlier entry of its name is there. Follow with `accept`. */
  #create<Item>({ stagedPath, storedName }: Place, make: (path: string) => Item): [path: string, item: Item] {
    try {
      // Windows would create a file through a link that leads nowhere.
      const mayMeetLink = process.platform === "win32" && this.#hasLinks;
      if (!mayMeetLink || !statusOf(stagedPath)) return [stagedPath, make(stagedPath)];
    } catch (error) {
      if (!isTaken(error)) throw error;
    }
    if (!this.#storedNames.has(storedName)) {
      if (statusOf(stagedPath)?.isDirectory()) throw isFolder();
      throw new EntryRefusal("UNSAFE_NAME", "an earlier entry with a different name was unpacked to the same place");
    }
    const sparePath = folderOf(stagedPath) + this.stage.hiddenName;
    return [sparePath, make(sparePath)];
  }

  /** Only an empty folder gives way to a later entry. */
  #giveUpFolder(stagedPath: string): void {
    if (!this.laterWins) throw isFolder();
    try {
      this.stage.removeFolder(stagedPath);
    } catch (error) {
      throw errorCode(error) === "ENOTEMPTY" || errorCode(error) === "EEXIST" ? isFolder() : error;
    }
  }
}

/** Whether making an item failed since its name is in use. */
export function isTaken(error: unknown): boolean {
  return errorCode(error) === "EEXIST" || errorCode(error) === "EISDIR";
}

function alreadyExists(): EntryRefusal {
  return new EntryRefusal("EXISTS", "already exists; not overwritten");
}

function isFolder(): EntryRefusal {
  return new EntryRefusal("EXISTS", "a folder has that name; not overwritten");
}

function linkTargetAt(path: string): string {
  return pathFromBytes(fs.readlinkSync(systemPath(path), "buffer"));
}

function haveSameContent(...paths: [string, string]): boolean {
  const [first, second] = paths.map(statusOf) as [BigIntStats, BigIntStats];
  if (first.size !== second.size || first.isFile() !== second.isFile()) return false;
  if (!first.isFile()) return linkTargetAt(paths[0]) === linkTargetAt(paths[1]);
  const fds: number[] = [];
  try {
    for (const path of paths) fds.push(fs.openSync(systemPath(path), "r"));
    const sources = fds.map((fd) => new FileSource(fd, fs.fstatSync(fd)) as SeekableSource);
    for (let position = 0; position < first.size; position += COMPARED_BYTES) {
      const [one, other] = sources.map((source) => readAt(source, position, COMPARED_BYTES)) as [Buffer, Buffer];
      if (!one.equals(other)) return false;
    }
    return true;
  } finally {
    for (const fd of fds) fs.closeSync(fd);
  }
}
