import fs from "node:fs";
import { constants } from "node:os";
import type { Directory } from "../../archive/zip/directory.js";
import type { ZipRecord } from "../../archive/zip/record.js";
import { DecompressError } from "../../base/errors.js";
import type { Source } from "../../base/source.js";
import { errorCode } from "../../io/descriptor.js";
import { EXACT, isSameFile } from "../../io/identity.js";
import { folderOf, systemPath } from "../../io/paths.js";
import type { Pool } from "../../parallel/pool.js";
import { EntryRefusal, namesOf } from "./entry-path.js";
import { pathOf, umaskIn, type WriteRules, writeLink } from "./entry-writer.js";
import { Folders } from "./folders.js";
import { allocateSharedMemory, EntryState, type ExtractOrder, SharedFiles } from "./shared-files.js";

/** Creating a file takes about as long as decoding and writing this many bytes. */
const BYTES_PER_FILE = 50_000;
/** About a tenth of a second, which is what a worker needs to pay for its start. */
const BYTES_PER_WORKER = 50_000_000;

export interface ExtractionSetup {
  folder: string;
  overwrites: boolean;
  verifies: boolean;
  syncs: boolean;
  /** For all entries together. */
  maxOutput: number | undefined;
  /** The archive, if it is a file. Workers need one. */
  fd: number | undefined;
  /** With the main thread. */
  threads: number;
  pool: Pool;
  includes(record: ZipRecord): boolean;
  /** Called once for each entry that is included, and again if a folder's attributes cannot be set. */
  onEntry(record: ZipRecord, error?: unknown): void;
}

/** Unpacks a zip: first the folders, then the files, and last the links, so that nothing is written through one. */
export class Extraction {
  readonly files: SharedFiles;
  readonly #rules: WriteRules;
  readonly #included: number[] = [];
  readonly #failures = new Map<number, unknown>();
  /** Files whose path may mean the same as an earlier one's, with that path. They wait, so that the order decides. */
  readonly #twins = new Map<number, string>();
  /** By their form without case. */
  readonly #firstPaths = new Map<string, string>();

  constructor(
    private readonly source: Source,
    private readonly directory: Directory,
    private readonly setup: ExtractionSetup,
  ) {
    const { folder, overwrites, verifies, syncs, maxOutput, fd } = setup;
    const root = folderOf(folder) === folder ? folder : `${folder}/`;
    const stats = fd === undefined ? undefined : fs.fstatSync(fd, EXACT);
    const archive = stats && { dev: stats.dev, ino: stats.ino };
    this.#rules = {
      root,
      overwrites,
      verifies,
      syncs,
      holdsToSizes: maxOutput !== undefined,
      umask: 0o777,
      archive,
    };
    this.files = new SharedFiles(source, directory, this.#rules, allocateSharedMemory(directory.count));
  }

  /** Yields often. Ending it early removes all temporary files. */
  *steps(): Generator<void, void, void> {
    const workerCount = this.#choose();
    this.setup.pool.hire(workerCount);
    const folders = new Folders(this.#rules.root);
    this.#rules.umask = umaskIn(this.#rules.root);
    yield* this.#prepare(folders);
    try {
      this.#sendToWorkers(workerCount);
      yield* this.files.work(workerCount + 1, (index, error) => this.#failures.set(index, unlessFull(error)));
      yield* this.files.waitForWorkers();
      yield* this.#conclude();
    } finally {
      this.files.stop();
    }
    folders.restoreAttributes(this.setup.onEntry);
  }

  /** Picks the entries, and tells how many workers they are worth. */
  #choose(): number {
    const { includes, maxOutput = Number.POSITIVE_INFINITY, threads, fd } = this.setup;
    let totalBytes = 0;
    for (const record of this.directory) {
      if (!includes(record)) continue;
      this.#included.push(record.number - 1);
      totalBytes += record.size;
    }
    if (totalBytes > maxOutput) {
      throw new DecompressError(
        "OUTPUT_LIMIT",
        `the entries hold ${totalBytes} bytes, past the limit of ${maxOutput}`,
        0,
        0,
      );
    }
    const count = this.#included.length;
    const worthCount = Math.floor((totalBytes + count * BYTES_PER_FILE) / BYTES_PER_WORKER);
    return fd === undefined ? 0 : Math.max(0, Math.min(threads - 1, count - 1, worthCount));
  }

  *#prepare(folders: Folders): Generator<void, void, void> {
    for (const index of this.#included) {
      const record = this.directory.record(index);
      try {
        const names = namesOf(record);
        const { type } = record;
        const isFolderNew = type === "folder" ? folders.ensure(names, record) : folders.ensure(names.slice(0, -1));
        if (type !== "file") continue;
        const twinPath = this.#findTwin(names);
        if (twinPath !== undefined) this.#twins.set(index, twinPath);
        else this.files.memory.states[index] = isFolderNew ? EntryState.LeftInNewFolder : EntryState.Left;
      } catch (error) {
        this.#failures.set(index, unlessFull(error));
      }
      yield;
    }
  }

  /** Notes a path, and returns an earlier one that may mean the same. */
  #findTwin(names: string[]): string | undefined {
    const path = names.join("/");
    const folded = path.normalize("NFD").toLowerCase();
    const twin = this.#firstPaths.get(folded);
    if (twin === undefined) this.#firstPaths.set(folded, path);
    return twin && this.#rules.root + twin;
  }

  #sendToWorkers(workerCount: number): void {
    const { pool, fd } = this.setup;
    for (const worker of pool.workers.slice(0, workerCount)) {
      const { memory } = this.files;
      worker.send({
        kind: "extract",
        fd: fd as number,
        threads: workerCount + 1,
        directory: this.directory.copy,
        rules: this.#rules,
        memory,
      } satisfies ExtractOrder);
    }
  }

  /** Writes what is left, and reports every entry. */
  *#conclude(): Generator<void, void, void> {
    const links: ZipRecord[] = [];
    for (const index of this.#included) {
      const record = this.directory.record(index);
      if (this.#failures.has(index)) this.setup.onEntry(record, this.#failures.get(index));
      else if (record.type === "link") links.push(record);
      else this.setup.onEntry(record, yield* this.#tryWritingIfLeft(record));
      yield;
    }
    for (const record of links) {
      let failure: unknown;
      try {
        const twinPath = this.#findTwin(namesOf(record));
        if (twinPath !== undefined) refuseAlias(pathOf(this.#rules, record), twinPath);
        writeLink(this.source, record, this.#rules);
      } catch (error) {
        failure = unlessFull(error);
      }
      this.setup.onEntry(record, failure);
      yield;
    }
  }

  /** Returns the error, if any. */
  *#tryWritingIfLeft(record: ZipRecord): Generator<void, unknown, void> {
    const index = record.number - 1;
    const twinPath = this.#twins.get(index);
    try {
      if (twinPath !== undefined) refuseAlias(pathOf(this.#rules, record), twinPath);
      if (twinPath !== undefined || this.files.memory.states[index]) yield* this.files.write(index);
      return undefined;
    } catch (error) {
      return unlessFull(error);
    }
  }
}

/** A full disk ends the extraction, since every later entry would fail for the same reason. */
function unlessFull(error: unknown): unknown {
  // Node has no name for EDQUOT.
  const isOverQuota = -Number((error as NodeJS.ErrnoException).errno) === constants.errno.EDQUOT;
  if (errorCode(error) === "ENOSPC" || isOverQuota) throw error;
  return error;
}

/** Only the file system knows whether two spellings are one name. */
function refuseAlias(path: string, twinPath: string): void {
  const [own, twin] = [path, twinPath].map((each) =>
    fs.lstatSync(systemPath(each), { ...EXACT, throwIfNoEntry: false }),
  );
  if (path === twinPath || !own || !twin || !isSameFile(own, twin)) return;
  throw new EntryRefusal(
    "UNSAFE_NAME",
    "its name differs only in case from an earlier entry's, which it would replace",
  );
}
