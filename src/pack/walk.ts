// Finds the files, folders and links below some paths, and names them as an archive does.

import fs, { type BigIntStats } from "node:fs";
import { isAbsolute, posix } from "node:path";
import { namesAbove } from "../archive/selection.js";
import { matcherOf, nameOf, withSlashes } from "../disk/entry-names.js";
import { EXACT, isSameFile, type KnownFile } from "../io/identity.js";
import { asFolder, isTooLong, linkTargetAt, namesIn, pathBytes, realPathOf, systemPath } from "../io/paths.js";
import { type Found, FoundFile, factsOf } from "./found-file.js";
import type { PackOptions } from "./options.js";
import { clash, notify, tryLeavingOut, UnfitInput, UnfitInputs, withInput } from "./troubles.js";

const ALL_MAY_READ = 0o444;

/** Something that is yet to be looked at. Its name has no `/` at its end. */
interface Visit {
  path: string;
  name: string;
  /** Undefined for a path that was named. */
  parent?: Visit;
  isListed?: boolean;
  /** Set for a folder, if links are followed. */
  realPath?: string;
}

export class Walk {
  readonly #found = new Map<string, Found>();
  readonly #waiting: Visit[] = [];
  readonly #failures: UnfitInput[] = [];
  #hasMetArchive = false;

  /** The archive's own file is not packed. */
  constructor(
    private readonly options: PackOptions,
    private readonly archive: KnownFile | undefined,
  ) {}

  /** Gives each name once, in no fixed order. At the end it throws `UnfitInputs` for all that cannot be packed. */
  *items(paths: readonly string[]): Generator<Found | undefined, void, void> {
    const { options } = this;
    const matches = matcherOf(options.exclude ?? []);
    const lostStarts = new Set<string>();
    const starts = paths.map((path): Visit => {
      const { name, lostStart } = nameOf(path);
      if (lostStart) lostStarts.add(lostStart);
      const isComplete = options.folder === undefined || path === "" || isAbsolute(path);
      return {
        path: isComplete ? path : asFolder(options.folder as string) + path,
        name,
        isListed: options.listed?.has(path) ?? false,
      };
    });
    for (const start of lostStarts) notify(options, "START_REMOVED", start);
    for (const [index, start] of starts.entries()) {
      const isExcluded = (name: string) => matches(name, paths[index] as string);
      if (start.isListed && options.exclude?.length && namesAbove(start.name).some(isExcluded)) continue;
      for (let visit: Visit | undefined = start; visit; visit = this.#waiting.pop())
        yield visit.name !== "" && isExcluded(visit.name) ? undefined : this.#tryVisiting(visit);
    }
    for (const start of starts) this.#checkFoldersAbove(start);
    if (this.#failures.length > 0) throw new UnfitInputs(this.#failures);
    if (this.#found.size === 0 && !options.update) {
      if (this.#hasMetArchive) throw new Error("the archive would overwrite its only input");
      // The program that was to make a list of paths may have failed.
      if (paths.length === 0 && this.archive?.path)
        throw new Error("an empty archive would replace it; not overwritten");
    }
    this.#noteLinkThatLeadsOut();
  }

  #tryVisiting(visit: Visit): Found | undefined {
    try {
      return this.#visit(visit);
    } catch (error) {
      if (!(error instanceof UnfitInput)) throw error;
      // A path that was given and is missing has not vanished. It is mistyped, or its list is outdated.
      const isMissing = !visit.parent && error.isGone;
      if (isMissing && !visit.isListed) error.mayBeLeftOut = false;
      if ((isMissing && !this.options.ignoreFailedRead) || !tryLeavingOut(this.options, error))
        this.#failures.push(error);
      return undefined;
    }
  }

  #visit(visit: Visit): Found | undefined {
    const { options } = this;
    const { name } = visit;
    if (isTooLong(name))
      throw new UnfitInput(visit.path, Object.assign(new Error("Name too long"), { code: "ENAMETOOLONG" }));
    const file = this.#lookAt(visit.path);
    if (!file || !this.#isPackable(visit.path, file)) return undefined;
    const { stats } = file;
    const type = stats.isDirectory() ? "folder" : stats.isSymbolicLink() ? "link" : "file";
    const path = type === "file" ? file.path : visit.path;
    const linkTarget = type === "link" ? withSlashes(withInput(path, () => linkTargetAt(path))) : "";
    const found: Found = { path, name: type === "folder" ? `${name}/` : name, type, linkTarget, ...factsOf(stats) };
    if (name !== "" && options.filter && !options.filter(found)) return undefined;

    const earlier = this.#found.get(name);
    const earlierStats = earlier && this.#lookAt(earlier.path)?.stats;
    if (earlierStats && isSameFile(earlierStats, stats, earlier.path, path)) return undefined;
    // Two folders of one name become one.
    if (earlier && (earlier.type !== "folder" || type !== "folder")) throw clash(path, earlier.path);
    if (type === "folder" && !this.#enter(visit)) return undefined;
    // Unreadable files should all be named before the work begins. Opening every file twice would be slow, so only
    // those are tried whose mode keeps some user out.
    if (type === "file" && (found.mode & ALL_MAY_READ) !== ALL_MAY_READ) new FoundFile(path).close();
    if (earlier || name === "") return undefined;
    this.#found.set(name, found);
    return found;
  }

  /** The item at a path, or what it leads to if links are followed. Undefined for a link that leads nowhere. */
  #lookAt(path: string): Required<KnownFile> | undefined {
    const stats = withInput(path, (at) => fs.lstatSync(at, EXACT));
    if (!this.options.dereference || !stats.isSymbolicLink()) return { path, stats };
    try {
      return withInput(path, (at) => ({ stats: fs.statSync(at, EXACT), path: realPathOf(path) }));
    } catch (error) {
      const { isGone, code } = error as UnfitInput;
      if (!isGone) throw error;
      return void notify(this.options, code === "ELOOP" ? "LINK_LOOP" : "BROKEN_LINK", path);
    }
  }

  #isPackable(shownPath: string, { stats, path }: { stats: BigIntStats; path: string }): boolean {
    if (stats.isDirectory()) return true;
    const { archive } = this;
    const isArchive = archive !== undefined && isSameFile(stats, archive.stats, path, archive.path);
    if (!isArchive && (stats.isFile() || stats.isSymbolicLink())) return true;
    this.#hasMetArchive ||= isArchive;
    notify(this.options, isArchive ? "IS_ARCHIVE" : stats.isSocket() ? "SOCKET" : "SPECIAL_FILE", shownPath);
    return false;
  }

  /** False if links have led back to a folder that lies above this one. */
  #enter(folder: Visit): boolean {
    const { path, name } = folder;
    if (this.options.dereference) folder.realPath = withInput(path, () => realPathOf(path));
    for (let above = folder.parent; above?.realPath; above = above.parent) {
      if (above.realPath !== folder.realPath) continue;
      notify(this.options, "LINK_LOOP", path);
      return false;
    }
    for (const child of withInput(path, () => namesIn(path)).reverse())
      this.#waiting.push({
        path: asFolder(path) + child,
        name: name === "" ? child : `${name}/${child}`,
        parent: folder,
      });
    return true;
  }

  /** A path may lead through a link that is itself packed. Unpacking could not make one name both a link and a folder. */
  #checkFoldersAbove({ path, name }: Visit): void {
    for (const above of this.#found.has(name) ? namesAbove(name) : []) {
      const item = this.#found.get(above);
      if (item && item.type !== "folder") this.#failures.push(clash(path, item.path));
    }
  }

  /** Such a link works here, but would lead nowhere once it is unpacked elsewhere. Only the first is reported. */
  #noteLinkThatLeadsOut(): void {
    const found = this.#found;
    let folders: Set<string> | undefined;
    for (const { type, name, path, linkTarget } of found.values()) {
      if (type !== "link") continue;
      const target = posix.join(posix.dirname(name), linkTarget).replace(/\/$/, "");
      const isFound = found.has(target) || namesAbove(target).some((above) => found.get(above)?.type === "link");
      // A list of files gives no entries for their folders, which unpacking makes all the same.
      if (!isFound) folders ??= new Set([".", ...[...found.keys()].flatMap(namesAbove)]);
      const isInside = !isAbsolute(linkTarget) && (isFound || folders?.has(target));
      if (isInside || !fs.existsSync(systemPath(path))) continue;
      notify(this.options, "LINK_LEADS_OUT", path);
      return;
    }
  }
}

/** Sorts by the names' bytes, so that the order is the same in every locale and file system. A folder comes first. */
export function sortedByName(items: Found[]): Found[] {
  const keyOf = (name: string) => (/[^\0-\x7f]/.test(name) ? pathBytes(name).toString("latin1") : name);
  return items
    .map((item) => ({ item, key: keyOf(item.name) }))
    .sort((first, second) => (first.key < second.key ? -1 : 1))
    .map(({ item }) => item);
}
