// Lets all threads check small gzip files ahead of their turn. A thread can only vouch for a file that is sound in every
// way. Any other file gets no voucher, and the usual check then finds and reports what is the matter with it.

import fs, { type PathLike } from "node:fs";
import { runSync } from "../../base/work.js";
import { Decoder } from "../../engine/decoder.js";
import { isBgzfData } from "../../formats/gzip.js";
import type { DecodeOptions, Member } from "../../formats/types.js";
import { FileSource } from "../../io/file-source.js";
import type { Pool } from "../pool.js";
import { doOpenTasks, type SharedTasks, Tasks, WorkerDied } from "../tasks.js";

const FILES_PER_TASK = 32;
/** The threads share a larger file between them, with less waiting. */
const MAX_FILE_BYTES = 1024 * 1024;

export interface Voucher {
  compressedSize: number;
  size: number;
  memberCount: number;
}

type Vouchers = (Voucher | undefined)[];

export interface VouchOrder {
  kind: "vouch";
  tasks: SharedTasks;
  paths: PathLike[];
  options: DecodeOptions;
}

/** The main thread's side of checking some files. */
export class Vouching {
  readonly #tasks: Tasks<Vouchers>;
  readonly #results: Vouchers[] = [];

  constructor(pool: Pool, workerCount: number, paths: PathLike[], options: DecodeOptions) {
    const taskCount = Math.ceil(paths.length / FILES_PER_TASK);
    this.#tasks = new Tasks(pool, taskCount, (index) => vouchForSome(paths, options, index));
    for (let index = 0; index < taskCount; index++) this.#tasks.offer(index);
    for (const worker of pool.hire(Math.min(workerCount, taskCount - 1)))
      worker.send<VouchOrder>({ kind: "vouch", tasks: this.#tasks.shared, paths, options });
  }

  /** `fileIndex` is the file's place among the paths. */
  voucherOf(fileIndex: number): Voucher | undefined {
    const index = Math.floor(fileIndex / FILES_PER_TASK);
    this.#results[index] ??= this.#take(index);
    return this.#results[index][fileIndex % FILES_PER_TASK];
  }

  #take(index: number): Vouchers {
    try {
      return runSync(this.#tasks.take(index));
    } catch (error) {
      if (error instanceof WorkerDied) return [];
      throw error;
    }
  }
}

/** A worker's side. The main thread is about to do the first task itself. */
export function vouchForFiles({ tasks, paths, options }: VouchOrder): void {
  doOpenTasks(tasks, (index) => vouchForSome(paths, options, index), 1);
}

function* vouchForSome(paths: PathLike[], options: DecodeOptions, index: number): Generator<undefined, Vouchers> {
  yield;
  return paths.slice(index * FILES_PER_TASK, (index + 1) * FILES_PER_TASK).map((path) => voucherFor(path, options));
}

function voucherFor(path: PathLike, options: DecodeOptions): Voucher | undefined {
  const decoder = Decoder.with(options, {});
  let fd: number | undefined;
  try {
    // Merely opening a FIFO would disturb its writer.
    const stats = fs.statSync(path);
    if (!stats.isFile() || stats.size > MAX_FILE_BYTES) return undefined;
    fd = fs.openSync(path, fs.constants.O_NONBLOCK ?? "r");
    const source = new FileSource(fd, stats);
    let last: Member | undefined;
    for (let event = decoder.nextFrom(source); event.type !== "done"; event = decoder.nextFrom(source)) {
      if (event.type === "header" && event.header.format !== "gzip") return undefined;
      if (event.type === "memberEnd") last = event.member;
    }
    if (!last || isBgzfData(last)) return undefined;
    return { compressedSize: stats.size, size: last.outputOffset + last.size, memberCount: last.number };
  } catch {
    // The usual check meets this error again.
    return undefined;
  } finally {
    decoder.close();
    if (fd !== undefined) fs.closeSync(fd);
  }
}
