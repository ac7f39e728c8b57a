import fs from "node:fs";
import type { Directory } from "../archive/zip/directory.js";
import { decodeEntry, type EntryDataOptions, wholeDataOf } from "../archive/zip/entry-data.js";
import type { ZipRecord } from "../archive/zip/record.js";
import type { Source } from "../base/source.js";
import { pathFromBytes } from "../base/text.js";
import type { Work } from "../base/work.js";
import { longTargetRefusal, MAX_PATH_BYTES } from "../disk/entry-path.js";
import { isEntryFailure, isTaken, type Place, Unpacking, type UnpackSetup } from "../disk/unpacking.js";
import { whyUnsupported } from "../formats/zip-fields.js";
import { descriptorOf } from "../io/file-source.js";
import { systemPath } from "../io/paths.js";
import { acquirePool, type Pool, type PoolWorker } from "../parallel/pool.js";
import { Tasks, WorkerDied } from "../parallel/tasks.js";
import { allocateTally, fileWork, type UnpackOrder, writeWhole } from "./zip-files.js";

/** Creating a file takes about as long as decoding and writing this many bytes. */
const BYTES_PER_FILE = 50_000;
/** About a tenth of a second, which is what a worker needs to pay for its start. */
const BYTES_PER_WORKER = 50_000_000;

export interface ZipUnpackSetup extends UnpackSetup<ZipRecord> {
  options: EntryDataOptions;
  /** With the main thread. Workers need a source that is a file. */
  threads: number;
}

/** A picked entry, and what has become of it so far. */
interface Item {
  record: ZipRecord;
  place?: Place | undefined;
  isDone: boolean;
  error?: unknown;
}

/** Unpacks a zip: first the folders, then the files, and last the links, so that no link is in a file's way. */
export class ZipUnpacking {
  readonly unpacking: Unpacking;
  /** Of the picked entries. */
  totalBytes = 0;
  readonly #tally = allocateTally();

  constructor(
    private readonly source: Source,
    private readonly directory: Directory,
    private readonly setup: ZipUnpackSetup,
  ) {
    this.unpacking = new Unpacking(setup, false);
  }

  get writtenBytes(): number {
    return Number(Atomics.load(this.#tally, 0));
  }

  /** Each entry has its own checksum, so the files that are whole get their names even if this ends early. */
  *steps(): Work {
    const { unpacking, setup } = this;
    const picked: ZipRecord[] = [];
    for (const record of this.directory) {
      if (setup.includes(record)) picked.push(record);
      yield;
    }
    this.totalBytes = picked.reduce((total, { size }) => total + size, 0);
    unpacking.limit.admit(this.totalBytes);
    unpacking.open();
    const pool = acquirePool();
    try {
      const worthCount = Math.floor((this.totalBytes + picked.length * BYTES_PER_FILE) / BYTES_PER_WORKER);
      const workers = pool.hire(
        descriptorOf(this.source) === undefined ? 0 : Math.min(setup.threads - 1, picked.length - 1, worthCount),
      );
      const items = yield* this.#makeFolders(picked);
      if (workers.length > 0) yield* this.#shareFiles(items, pool, workers);
      for (const item of items) if (item.record.type !== "link") yield* this.#conclude(item);
      for (const item of items) if (item.record.type === "link") yield* this.#conclude(item);
      yield* unpacking.commit();
    } finally {
      pool.release();
      unpacking.close(true);
    }
  }

  *#makeFolders(records: ZipRecord[]): Work<Item[]> {
    const items: Item[] = [];
    for (const record of records) {
      try {
        const isFolder = record.type === "folder";
        const place = isFolder ? undefined : this.unpacking.placeOf(record);
        if (place || (isFolder && this.unpacking.addFolder(record))) items.push({ record, place, isDone: isFolder });
      } catch (error) {
        if (!isEntryFailure(error)) throw error;
        items.push({ record, isDone: true, error });
      }
      yield;
    }
    return items;
  }

  /** A file whose name may mean the same as an earlier one's is left for later, so that the archive's order decides. */
  *#shareFiles(items: Item[], pool: Pool, workers: PoolWorker[]): Work {
    const { rules, options } = this.setup;
    const seen = new Set<string>();
    const files = items.filter(
      ({ record, place }) => place && record.type === "file" && seen.size < seen.add(folded(place.stagedPath)).size,
    );
    const plan = {
      numbers: Uint32Array.from(files, ({ record }) => record.number),
      paths: files.map(({ place }) => (place as Place).stagedPath),
      isUnfinished: new Uint8Array(new SharedArrayBuffer(files.length)),
      tally: this.#tally,
      options,
      syncs: rules.syncs,
    };
    const tasks = new Tasks(pool, files.length, fileWork(this.source.blocking ?? this.source, this.directory, plan));
    for (let index = 0; index < files.length; index++) tasks.offer(index);
    for (const [at, worker] of workers.entries()) {
      // Threads start far apart, since those in one folder wait for its lock.
      const firstIndex = Math.floor(((at + 1) * files.length) / (workers.length + 1));
      worker.send<UnpackOrder>({
        kind: "unpack",
        tasks: tasks.shared,
        firstIndex,
        fd: descriptorOf(this.source) as number,
        directory: this.directory.parts,
        plan,
      });
    }
    try {
      for (const [index, item] of files.entries()) {
        try {
          yield* tasks.take(index);
          item.isDone = true;
        } catch (error) {
          if (error instanceof WorkerDied || isTaken(error)) continue;
          if (!isEntryFailure(error)) throw error;
          Object.assign(item, { isDone: true, error });
        }
      }
    } finally {
      tasks.cancel();
      // A worker that has died has left its file as it was.
      for (const [index, path] of plan.paths.entries())
        if (plan.isUnfinished[index]) fs.rmSync(systemPath(path), { force: true });
    }
  }

  /** Writes the entry if no thread has, and reports it. */
  *#conclude({ record, place, isDone, error }: Item): Work {
    let failure = error;
    try {
      if (place && !isDone) yield* this.#write(record, place);
      // A folder has no data, which only decoding its payload can show.
      else if (record.type === "folder" && record.payloadSize > 0 && !whyUnsupported(record.method, record.flags))
        yield* decodeEntry(this.source, record, this.setup.options, () => {});
    } catch (thrown) {
      if (!isEntryFailure(thrown)) throw thrown;
      failure = thrown;
    }
    this.setup.onEntry(record, failure);
    yield;
  }

  *#write(record: ZipRecord, place: Place): Work {
    const { source, unpacking, setup } = this;
    if (record.type === "link") unpacking.addLink(place, record, yield* linkTargetOf(source, record, setup.options));
    else yield* writeWhole(source, record, setup.options, unpacking.createFile(place, record), this.#tally);
  }
}

/** A link's target is its data. */
export function* linkTargetOf(source: Source, record: ZipRecord, options: EntryDataOptions): Work<string> {
  if (record.size > MAX_PATH_BYTES) throw longTargetRefusal();
  return pathFromBytes(yield* wholeDataOf(source, record, options));
}

/** Takes more names for one than any file system does. It only sets the order, and the file system has the last word. */
function folded(path: string): string {
  return path.normalize("NFKD").toLowerCase().toUpperCase();
}
