import type { StoredName } from "../archive/entry.js";
import type { Directory } from "../archive/zip/directory.js";
import { linkTargetIn, wholeDataOf } from "../archive/zip/entry-data.js";
import { itemsOf, type ZipItem } from "../archive/zip/item.js";
import { findBytes, isZeros } from "../base/bytes.js";
import { buffered, isSeekable, loadAt, type SeekableSource, type Source } from "../base/source.js";
import type { Work } from "../base/work.js";
import type { WritePiece } from "../disk/entry-file.js";
import { longTargetRefusal } from "../disk/entry-path.js";
import { isTaken, type Place, type TargetFolder } from "../disk/target-folder.js";
import { whyUnsupported } from "../formats/zip-fields.js";
import { ZIP_ENTRY } from "../formats/zip-marks.js";
import { type FileSource, fileOf } from "../io/file-source.js";
import { MAX_PATH_BYTES } from "../io/paths.js";
import { acquirePool, type Pool, type PoolWorker } from "../parallel/pool.js";
import { Tasks, WorkerDied } from "../parallel/tasks.js";
import { type Arrival, Unpacker, type UnpackerSetup } from "./unpacker.js";
import { decodeCounting, type FilePlan, type UnpackOrder, unpackFile, type ZipDecoding } from "./zip-files.js";

/** Creating a file takes about as long as decoding and writing this many bytes. */
const BYTES_PER_FILE = 50_000;
/** About a tenth of a second, which is what a worker needs to pay for its start. */
const BYTES_PER_WORKER = 50_000_000;
/** A directory is found only if no more than 64 KiB follow it, apart from zeros at the file's end. */
const MAX_REST_BYTES = 128 * 1024;

/** Unpacks first the folders, then the files, and last the links, so that no link is in a file's way. */
export class ZipUnpacker extends Unpacker<ZipItem> {
  /** Set it before the work, as `workingPassword` gives it. */
  password: Uint8Array | undefined;
  protected readonly laterWins = false;
  protected readonly keepsWholeFiles = true;
  readonly #items: Iterator<ZipItem>;
  /** A file is read ahead, since a system call for each small entry would take a twentieth of the time. */
  readonly #entrySource: Source;
  readonly #tally = new BigInt64Array(new SharedArrayBuffer(16));

  constructor(
    override readonly source: SeekableSource,
    readonly directory: Directory,
    setup: UnpackerSetup,
  ) {
    super(source, setup);
    const file = fileOf(source);
    this.#entrySource = file && isSeekable(file) ? buffered(file) : source;
    setup.selection.seeAll(itemsOf(directory));
    this.#items = itemsOf(directory);
  }

  get progress(): { inputBytes: number; outputBytes: number } {
    return { inputBytes: Number(Atomics.load(this.#tally, 0)), outputBytes: Number(Atomics.load(this.#tally, 1)) };
  }

  get totals(): Unpacker["totals"] {
    return { size: this.progress.outputBytes, memberCount: this.directory.count, hasChecksums: true };
  }

  *nextEntry(): Work<ZipItem | undefined> {
    yield;
    return this.#items.next().value;
  }

  *linkTargetOf({ record }: ZipItem): Work<StoredName | undefined> {
    if (record.type !== "link") return undefined;
    if (record.size > MAX_PATH_BYTES) throw longTargetRefusal();
    const bytes = yield* wholeDataOf(this.source, record, this.#decoding().options);
    return linkTargetIn(bytes, record, this.directory.nameEncoding);
  }

  *copyData({ record }: ZipItem, write: WritePiece, isCheck = false): Work {
    // A folder is made even if its payload cannot be decoded. Where it can be, decoding proves that it holds no data.
    const isMoot =
      record.type === "folder" && !isCheck && (!record.payloadSize || whyUnsupported(record.method, record.flags));
    if (!isMoot) yield* decodeCounting(this.#entrySource, record, this.#decoding(isCheck), write);
  }

  protected *stageAll(folder: TargetFolder): Work {
    const chosen: ZipItem[] = [];
    for (let item = yield* this.nextEntry(); item; item = yield* this.nextEntry()) {
      if (this.isChosen(item)) chosen.push(item);
    }
    const totalBytes = chosen.reduce((total, { size }) => total + size, 0);
    this.limit.admitBytes(totalBytes);
    folder.stage.open();
    const file = fileOf(this.source);
    const worthCount = Math.floor((totalBytes + chosen.length * BYTES_PER_FILE) / BYTES_PER_WORKER);
    const pool = acquirePool();
    const arrivals: Arrival<ZipItem>[] = [];
    try {
      const workers = pool.hire(file ? Math.min(this.setup.threads - 1, chosen.length - 1, worthCount) : 0);
      for (const item of chosen) {
        const arrival = this.arrive(item, folder);
        if (arrival) arrivals.push(arrival);
        yield;
      }
      if (file && workers.length > 0) yield* this.#shareFiles(arrivals, folder, file, pool, workers);
    } finally {
      pool.release();
    }
    for (const arrival of arrivals) if (arrival.entry.type !== "link") yield* this.conclude(arrival, folder);
    for (const arrival of arrivals) if (arrival.entry.type === "link") yield* this.conclude(arrival, folder);
  }

  /** What follows the archive may be another, whose files would be missed without a word. */
  protected *checkEnd(): Work {
    const { selection, onNotice } = this.setup;
    const offset = this.directory.place.endOffset;
    const restBytes = this.source.size - offset;
    if (!selection.isAll) return;
    if (restBytes < 0)
      return onNotice({
        kind: "garbage",
        message: `the archive's comment is cut (byte ${offset})`,
        code: "TRUNCATED",
        offset,
      });
    const rest = yield* loadAt(this.source, offset, Math.min(restBytes, MAX_REST_BYTES));
    const kind = findBytes(rest, ZIP_ENTRY) >= 0 ? "furtherEntries" : "garbage";
    if (!isZeros(rest))
      onNotice({ kind, message: `trailing garbage ignored (byte ${offset})`, code: "TRAILING_GARBAGE", offset });
  }

  protected breaksArchive(): boolean {
    return false;
  }

  #decoding(checksAgreement = false): ZipDecoding {
    const { verify, maxOutput } = this.setup.decoding;
    return { options: { verify, maxOutput, password: this.password, checksAgreement }, tally: this.#tally };
  }

  /** A file whose name may mean the same as an earlier one's is left for later, so that the archive's order decides. */
  *#shareFiles(
    arrivals: Arrival<ZipItem>[],
    folder: TargetFolder,
    file: FileSource,
    pool: Pool,
    workers: PoolWorker[],
  ): Work {
    const seen = new Set<string>();
    const files = arrivals.filter(
      ({ entry, place }) => place && entry.type === "file" && seen.size < seen.add(folded(place.stagedPath)).size,
    );
    const { keepsOwners, keepsTimes, syncs } = folder.rules;
    const plan: FilePlan = {
      ...this.#decoding(),
      numbers: Uint32Array.from(files, ({ entry }) => entry.number),
      paths: files.map(({ place }) => (place as Place).stagedPath),
      isUnfinished: new Uint8Array(new SharedArrayBuffer(files.length)),
      rules: { keepsOwners, keepsTimes, syncs },
    };
    const tasks = new Tasks(pool, files.length, (index) =>
      unpackFile(this.#entrySource, (files[index] as Arrival<ZipItem>).entry, plan, index),
    );
    const loan = file.lend();
    try {
      for (let index = 0; index < files.length; index++) tasks.offer(index);
      for (const [at, worker] of workers.entries()) {
        // Threads start far apart, since those in one folder wait for its lock.
        const firstIndex = Math.floor(((at + 1) * files.length) / (workers.length + 1));
        const { parts: directory } = this.directory;
        worker.send<UnpackOrder>({ kind: "unpack", tasks: tasks.shared, firstIndex, fd: loan.fd, directory, plan });
      }
      for (const [index, arrival] of files.entries()) {
        try {
          const place = arrival.place as Place;
          this.name = arrival.entry.name;
          folder.accept(place, place.stagedPath, (yield* tasks.take(index)) ?? []);
        } catch (error) {
          // `conclude` will write this file. That is safe after a death too, since the thread has ended for certain.
          if (error instanceof WorkerDied || isTaken(error)) continue;
          arrival.error = this.asEntryFailure(error);
        }
        arrival.place = undefined;
      }
    } finally {
      tasks.cancel();
      loan.giveBack();
      for (const [index, path] of plan.paths.entries()) if (plan.isUnfinished[index]) folder.stage.removeFile(path);
    }
  }
}

/** Is equal for any two paths that some file system may take for one, as by letter case. Being equal too often is harmless. */
function folded(path: string): string {
  return path.normalize("NFKD").toLowerCase().toUpperCase();
}
