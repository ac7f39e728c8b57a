import fs, { type BigIntStats, type PathLike } from "node:fs";
import type { Source } from "../base/source.js";
import { errorCode, readSome } from "./descriptor.js";
import { EXACT, isSameFile } from "./identity.js";

const MAX_OPEN_FILES = 128;

/** The state that outlives a dropped `HeldFile`, so that its descriptor can still be closed. */
interface Handle {
  fd: number | undefined;
}

/** Regular files with a descriptor, the one read longest ago first. */
const openHandles = new Set<Handle>();
let collector: FinalizationRegistry<Handle> | undefined;

function closeHandle(handle: Handle): void {
  openHandles.delete(handle);
  if (handle.fd !== undefined) fs.closeSync(handle.fd);
  handle.fd = undefined;
}

function closeStalest(): void {
  closeHandle(openHandles.values().next().value as Handle);
}

function openMakingRoom(path: PathLike): number {
  for (;;) {
    try {
      return fs.openSync(path, "r");
    } catch (error) {
      if (errorCode(error) !== "EMFILE" || openHandles.size === 0) throw error;
      // Half of them, so that the rest of the program has descriptors too.
      for (const keptCount = openHandles.size >> 1; openHandles.size > keptCount; ) closeStalest();
    }
  }
}

/**
 * A file opened by its path for a caller who may never close it. The garbage collector cannot report during
 * a synchronous loop, so beyond a number of open files the stalest gives up its descriptor until it is read again.
 */
export class HeldFile implements Source {
  readonly size: number | undefined;
  readonly mtimeMs: number;
  readonly ctimeMs: number;
  readonly stats: BigIntStats;
  readonly #handle: Handle;

  constructor(readonly path: PathLike) {
    const fd = openMakingRoom(path);
    this.#handle = { fd };
    const stats = fs.fstatSync(fd);
    this.stats = fs.fstatSync(fd, EXACT);
    this.mtimeMs = stats.mtimeMs;
    this.ctimeMs = stats.ctimeMs;
    collector ??= new FinalizationRegistry(closeHandle);
    collector.register(this, this.#handle);
    if (!stats.isFile()) return;
    this.size = stats.size;
    this.#markUsed();
  }

  read(buffer: Uint8Array, position: number): number {
    this.#handle.fd ??= this.#reopen();
    if (this.size === undefined) return readSome(this.#handle.fd, buffer, null);
    this.#markUsed();
    return readSome(this.#handle.fd, buffer, position);
  }

  /** A regular file can still be read afterwards: it is opened again. */
  close(): void {
    closeHandle(this.#handle);
  }

  #markUsed(): void {
    openHandles.delete(this.#handle);
    openHandles.add(this.#handle);
    if (openHandles.size > MAX_OPEN_FILES) closeStalest();
  }

  #reopen(): number {
    const fd = openMakingRoom(this.path);
    if (isSameFile(fs.fstatSync(fd, EXACT), this.stats)) return fd;
    fs.closeSync(fd);
    throw new Error(`${this.path} was replaced by another file while it was being read`);
  }
}
