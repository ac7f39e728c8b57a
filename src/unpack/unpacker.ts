// What unpacking a zip and unpacking a tar have in common. It is the one code behind -x and `extractArchive`.

import { constants } from "node:os";
import { type Entry, EntryLimits, type StoredName } from "../archive/entry.js";
import type { Selection } from "../archive/selection.js";
import { DecompressError, type ErrorCode } from "../base/errors.js";
import type { Source } from "../base/source.js";
import type { Work } from "../base/work.js";
import type { Loss } from "../disk/entry-attributes.js";
import type { WritePiece } from "../disk/entry-file.js";
import { entryMatcherOf } from "../disk/entry-names.js";
import { checkLinkTarget, EntryRefusal, longNameRefusal, namesOf } from "../disk/entry-path.js";
import { addHardLink, addHardLinkWithData, addLink } from "../disk/links.js";
import { type Place, TargetFolder, type UnpackRules } from "../disk/target-folder.js";
import type { DecodeOptions } from "../formats/types.js";
import type { ProgressOptions } from "../library/progress.js";
import type { StoredIndex } from "../seek/index-format.js";

/** What there is to say about an archive, rather than about one of its entries. */
export interface UnpackNotice {
  /** `"damage"` was worked around. `"furtherEntries"` and `"garbage"` follow the archive, and were not unpacked. */
  kind: "damage" | "furtherEntries" | "garbage" | "note";
  message: string;
  /** For what makes the archive suspect. */
  code?: ErrorCode;
  offset?: number;
}

export interface UnpackerSetup {
  /** `maxOutput` is for all chosen entries together. */
  decoding: Pick<DecodeOptions, "format" | "dictionary" | "verify" | "nameEncoding" | "maxOutput">;
  /** The most entries that may be chosen. */
  maxEntries?: number | undefined;
  /** With the calling thread. Workers need a source that is a file. */
  threads: number;
  /** Keeps what is whole of a damaged archive. */
  recovers: boolean;
  selection: Selection;
  /** Of a tarball, to jump to the selected entries by. */
  index?: { stored: StoredIndex; onIgnored: ((reason: string) => void) | undefined } | undefined;
  /** Globs for the entries that are left out, each with all that is in it. */
  excluded: readonly string[];
  /** Sees every entry, and can leave out one that `selection` and `excluded` have picked. */
  filter(entry: Entry, isPicked: boolean): boolean;
  /** Is told once of each chosen entry that is neither left without a name nor skipped, with an error if it has failed. */
  onEntry(entry: Entry, error?: unknown): void;
  /** The caller deals with the entries that fail, so that these do not make the run a failure. */
  toleratesFailures?: boolean;
  /** Is told of an item that was staged, but could not be given its name or attributes. */
  onLateFailure(path: string, error: unknown): void;
  onNotice(notice: UnpackNotice): void;
  onProgress: ProgressOptions["onProgress"];
}

/** A chosen entry on its way to disk. `place` is set only while the entry is still to be written. */
export interface Arrival<Item> {
  entry: Item;
  place?: Place | undefined;
  error?: unknown;
}

/** An open archive. It serves one call of `unpack` or `visit`. */
export abstract class Unpacker<Item extends Entry = Entry> {
  /** Of the entry that is being worked on. */
  name: string | undefined;
  protected readonly limit: EntryLimits;
  readonly #isExcluded: (path: string) => boolean;
  #hasFailed = false;
  /** An entry supersedes an earlier one of its name. */
  protected abstract readonly laterWins: boolean;
  /** Files that are whole get their names even if the work ends early, since each has had its own checksum. */
  protected abstract readonly keepsWholeFiles: boolean;

  constructor(
    protected readonly source: Source,
    protected readonly setup: UnpackerSetup,
  ) {
    this.limit = new EntryLimits({ ...setup.decoding, maxEntries: setup.maxEntries });
    this.#isExcluded = entryMatcherOf(setup.excluded);
  }

  /** The input that has been read, and the entries' data that has come of it. */
  abstract get progress(): { inputBytes: number; outputBytes: number };
  /** After the last entry: the size of all that was decoded, and whether all of that had a checksum. */
  abstract get totals(): { size: number; memberCount: number | null; hasChecksums: boolean };
  /** In the archive's order. A tar has the link target and the data only of the entry that came last. */
  abstract nextEntry(): Work<Item | undefined>;
  /** Undefined for anything but a link. */
  abstract linkTargetOf(entry: Item): Work<StoredName | undefined>;
  abstract copyData(entry: Item, write: WritePiece, isCheck?: boolean): Work;
  /** Gives every chosen entry to `arrive`, and then to `conclude`. */
  protected abstract stageAll(folder: TargetFolder): Work;
  /** Gives notice of whatever follows the last entry. */
  protected abstract checkEnd(): Work;
  /** Whether an error leaves the entries after this one unreadable. */
  protected abstract breaksArchive(error: unknown): boolean;

  /** Leaves the source open. */
  close(): void {}

  *unpack(rules: UnpackRules): Work {
    const folder = new TargetFolder(rules, this.laterWins);
    let hasSucceeded = false;
    try {
      yield* this.stageAll(folder);
      yield* folder.commit();
      hasSucceeded = !this.#hasFailed && this.setup.selection.missing === undefined;
    } finally {
      folder.close(this.keepsWholeFiles && folder.stage.isOpen, hasSucceeded);
      for (const [path, error] of folder.stage.failures) this.setup.onLateFailure(path, error);
    }
    const note = (message: string) => this.setup.onNotice({ kind: "note", message });
    if (folder.hasRootedNames) note("names that start with / or a drive were unpacked below the folder");
    if (folder.losses.size > 0) note(lossesText([...folder.losses.values()]));
    yield* this.#end();
  }

  /** Does something else than unpacking with each chosen entry. With `takesData`, their sizes count against the limit. */
  *visit(action: (entry: Item) => Work, takesData: boolean): Work {
    for (let entry = yield* this.nextEntry(); entry; entry = yield* this.nextEntry()) {
      if (!this.isChosen(entry)) continue;
      if (takesData) this.limit.admitBytes(entry.size);
      try {
        yield* action(entry);
      } catch (error) {
        if (!isEntrysOwn(error) || this.breaksArchive(error)) throw error;
        this.setup.onEntry(entry, error);
      }
    }
    yield* this.#end();
  }

  /** Checks all of an entry that does not depend on the disk. */
  *test(entry: Item, { rename, trustsLinks }: UnpackRules): Work {
    yield* this.copyData(entry, () => {}, true);
    const named = rename(entry, entry);
    const names = named && namesOf(named);
    const target = entry.type === "link" ? yield* this.linkTargetOf(entry) : undefined;
    if (names && target) checkLinkTarget(target.path, names.length - 1, trustsLinks);
  }

  protected isChosen(entry: Item): boolean {
    const { selection, filter } = this.setup;
    const { name, path } = entry;
    const isPicked = selection.includes(entry) && !this.#isExcluded(path) && (name === path || !this.#isExcluded(name));
    if (isPicked) this.name = name;
    if (!filter(entry, isPicked) || !isPicked) return false;
    this.limit.admitEntries();
    return true;
  }

  /** Makes an entry's folders. Undefined if it gets no name or is skipped. */
  protected arrive(entry: Item, folder: TargetFolder): Arrival<Item> | undefined {
    try {
      if (entry.type === "folder") return folder.addFolder(entry) ? { entry } : undefined;
      const place = folder.placeOf(entry);
      return place && { entry, place };
    } catch (error) {
      return { entry, error: this.asEntryFailure(error) };
    }
  }

  /** Writes an entry unless that is done, and reports it. False if it has failed. */
  protected *conclude({ entry, place, error }: Arrival<Item>, folder: TargetFolder): Work<boolean> {
    let failure = error;
    if (place) this.name = entry.name;
    try {
      if (place) yield* this.#write(entry, place, folder);
      // A folder must have no data, which only decoding can show.
      else if (entry.type === "folder" && failure === undefined) yield* this.copyData(entry, () => {});
    } catch (thrown) {
      failure = this.asEntryFailure(thrown);
    }
    this.setup.onEntry(entry, failure);
    yield;
    return failure === undefined;
  }

  /** Throws an error after which unpacking cannot go on. After a full disk, every later entry would fail too. */
  protected asEntryFailure(error: unknown): unknown {
    const { syscall, code, errno = 0 } = Object(error) as NodeJS.ErrnoException;
    // Node has no name for EDQUOT, and its permission model refuses before any system call.
    const isFull = code === "ENOSPC" || -errno === constants.errno.EDQUOT;
    const isOfOneFile = (syscall !== undefined && !isFull) || code === "ERR_ACCESS_DENIED";
    if (!(isOfOneFile || isEntrysOwn(error)) || this.breaksArchive(error)) throw error;
    this.#hasFailed = !this.setup.toleratesFailures;
    return code === "ENAMETOOLONG" ? longNameRefusal() : error;
  }

  *#write(entry: Item, place: Place, folder: TargetFolder): Work {
    const copyData = (write: WritePiece) => this.copyData(entry, write);
    if (entry.type === "file") return yield* folder.addFile(place, copyData);
    const target = (yield* this.linkTargetOf(entry)) as StoredName;
    if (entry.type === "link") addLink(folder, place, target);
    else if (entry.size > 0) yield* addHardLinkWithData(folder, place, target, copyData);
    else yield* addHardLink(folder, place, target, this.limit);
  }

  *#end(): Work {
    yield* this.checkEnd();
    this.setup.selection.requireAllFound();
  }
}

function lossesText(losses: Loss[]): string {
  const kinds = losses.map(({ attribute }) => `${attribute}s`).join(" and ");
  const copies = losses.some(({ attribute }) => attribute === "hard link") ? "; the linked files were copied" : "";
  return `some ${kinds} were not kept, since the system refused them (${losses[0]?.reason})${copies}`;
}

/** A fault of an entry's name or data, as opposed to an error of the system. */
function isEntrysOwn(error: unknown): boolean {
  return error instanceof EntryRefusal || (error instanceof DecompressError && error.code !== "NO_MEMORY");
}
