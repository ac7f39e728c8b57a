import fs, { type BigIntStats } from "node:fs";
import { constants } from "node:os";
import { type Entry, SizeLimit } from "../archive/entry.js";
import { DecompressError } from "../base/errors.js";
import { readAt, type SeekableSource } from "../base/source.js";
import { pathFromBytes } from "../base/text.js";
import { runSync, type Work } from "../base/work.js";
import { setTime } from "../io/attributes.js";
import { errorCode } from "../io/descriptor.js";
import { FileSource } from "../io/file-source.js";
import { isSameFile } from "../io/identity.js";
import { systemPath } from "../io/paths.js";
import { type EntryFile, FileWriter } from "./entry-file.js";
import { checkLinkTarget, EntryRefusal, isRooted, namesOf } from "./entry-path.js";
import { type Folder, namesIn, Stage, statusOf } from "./stage.js";

const COMPARED_BYTES = 64 * 1024;

export interface UnpackRules {
  folder: string;
  /** Replaces files and links that are on disk. */
  overwrites: boolean;
  trustsLinks: boolean;
  stripCount: number;
  syncs: boolean;
  /** For all entries together. */
  maxOutput: number | undefined;
  /** The archive's own file, which is never replaced. */
  archive: BigIntStats | undefined;
}

export interface UnpackSetup<Item extends Entry> {
  rules: UnpackRules;
  includes(entry: Item): boolean;
  /** Called once for each entry that is included and not stripped away. */
  onEntry(entry: Item, error?: unknown): void;
  /** Called for an item that was staged, but could not be given its name or attributes. */
  onLateFailure(path: string, error: unknown): void;
}

/** Where an entry that is no folder goes. */
export interface Place {
  folder: Folder;
  name: string;
  depth: number;
  stagedPath: string;
}

/**
 * Takes an archive's entries one at a time, and writes nothing outside its folder. A method that throws has refused or
 * failed that entry alone, if `isEntryFailure` says so. Nothing is seen until `commit`. Always end with `close`.
 */
export class Unpacking {
  readonly rules: UnpackRules;
  readonly files: FileWriter;
  readonly limit: SizeLimit;
  /** An entry's name began at a root or a drive. */
  hasRootedNames = false;
  #openStage: Stage | undefined;
  #isCommitting = false;

  /** `laterWins` is for a format in which an entry supersedes an earlier one of its name. */
  constructor(
    private readonly setup: Pick<UnpackSetup<Entry>, "rules" | "onLateFailure">,
    private readonly laterWins: boolean,
  ) {
    const { rules } = setup;
    this.rules = rules;
    this.files = new FileWriter(rules.syncs);
    this.limit = new SizeLimit(rules.maxOutput);
  }

  /** Makes the target folder. Call it first, since its failure is no entry's. */
  open(): void {
    this.#openStage ??= new Stage(this.rules.folder, this.rules.trustsLinks);
  }

  /** False if it is stripped away. */
  addFolder(entry: Entry): boolean {
    const names = this.#namesOf(entry);
    if (!names) return false;
    const name = names.at(-1);
    if (this.laterWins && name !== undefined) {
      const parent = this.#stage.folderAt(names, names.length - 1);
      const mayHaveTwin = parent.stagedPath !== undefined && !parent.children.has(name);
      if (mayHaveTwin && statusOf(parent.stagedPath + name)?.isDirectory() === false) {
        refuseAlias(parent, name);
        fs.unlinkSync(systemPath(parent.stagedPath + name));
      }
    }
    const folder = this.#stage.folderAt(names, names.length, entry);
    if (this.laterWins || !folder.entry) folder.entry = entry;
    return true;
  }

  /** Makes the folders that lead to an entry, and checks what is on disk there. Undefined if it is stripped away. */
  placeOf(entry: Entry): Place | undefined {
    const names = this.#namesOf(entry);
    if (!names) return undefined;
    if (entry.type === "device" || entry.type === "fifo")
      throw new EntryRefusal("SPECIAL_FILE", `it is a ${entry.type === "fifo" ? "FIFO" : "device"}`);
    const depth = names.length - 1;
    const [folder, name] = [this.#stage.folderAt(names, depth), names[depth] as string];
    const onDisk = folder.isNew ? undefined : statusOf(folder.path + name);
    if (onDisk) this.#checkReplacing(onDisk);
    return { folder, name, depth, stagedPath: this.#stage.stagedPathOf(folder) + name };
  }

  createFile(place: Place, entry: Entry): EntryFile {
    const [file, settle] = this.#create(place, (path) => this.files.create(path, entry));
    file.onWhole = settle;
    return file;
  }

  addLink(place: Place, entry: Entry, target: string): void {
    checkLinkTarget(target, place.depth, this.rules.trustsLinks);
    place.folder.hasStagedLinks = true;
    const [, settle] = this.#create(place, (path) => {
      fs.symlinkSync(systemPath(target), systemPath(path));
      if (entry.mtimeNs !== null) setTime(path, entry.mtimeNs);
    });
    settle?.();
  }

  /** The stage holds only what this run has unpacked, so nothing else can be named. */
  addHardLink(place: Place, entry: Entry, target: string): void {
    const path = this.#stagedPathAt(target);
    const stats = path === undefined ? undefined : statusOf(path);
    if (path === undefined || !stats || stats.isDirectory())
      throw new EntryRefusal("UNSAFE_LINK", `it is a hard link to ${target}, which is no file that was unpacked`);
    // A symbolic link means something else in another folder, so it is checked anew.
    if (stats.isSymbolicLink()) this.addLink(place, entry, linkTargetAt(path));
    else this.#create(place, (added) => fs.linkSync(systemPath(path), systemPath(added)))[1]?.();
  }

  *commit(): Work {
    this.#isCommitting = true;
    yield* this.#stage.commit((onDisk) => this.#checkReplacing(onDisk), this.rules.syncs);
  }

  /** Completes a commit that was begun or is asked for now, and otherwise leaves the disk as it was. */
  close(commits = false): void {
    try {
      if (this.#openStage && (commits || this.#isCommitting)) runSync(this.commit());
    } finally {
      this.#openStage?.discard();
    }
    for (const [path, error] of this.#openStage?.failures ?? []) this.setup.onLateFailure(path, error);
  }

  get #stage(): Stage {
    return this.#openStage as Stage;
  }

  #namesOf(entry: Entry): string[] | undefined {
    const names = namesOf(entry, this.rules.stripCount);
    if (names?.length && isRooted(entry.path)) this.hasRootedNames = true;
    return names;
  }

  #stagedPathAt(target: string): string | undefined {
    const names = namesOf({ path: target, type: "folder", nameReading: "sure" }, this.rules.stripCount) ?? [];
    const name = names.pop();
    const folder = names.reduce<Folder | undefined>((parent, child) => parent?.children.get(child), this.#stage.root);
    return name === undefined || folder?.stagedPath === undefined ? undefined : folder.stagedPath + name;
  }

  #checkReplacing(onDisk: BigIntStats): void {
    const { overwrites, archive } = this.rules;
    if (!overwrites) throw alreadyExists();
    if (onDisk.isDirectory()) throw isFolder();
    if (archive && isSameFile(onDisk, archive)) throw new EntryRefusal("EXISTS", "it would replace the archive");
  }

  /** Where an earlier entry has the name, the item is made beside it, and must be settled once it is whole. */
  #create<Item>(place: Place, make: (path: string) => Item): [item: Item, settle?: () => void] {
    const { folder, name, stagedPath } = place;
    try {
      // Windows would create a file through a link that leads nowhere.
      if (!folder.hasStagedLinks || !statusOf(stagedPath)) {
        const item = make(stagedPath);
        folder.stagedNames?.add(name);
        return [item];
      }
    } catch (error) {
      if (!isTaken(error)) throw error;
    }
    refuseAlias(folder, name);
    const sparePath = folder.stagedPath + this.#stage.hiddenName;
    return [make(sparePath), () => this.#settleTwins(place, sparePath)];
  }

  #settleTwins({ folder, name, stagedPath }: Place, sparePath: string): void {
    try {
      if (statusOf(stagedPath)?.isDirectory()) {
        // Under another name, the folder would still be taken for one after a link had replaced it.
        if (!this.laterWins || folder.hasAliases || namesIn(stagedPath).length > 0) throw isFolder();
        fs.rmdirSync(systemPath(stagedPath));
        folder.children.delete(name);
      }
      if (this.laterWins || this.rules.overwrites) fs.renameSync(systemPath(sparePath), systemPath(stagedPath));
      else if (!haveSameContent(sparePath, stagedPath)) throw alreadyExists();
    } finally {
      // Renaming does nothing where both are one file.
      fs.rmSync(systemPath(sparePath), { force: true });
    }
  }
}

/** Whether making an item failed since its name is in use. */
export function isTaken(error: unknown): boolean {
  return errorCode(error) === "EEXIST" || errorCode(error) === "EISDIR";
}

/** Whether unpacking goes on after this. After a full disk, every later entry would fail for the same reason. */
export function isEntryFailure(error: unknown): boolean {
  if (error instanceof EntryRefusal || error instanceof DecompressError) return true;
  const { syscall, code, errno = 0 } = Object(error) as NodeJS.ErrnoException;
  // Node has no name for EDQUOT.
  return syscall !== undefined && code !== "ENOSPC" && -errno !== constants.errno.EDQUOT;
}

function alreadyExists(): EntryRefusal {
  return new EntryRefusal("EXISTS", "already exists; not overwritten");
}

function isFolder(): EntryRefusal {
  return new EntryRefusal("EXISTS", "a folder has that name; not overwritten");
}

/** A name that is taken, but is not among the folder's names, is another spelling of one of them. */
function refuseAlias(folder: Folder, name: string): void {
  folder.stagedNames ??= new Set(namesIn(folder.stagedPath as string));
  if (folder.stagedNames.has(name)) return;
  throw new EntryRefusal(
    "UNSAFE_NAME",
    "this file system takes its name for an earlier entry's, which it would replace",
  );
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
