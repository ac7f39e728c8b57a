import type { BigIntStats } from "node:fs";
import type { Entry, StoredName } from "../archive/entry.js";
import { runSync, type Work } from "../base/work.js";
import { errorCode, errorOf } from "../io/errors.js";
import { syncFolder } from "../io/folders.js";
import { isSameFile, statsAt } from "../io/identity.js";
import { folderOf } from "../io/paths.js";
import { rename } from "../io/renaming.js";
import { type EntryAttributes, giveAttributes, type Loss, lossOf } from "./entry-attributes.js";
import { type CopyData, createFile, type FileRules, fillFile, haveSameContent } from "./entry-file.js";
import { EntryRefusal, namesOf, rootOf, storedNameOf } from "./entry-path.js";
import { NameSet } from "./name-set.js";
import type { Rename } from "./renaming.js";
import { Stage } from "./stage.js";
import { WaitingFolders } from "./waiting-folders.js";
import { markIfToFolder } from "./windows-links.js";

export interface UnpackRules extends FileRules {
  folder: string;
  /** What becomes of a file or link that is on disk: it stays and is reported, it is replaced, or it stays in silence. */
  existing: "refuse" | "replace" | "skip";
  trustsLinks: boolean;
  rename: Rename;
  /** Of the archive's own file, which is never replaced. */
  archiveStats: BigIntStats | undefined;
}

/** An entry that is no folder, and where it goes. */
export interface Place {
  entry: Entry;
  /** The count of folders above it. */
  depth: number;
  path: string;
  stagedPath: string;
  /** As `storedNameOf` gives it. */
  storedName: string;
}

/**
 * The folder that an archive is unpacked into. It takes the entries one at a time, and writes nothing outside itself.
 * Nothing is seen until `commit`. Begin with `stage.open`, and always end with `close`. links.ts adds the links.
 */
export class TargetFolder {
  readonly stage: Stage;
  /** An entry's name began at a root or a drive. */
  hasRootedNames = false;
  /** Set before the first symbolic link is made, so that `create` takes care with that link too. */
  hasLinks = false;
  /** The first loss of each kind that is no error. */
  readonly losses = new Map<Loss["attribute"], Loss>();
  /** On Windows, the paths of the symbolic links. Each gets its kind only once its target is there. */
  readonly windowsLinks: string[] = [];
  readonly #waitingFolders = new WaitingFolders();
  /** The names that the staged entries have in the archive. Only an entry with one of these may replace a staged item. */
  readonly #storedNames = new NameSet();
  #isCommitting = false;

  constructor(
    readonly rules: UnpackRules,
    /** For a format in which an entry supersedes an earlier one of its name. */
    private readonly laterWins: boolean,
  ) {
    const onNewFolder = (path: string) => rules.syncs && this.#waitingFolders.remember(path);
    this.stage = new Stage(rules.folder, rules.trustsLinks, onNewFolder);
  }

  /** False if it gets no name or is skipped. Of two entries for one folder, the later gives the attributes. */
  addFolder(entry: Entry): boolean {
    const { stage, rules } = this;
    const names = this.#namesOf(entry);
    if (!names || this.#isSkipped(names)) return false;
    const storedName = storedNameOf(entry.path, entry.nameBytes);
    const earlierPath = this.laterWins && this.#storedNames.has(storedName) && stage.find(names)?.stagedPath;
    if (earlierPath && statsAt(earlierPath)?.isDirectory() === false) stage.removeFile(earlierPath);
    const folder = stage.folderAt(names, entry.permissions.bits);
    // As in tar, the folder that a link leads to is not the entry, and keeps its own attributes.
    if (folder.isLinked) return true;
    // Renaming can lead folders with different names to one place. A recorded name may replace what is there later,
    // so only the first is recorded.
    if (!this.#waitingFolders.hasEntryFor(folder.path)) this.#storedNames.add(storedName);
    const isNew = folder.stagedPath !== undefined || (folder === stage.root && stage.isRootNew);
    if (isNew || (rules.keepsOwners && rules.existing !== "skip")) this.#waitingFolders.remember(folder.path, entry);
    const error = errorOf(() => stage.remake(folder, entry.permissions.bits));
    if (error) this.record(folder.path, [lossOf("mode", error)]);
    return true;
  }

  /** Makes the folders that lead to an entry, and checks what is on disk there. Undefined if it gets no name or is skipped. */
  placeOf(entry: Entry): Place | undefined {
    const names = this.#namesOf(entry);
    if (!names) return undefined;
    if (entry.type === "device" || entry.type === "fifo") {
      if (this.#isSkipped(names)) return undefined;
      throw new EntryRefusal("SPECIAL_FILE", `it is a ${entry.type === "fifo" ? "FIFO" : "device"}`);
    }
    const name = names.pop() as string;
    const folder = this.stage.folderAt(names);
    const path = folder.path + name;
    const old = folder.stagedPath ? undefined : statsAt(path);
    if (old && !this.#mayReplace(old)) return undefined;
    const stagedPath = this.stage.stagedPathFor(folder, name);
    return { entry, depth: names.length, path, stagedPath, storedName: storedNameOf(entry.path, entry.nameBytes) };
  }

  /** Whether a staged entry has this name in the archive. As in tar, a `/` at the start does not matter. */
  hasStaged({ path, bytes }: StoredName): boolean {
    const name = storedNameOf(path, bytes).replace(/^\//, "");
    return this.#storedNames.has(name) || this.#storedNames.has(`/${name}`);
  }

  *addFile(place: Place, copyData: CopyData): Work {
    const [path, fd] = this.create(place, (at) => createFile(at, place.entry));
    let losses: Loss[] | undefined;
    try {
      losses = yield* fillFile(fd, place.entry, this.rules, copyData);
    } finally {
      if (!losses) this.stage.removeFile(path);
    }
    this.accept(place, path, losses);
  }

  /** Makes an item at its place, or beside it if an earlier entry of its name is there. Follow with `accept`. */
  create<Item>({ stagedPath, storedName }: Place, make: (path: string) => Item): [path: string, item: Item] {
    try {
      // Windows would create a file through a link that leads nowhere.
      const mustLook = this.hasLinks && process.platform === "win32";
      if (!mustLook || !statsAt(stagedPath)) return [stagedPath, make(stagedPath)];
    } catch (error) {
      if (!isTaken(error)) throw error;
    }
    if (!this.#storedNames.has(storedName)) {
      if (statsAt(stagedPath)?.isDirectory()) throw isFolder();
      throw new EntryRefusal("UNSAFE_NAME", "an earlier entry with a different name was unpacked to the same place");
    }
    const sparePath = this.sparePathBeside(stagedPath);
    return [sparePath, make(sparePath)];
  }

  sparePathBeside(stagedPath: string): string {
    return folderOf(stagedPath) + this.stage.hiddenName;
  }

  /** Takes an item that is whole. If it was made beside an earlier entry of its name, only one of the two stays. */
  accept(place: Place, madePath: string, losses: Loss[]): void {
    if (madePath === place.stagedPath) this.#storedNames.add(place.storedName);
    else this.#settleTwins(madePath, place.stagedPath);
    this.record(place.path, losses);
  }

  /** Where owners and modes were asked for, losing one is an error. */
  record(path: string, losses: Loss[]): void {
    for (const loss of losses) {
      const { attribute, reason, code } = loss;
      const isError = this.rules.keepsOwners && (attribute === "owner" || attribute === "mode");
      if (isError && !this.stage.failures.has(path))
        this.stage.failures.set(
          path,
          Object.assign(new Error(`cannot set its ${attribute}: ${reason}`), { code, attribute }),
        );
      if (!isError && !this.losses.has(attribute)) this.losses.set(attribute, loss);
    }
  }

  *commit(): Work {
    const { stage } = this;
    this.#isCommitting = true;
    yield* stage.commit((old) => this.#mayReplace(old), this.rules.syncs);
    for (const path of this.windowsLinks.splice(0))
      if (!stage.hasFailed(path)) stage.attempt(path, () => markIfToFolder(path));
    for (const [path, attributes] of this.#waitingFolders.takeAll()) {
      // If the folder did not get its name, a link may have that name, and must not be followed.
      if (!stage.hasFailed(path.slice(0, -1))) stage.attempt(path, () => this.#finishFolder(path, attributes));
      yield;
    }
  }

  /** Completes a commit that was begun or is asked for now, and otherwise leaves the disk as it was. */
  close(commits: boolean, hasSucceeded: boolean): void {
    try {
      if (commits || this.#isCommitting) runSync(this.commit());
    } finally {
      this.stage.discard(hasSucceeded);
    }
  }

  #namesOf(entry: Entry): string[] | undefined {
    const named = this.rules.rename(entry, entry);
    if (!named) return undefined;
    const names = namesOf(named);
    if (names.length > 0 && rootOf(named) !== "") this.hasRootedNames = true;
    return names;
  }

  #isSkipped(names: string[]): boolean {
    const oldPath = this.rules.existing === "skip" && this.stage.find(names)?.oldPath;
    return Boolean(oldPath && statsAt(oldPath));
  }

  #mayReplace(old: BigIntStats): boolean {
    const { existing, archiveStats } = this.rules;
    if (existing === "skip") return false;
    if (existing === "refuse") throw alreadyExists();
    if (old.isDirectory()) throw isFolder();
    if (archiveStats && isSameFile(old, archiveStats)) throw new EntryRefusal("EXISTS", "it would replace the archive");
    return true;
  }

  #settleTwins(sparePath: string, stagedPath: string): void {
    const { existing } = this.rules;
    try {
      if (statsAt(stagedPath)?.isDirectory()) this.#giveUpFolder(stagedPath);
      if (this.laterWins || existing === "replace") rename(sparePath, stagedPath);
      else if (!haveSameContent(sparePath, stagedPath)) throw alreadyExists();
    } finally {
      // A rename does nothing if both paths are hard links to one file, so the spare one may still be there.
      this.stage.removeFile(sparePath);
    }
  }

  /** Only an empty folder gives way to a later entry. */
  #giveUpFolder(stagedPath: string): void {
    if (!this.laterWins) throw isFolder();
    const error = errorOf(() => this.stage.removeFolder(stagedPath));
    if (error) throw errorCode(error) === "ENOTEMPTY" || errorCode(error) === "EEXIST" ? isFolder() : error;
  }

  #finishFolder(folderPath: string, attributes: EntryAttributes | undefined): void {
    // A separator at the end follows a link, which only the user's own path to the target folder may be.
    const path = folderPath === this.stage.root.path ? folderPath : folderPath.slice(0, -1);
    // A later entry may have taken the folder's place.
    if (!statsAt(path)?.isDirectory()) return;
    if (this.rules.syncs) syncFolder(path);
    if (attributes) this.record(path, giveAttributes(path, attributes, this.rules));
  }
}

/** Whether making an item failed since its name is in use. */
export function isTaken(error: unknown): boolean {
  return errorCode(error) === "EEXIST" || errorCode(error) === "EISDIR";
}

function alreadyExists(): EntryRefusal {
  return new EntryRefusal("EXISTS", "already exists; not overwritten", "replace");
}

function isFolder(): EntryRefusal {
  return new EntryRefusal("EXISTS", "a folder has that name; not overwritten");
}
