// What unpacking a zip and unpacking a tar have in common. It is the one code behind -x and `extractArchive`.

import { constants } from "node:os";
import { type Entry, SizeLimit } from "../archive/entry.js";
import type { Selection } from "../archive/selection.js";
import { DecompressError } from "../base/errors.js";
import type { Source } from "../base/source.js";
import type { Work } from "../base/work.js";
import type { WritePiece } from "../disk/entry-file.js";
import { checkLinkTarget, EntryRefusal, namesOf } from "../disk/entry-path.js";
import { type Place, TargetFolder, type UnpackRules } from "../disk/target-folder.js";
import type { DecodeOptions } from "../formats/types.js";

/** What there is to say about an archive, rather than about one of its entries. */
export interface UnpackNotice {
  /** `"damage"` was worked around. `"furtherEntries"` and `"garbage"` follow the archive, and were not unpacked. */
  kind: "damage" | "furtherEntries" | "garbage" | "note";
  message: string;
  offset?: number;
}

export interface UnpackerSetup {
  /** `maxOutput` is for all chosen entries together. */
  decoding: Pick<DecodeOptions, "format" | "dictionary" | "verify" | "nameEncoding" | "maxOutput">;
  /** With the calling thread. Workers need a source that is a file. */
  threads: number;
  /** Keeps what is whole of a damaged archive. */
  recovers: boolean;
  selection: Selection;
  /** Sees every entry, and can leave out one that the selection has. */
  filter(entry: Entry): boolean;
  /** Is told once of each chosen entry that is not stripped away, with an error if it has failed. */
  onEntry(entry: Entry, error?: unknown): void;
  /** Is told of an item that was staged, but could not be given its name or attributes. */
  onLateFailure(path: string, error: unknown): void;
  onNotice(notice: UnpackNotice): void;
}

/** A link's target as it is shown, and as it goes to disk. */
export interface LinkTarget {
  text: string;
  path: string;
}

/** A chosen entry on its way to disk. `place` is set only while the entry is still to be written. */
export interface Arrival<Item> {
  entry: Item;
  place?: Place | undefined;
  error?: unknown;
}

/** An open archive. It serves one call of `unpack` or `visit`. */
export abstract class Unpacker<Item extends Entry = Entry> {
  protected readonly limit: SizeLimit;
  /** An entry supersedes an earlier one of its name. */
  protected abstract readonly laterWins: boolean;
  /** Files that are whole get their names even if the work ends early, since each has had its own checksum. */
  protected abstract readonly keepsWholeFiles: boolean;

  constructor(
    protected readonly source: Source,
    protected readonly setup: UnpackerSetup,
  ) {
    this.limit = new SizeLimit(setup.decoding.maxOutput);
  }

  /** How far the work has come. */
  abstract get progress(): { inputBytes: number; outputBytes: number };
  /** In the archive's order. A tar has the link target and the data only of the entry that came last. */
  abstract nextEntry(): Work<Item | undefined>;
  /** Undefined for anything but a link. */
  abstract linkTargetOf(entry: Item): Work<LinkTarget | undefined>;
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
    try {
      yield* this.stageAll(folder);
      yield* folder.commit();
    } finally {
      folder.close(this.keepsWholeFiles && folder.stage.isOpen);
      for (const [path, error] of folder.stage.failures) this.setup.onLateFailure(path, error);
    }
    if (folder.hasRootedNames)
      this.setup.onNotice({
        kind: "note",
        message: "names that start with / or a drive were unpacked below the folder",
      });
    yield* this.checkEnd();
  }

  /** Does something else than unpacking with each chosen entry. With `takesData`, their sizes count against the limit. */
  *visit(action: (entry: Item) => Work, takesData: boolean): Work {
    for (let entry = yield* this.nextEntry(); entry; entry = yield* this.nextEntry()) {
      if (!this.isChosen(entry)) continue;
      if (takesData) this.limit.admit(entry.size);
      try {
        yield* action(entry);
      } catch (error) {
        if (!isEntrysOwn(error) || this.breaksArchive(error)) throw error;
        this.setup.onEntry(entry, error);
      }
    }
    yield* this.checkEnd();
  }

  /** Checks all of an entry that does not depend on the disk. */
  *test(entry: Item, { stripCount, trustsLinks }: UnpackRules): Work {
    yield* this.copyData(entry, () => {}, true);
    const names = namesOf(entry, stripCount);
    const target = entry.type === "link" ? yield* this.linkTargetOf(entry) : undefined;
    if (names && target) checkLinkTarget(target.path, names.length - 1, trustsLinks);
  }

  protected isChosen(entry: Item): boolean {
    return this.setup.filter(entry) && this.setup.selection.includes(entry);
  }

  /** Makes an entry's folders. Undefined if it is stripped away. */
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
    // Node has no name for EDQUOT.
    const isOfOneFile = syscall !== undefined && code !== "ENOSPC" && -errno !== constants.errno.EDQUOT;
    if (!(isOfOneFile || isEntrysOwn(error)) || this.breaksArchive(error)) throw error;
    return error;
  }

  *#write(entry: Item, place: Place, folder: TargetFolder): Work {
    if (entry.type === "file") return yield* folder.addFile(place, entry, (write) => this.copyData(entry, write));
    const { path } = (yield* this.linkTargetOf(entry)) as LinkTarget;
    if (entry.type === "link") folder.addLink(place, entry, path);
    else folder.addHardLink(place, entry, path);
  }
}

/** A fault of an entry's name or data, as opposed to an error of the system. */
function isEntrysOwn(error: unknown): boolean {
  return error instanceof EntryRefusal || (error instanceof DecompressError && error.code !== "NO_MEMORY");
}
