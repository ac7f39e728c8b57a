import fs, { type BigIntStats, type PathLike } from "node:fs";
import { errorCode } from "./errors.js";
import { FileSource, type Loan } from "./file-source.js";
import { EXACT, isSameFile } from "./identity.js";
import { descriptorLimit } from "./system-limits.js";

/** Beyond this share of the process's limit, descriptors count as scarce. The rest is left to the program. */
const PLENTIFUL_SHARE = 3 / 4;
/** A program with fewer idle files than this is spared the time that it takes to learn the limit. */
const FEW_IDLE_FILES = 8;

/** The state that outlives a dropped `HeldFile`, so that its descriptor can still be closed. */
interface Handle {
  fd: number | undefined;
}

/** Regular files that have a descriptor which is not lent, the one read longest ago first. */
const idleHandles = new Set<Handle>();
let firstScarceFd: number | undefined;
let collector: FinalizationRegistry<Handle> | undefined;

function closeHandle(handle: Handle): void {
  idleHandles.delete(handle);
  if (handle.fd !== undefined) fs.closeSync(handle.fd);
  handle.fd = undefined;
}

function closeStalerHalf(): void {
  for (const handle of [...idleHandles].slice(0, Math.ceil(idleHandles.size / 2))) closeHandle(handle);
}

/** The system gives out the lowest free number, so a new descriptor's number tells how many are in use. */
function areDescriptorsScarce(newFd: number): boolean {
  if (idleHandles.size >= FEW_IDLE_FILES) firstScarceFd ??= PLENTIFUL_SHARE * descriptorLimit();
  return firstScarceFd !== undefined && newFd >= firstScarceFd;
}

/** Rounds as Node does for stats without `bigint`, so that a time from either kind of stats compares as equal. */
function toMs(timeNs: bigint): number {
  return 1000 * Number(timeNs / 1_000_000_000n) + Number(timeNs % 1_000_000_000n) / 1e6;
}

function openMakingRoom(path: PathLike): number {
  for (;;) {
    try {
      const fd = fs.openSync(path, "r");
      if (areDescriptorsScarce(fd)) closeStalerHalf();
      return fd;
    } catch (error) {
      const isOutOfDescriptors = errorCode(error) === "EMFILE" || errorCode(error) === "ENFILE";
      if (!isOutOfDescriptors || idleHandles.size === 0) throw error;
      closeStalerHalf();
    }
  }
}

/**
 * A file opened by its path for a caller who may never close it. The garbage collector closes a dropped one, but cannot
 * do so during a synchronous loop. So when descriptors become scarce, the files that were read longest ago give up
 * theirs, and are opened again by their paths at the next read.
 */
export class HeldFile extends FileSource {
  readonly #path: PathLike;
  readonly #stats: BigIntStats;
  readonly #handle: Handle;
  readonly #loans = new Set<Loan>();
  #isClosed = false;

  constructor(path: PathLike) {
    const fd = openMakingRoom(path);
    const stats = fs.fstatSync(fd, EXACT);
    const { size, mtimeNs, ctimeNs } = stats;
    super(fd, stats.isFile() ? { size: Number(size), mtimeMs: toMs(mtimeNs), ctimeMs: toMs(ctimeNs) } : undefined);
    this.#path = path;
    this.#stats = stats;
    this.#handle = { fd };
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
    if (this.size !== undefined && this.#handle.fd !== undefined && this.#loans.size === 0)
      idleHandles.add(this.#handle);
  }

  #reopen(): number {
    const fd = openMakingRoom(this.#path);
    if (isSameFile(fs.fstatSync(fd, EXACT), this.#stats)) return fd;
    fs.closeSync(fd);
    throw new Error(`${this.#path} was replaced by another file while it was being read`);
  }
}
