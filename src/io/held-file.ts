import fs, { type BigIntStats, type PathLike } from "node:fs";
import { errorCode } from "./descriptor.js";
import { FileSource, type Loan } from "./file-source.js";
import { EXACT, isSameFile } from "./identity.js";

const MAX_IDLE_FILES = 128;

/** The state that outlives a dropped `HeldFile`, so that its descriptor can still be closed. */
interface Handle {
  fd: number | undefined;
}

/** Regular files that have a descriptor which is not lent, the one read longest ago first. */
const idleHandles = new Set<Handle>();
let collector: FinalizationRegistry<Handle> | undefined;

function closeHandle(handle: Handle): void {
  idleHandles.delete(handle);
  if (handle.fd !== undefined) fs.closeSync(handle.fd);
  handle.fd = undefined;
}

function closeStalest(keptCount: number): void {
  while (idleHandles.size > keptCount) closeHandle(idleHandles.values().next().value as Handle);
}

/** Rounded as in Node's plain stats, so that equal times compare as equal. */
function toMs(timeNs: bigint): number {
  return 1000 * Number(timeNs / 1_000_000_000n) + Number(timeNs % 1_000_000_000n) / 1e6;
}

function openMakingRoom(path: PathLike): number {
  for (;;) {
    try {
      return fs.openSync(path, "r");
    } catch (error) {
      if (errorCode(error) !== "EMFILE" || idleHandles.size === 0) throw error;
      // Half of them, so that the rest of the program has descriptors too.
      closeStalest(idleHandles.size >> 1);
    }
  }
}

/**
 * A file opened by its path for a caller who may never close it. Where descriptors run out, the stalest files give up
 * theirs until they are read again. The garbage collector cannot report during a synchronous loop, so files that are
 * read in that way do the same beyond a fixed number.
 */
export class HeldFile extends FileSource {
  readonly path: PathLike;
  readonly stats: BigIntStats;
  readonly #handle: Handle;
  readonly #maxIdleFiles: number;
  readonly #loans = new Set<Loan>();
  #isClosed = false;

  constructor(path: PathLike, use: "sync" | "async") {
    const fd = openMakingRoom(path);
    const stats = fs.fstatSync(fd, EXACT);
    const { size, mtimeNs, ctimeNs } = stats;
    super(fd, stats.isFile() ? { size: Number(size), mtimeMs: toMs(mtimeNs), ctimeMs: toMs(ctimeNs) } : undefined);
    this.path = path;
    this.stats = stats;
    this.#handle = { fd };
    this.#maxIdleFiles = use === "sync" ? MAX_IDLE_FILES : Number.POSITIVE_INFINITY;
    collector ??= new FinalizationRegistry(closeHandle);
    collector.register(this, this.#handle);
    this.#markUsed();
  }

  override get fd(): number {
    this.#handle.fd ??= this.#reopen();
    this.#markUsed();
    return this.#handle.fd;
  }

  /** While a descriptor is lent, neither `close` nor a lack of descriptors closes it. */
  override lend(): Loan {
    const giveBack = () => {
      this.#loans.delete(loan);
      if (this.#isClosed) this.close();
      else this.#markUsed();
    };
    const loan = { fd: this.fd, giveBack };
    this.#loans.add(loan);
    idleHandles.delete(this.#handle);
    return loan;
  }

  /** The read runs on one of Node's threads, so it borrows the descriptor too. */
  override async readAsync(buffer: Uint8Array, position: number): Promise<number> {
    const loan = this.lend();
    try {
      return await super.readAsync(buffer, position);
    } finally {
      loan.giveBack();
    }
  }

  close(): void {
    this.#isClosed = true;
    if (this.#loans.size === 0) closeHandle(this.#handle);
  }

  #markUsed(): void {
    idleHandles.delete(this.#handle);
    if (this.size === undefined || this.#handle.fd === undefined || this.#loans.size > 0) return;
    idleHandles.add(this.#handle);
    closeStalest(this.#maxIdleFiles);
  }

  #reopen(): number {
    const fd = openMakingRoom(this.path);
    if (isSameFile(fs.fstatSync(fd, EXACT), this.stats)) return fd;
    fs.closeSync(fd);
    throw new Error(`${this.path} was replaced by another file while it was being read`);
  }
}
