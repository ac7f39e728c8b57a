import fs, { type PathLike, type Stats } from "node:fs";
import type { Position } from "../formats/position.js";
import { NonBlocking } from "../io/non-blocking.js";
import { Pool, SLOTS_PER_WORKER } from "./pool.js";
import { ReadAhead } from "./read-ahead.js";
import { type Crew, MAX_CHUNK_BYTES, Track } from "./track.js";

/** For a smaller file, handing over a job costs about what it saves. */
const MIN_FILE_BYTES = 32 * 1024;
/** The main thread reads every header and trailer itself, which is most of the work for a smaller member. */
const MIN_MEMBER_BYTES = 8 * 1024;
/** A worker takes a while to start, and some of the main thread's time. */
const WORK_PER_WORKER_MS = 250;
/** Until the main thread has been watched this long, it is taken to get through its input at this pace. */
const SAMPLE_MS = 50;
const FAST_BYTES_PER_MS = 400_000;
/** Outside these ratios of output to input, decoding is as fast as copying a worker's result. */
const WORTHWHILE_RATIOS = { least: 1.02, most: 100 };
const MAX_FILES_AHEAD = 64;

/** An input that the run will come to. */
export interface Upcoming {
  readonly path: PathLike;
}

export interface SchedulerOptions {
  /** With the main thread. */
  threads: number;
  verify: boolean;
  workerPath: string;
  /** The inputs after the current one. */
  upcoming: { readonly length: number; at(index: number): Upcoming | undefined };
  /** Starts all workers at once and gives them chunks of this size, whatever the input. */
  chunkBytes?: number;
}

/** A file opened before its turn. It has no track if it is small. */
interface FileAhead {
  input: Upcoming;
  stats: Stats;
  track: Track | undefined;
}

/** Decides when workers are worth starting, and keeps them supplied: from the current input, then from the next. */
export class Scheduler implements Crew {
  pool: Pool | undefined;
  expansion = 8;
  adoptedBytes = 0;
  readonly verify: boolean;
  readonly chunkBytes: number | undefined;
  readonly #options: SchedulerOptions;
  readonly #startMs = Date.now();
  readonly #finished = { files: 0, inputBytes: 0, outputBytes: 0 };
  #current: Track | undefined;
  /** Known for a redirected stdin too, which is read as a stream. */
  #currentFileSize: number | undefined;
  #filesAhead: FileAhead[] = [];
  #canLookFurther = true;
  #nonBlocking: NonBlocking | undefined;
  #ring: Uint8Array | undefined;

  constructor(options: SchedulerOptions) {
    this.#options = options;
    this.verify = options.verify;
    this.chunkBytes = options.chunkBytes;
  }

  /** The track for the input that the main thread starts now. End it with `finish`. */
  follow(input: Upcoming, fd: number, stats: Stats, size: number | undefined): Track {
    const index = this.#filesAhead.findIndex((file) => file.input === input);
    const passed = this.#filesAhead.splice(0, index < 0 ? this.#filesAhead.length : index + 1);
    const begun = passed.find((file) => file.input === input && isSameVersion(file.stats, stats))?.track;
    for (const { track } of passed) if (track && track !== begun) closeTrackAhead(track);
    this.#canLookFurther = true;
    this.#currentFileSize = stats.isFile() ? stats.size : undefined;
    this.#current = begun ?? new Track(this, fd, size);
    return this.#current;
  }

  finish(fd: number, { inputOffset, outputOffset }: Position): void {
    if (this.#current?.fd === fd) this.#current.close();
    else if (this.#current) closeTrackAhead(this.#current);
    this.#nonBlocking?.end();
    this.#current = this.#nonBlocking = undefined;
    this.#finished.files++;
    this.#finished.inputBytes += inputOffset;
    this.#finished.outputBytes += outputOffset;
  }

  dispatch(reader: Position): void {
    const current = this.#current as Track;
    const maxWorkers = this.#options.threads - 1;
    if ((this.pool?.workerCount ?? 0) < maxWorkers) {
      const workerCount = this.chunkBytes ? maxWorkers : Math.min(maxWorkers, this.#workersWorthHaving(reader));
      if (workerCount > 0) this.pool ??= new Pool(this.#options.workerPath);
      this.pool?.growTo(workerCount);
    }
    const { pool } = this;
    if (!pool) return;
    if (current.size === undefined && !this.#nonBlocking) this.#readAhead(current);
    while (pool.hasFreeSlot && this.#startJob(pool, current));
  }

  #startJob(pool: Pool, current: Track): boolean {
    if (current.startJob(pool)) return true;
    if (!current.isPlanned) return false;
    for (let index = 0; index < this.#filesAhead.length || this.#openFileAhead(); index++) {
      const track = this.#filesAhead[index]?.track;
      if (track && !track.isPlanned && track.startJob(pool)) return true;
    }
    return false;
  }

  #workersWorthHaving({ inputOffset, outputOffset, number }: Position): number {
    const doneBytes = this.#finished.inputBytes + inputOffset;
    const size = this.#currentFileSize ?? inputOffset * (1 + this.#pipeShareToCome(doneBytes));
    const usualSize = (this.#finished.inputBytes + size) / (this.#finished.files + 1);
    if (usualSize < MIN_FILE_BYTES || doneBytes < MIN_FILE_BYTES) return 0;
    const ratio = (this.#finished.outputBytes + outputOffset) / doneBytes;
    if (ratio < WORTHWHILE_RATIOS.least || ratio > WORTHWHILE_RATIOS.most) return 0;
    if (outputOffset < (number - 1) * MIN_MEMBER_BYTES) return 0;

    const elapsedMs = Date.now() - this.#startMs;
    const bytesPerMs = elapsedMs < SAMPLE_MS ? FAST_BYTES_PER_MS : doneBytes / elapsedMs;
    const leftBytes = size - inputOffset + this.#options.upcoming.length * usualSize;
    return Math.floor(leftBytes / bytesPerMs / WORK_PER_WORKER_MS);
  }

  /** A guess, as a share of what has come. On two cores the pipe's writer needs one, so a worker must wait longer to pay. */
  #pipeShareToCome(doneBytes: number): number {
    if (doneBytes <= MAX_CHUNK_BYTES) return 0;
    return this.#options.threads > 2 ? 1 : 1 / 8;
  }

  #readAhead(track: Track): void {
    this.#nonBlocking = new NonBlocking(track.fd);
    if (this.#nonBlocking.fd === undefined) return;
    const chunks = (this.#options.threads - 1) * SLOTS_PER_WORKER + 2;
    this.#ring ??= new Uint8Array(new SharedArrayBuffer(chunks * MAX_CHUNK_BYTES));
    track.readAhead = new ReadAhead(this.#nonBlocking.fd, this.#ring);
  }

  /** Stops at anything but a regular file: a directory's files would come first, and a pipe must not be touched. */
  #openFileAhead(): boolean {
    const input = this.#options.upcoming.at(this.#filesAhead.length);
    if (!input || !this.#canLookFurther || this.#filesAhead.length >= MAX_FILES_AHEAD) return false;
    try {
      const stats = fs.statSync(input.path);
      this.#canLookFurther = stats.isFile();
      if (!stats.isFile()) return false;
      const fd = stats.size < MIN_FILE_BYTES ? undefined : fs.openSync(input.path, fs.constants.O_NONBLOCK ?? "r");
      this.#filesAhead.push({ input, stats, track: fd === undefined ? undefined : new Track(this, fd, stats.size) });
    } catch {
      this.#canLookFurther = false;
    }
    return this.#canLookFurther;
  }
}

function closeTrackAhead(track: Track): void {
  track.close();
  fs.closeSync(track.fd);
}

function isSameVersion(earlier: Stats, now: Stats): boolean {
  return (["dev", "ino", "size", "mtimeMs", "ctimeMs"] as const).every((field) => earlier[field] === now[field]);
}
