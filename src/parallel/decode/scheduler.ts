import type { Stats } from "node:fs";
import type { DecodeOptions } from "../../engine/options.js";
import type { Position } from "../../formats/decoder-state.js";
import type { FileSource } from "../../io/file-source.js";
import { NonBlocking } from "../../io/non-blocking.js";
import { bytesToCome, MIN_FILE_BYTES } from "../limits.js";
import { acquirePool, type Pool } from "../pool.js";
import { FilesAhead, type Upcoming } from "./files-ahead.js";
import { Lookahead, type Planning, type Purpose } from "./lookahead.js";
import { ReadAhead } from "./read-ahead.js";
import { SLOT_OUTPUT_BYTES } from "./slot.js";
import { SLOTS_PER_WORKER, type Slots, slotsOf } from "./slots.js";

const MIN_JOB_BYTES = 32 * 1024;
const MAX_JOB_BYTES = 4 * 1024 * 1024;
/** The main thread reads every header and trailer itself, which is most of the work for a smaller member. */
const MIN_MEMBER_BYTES = 8 * 1024;
/** One core needs about the sum of the times for input and output. On a slower core, a worker's start is slower too. */
const INPUT_BYTES_PER_MS = 400_000;
const OUTPUT_BYTES_PER_MS = 2_000_000;
/** One worker is started for each such amount of work left. Starting it takes a third of this, and slows the main thread. */
const WORK_PER_WORKER_MS = 250;
/** A driver that may stop early gets workers only after this long. */
const PROBATION_SECONDS = 0.05;
/** Outside these ratios of output to input, decoding is as fast as copying a worker's result. */
const WORTHWHILE_RATIOS = { least: 1.02, most: 100 };
const LARGE_FILE_BYTES = 32 * 1024 * 1024;
/** Large buffers mean few calls, so V8 spares itself optimizing our JavaScript, which costs a tenth of two busy cores. */
const LARGE_BUFFERS = { inputBufferSize: 1024 * 1024, outputBufferSize: 1024 * 1024 };

export interface SchedulerOptions {
  /** The number of threads, counting the main thread. */
  threads: number;
  verifies: boolean;
  /** The driver may want only a little of the input, so workers wait until the work has proved long. */
  mayStopEarly?: boolean;
  /** The inputs after the current one. */
  upcoming?:
    | { readonly length: number; readonly usualBytes: number; at(index: number): Upcoming | undefined }
    | undefined;
  /** Starts all workers at once and gives them jobs of this size, whatever the input. */
  jobBytes?: number | undefined;
}

/** Workers ahead of one decoder. */
export interface AttachedThreads {
  watcher: Lookahead;
  /** The buffer sizes that the decoder should have, unless its options give others. */
  buffers: DecodeOptions;
  close(): void;
}

/** Decides when workers are worth starting, and keeps them supplied: from the current input, then from the next. */
export class Scheduler implements Planning {
  /** The purpose of the current input. Jobs in later files assume that theirs will be the same. */
  purpose: Purpose = {};
  /** Bytes of slot that a byte of input has lately needed. */
  #expansion = 8;
  #workerCount = 0;
  readonly #startSeconds = process.uptime();
  readonly #finished = { inputBytes: 0, outputBytes: 0 };
  readonly #filesAhead: FilesAhead;
  #slots: Slots | undefined;
  #current: Lookahead | undefined;
  /** The size is known for a redirected stdin too, although that is read as a stream. */
  #currentFileSize: number | undefined;
  #nonBlocking: NonBlocking | undefined;
  #ring: Uint8Array | undefined;

  constructor(readonly options: SchedulerOptions) {
    this.#filesAhead = new FilesAhead(options.upcoming ?? [], (file) => new Lookahead(this, file));
  }

  /**
   * The one way to put threads ahead of a decoder. Close the result before attaching the next input. By `stats` and
   * `operand`, the scheduler recognizes a file that it has opened ahead of its turn.
   */
  attach(file: FileSource, purpose: Purpose, stats?: Stats, operand?: Upcoming): AttachedThreads {
    const pool = acquirePool();
    const watcher = (stats && this.#filesAhead.arriveAt(operand, stats)) ?? new Lookahead(this, file);
    this.purpose = purpose;
    this.#slots = slotsOf(pool);
    this.#workerCount = Math.min(this.#workerCount, this.#slots.workerCount);
    this.#current = watcher;
    this.#currentFileSize = stats?.isFile() ? stats.size : file.size;
    const isLarge = (file.size ?? 0) >= LARGE_FILE_BYTES && !this.options.mayStopEarly;
    return { watcher, buffers: isLarge ? LARGE_BUFFERS : {}, close: () => this.#detach(watcher, pool) };
  }

  get jobBytes(): number {
    // The main thread decodes whatever overflows a slot. With few workers that is its fair share; with many it would hold them up.
    const slotsFull = 0.5 + 1.5 / this.#workerCount;
    const fittingBytes = Math.floor((slotsFull * SLOT_OUTPUT_BYTES) / this.#expansion);
    return this.options.jobBytes ?? Math.min(Math.max(fittingBytes, MIN_JOB_BYTES), MAX_JOB_BYTES);
  }

  learnExpansion(expansion: number): void {
    this.#expansion = (this.#expansion + expansion) / 2;
  }

  /** Called as the main thread moves on, so that free slots get work. */
  dispatch(position: Position): void {
    const slots = this.#slots as Slots;
    const current = this.#current as Lookahead;
    if (this.#workerCount < this.options.threads - 1) {
      const wantedCount = this.options.jobBytes ? Number.POSITIVE_INFINITY : this.#workersWorthHaving(position);
      const allowedCount = Math.min(wantedCount, this.options.threads - 1);
      slots.growTo(allowedCount);
      this.#workerCount = Math.max(this.#workerCount, Math.min(allowedCount, slots.workerCount));
    }
    if (this.#workerCount === 0) return;
    if (current.file.size === undefined && !this.#nonBlocking) this.#readAhead(current);
    const looksAhead = this.options.jobBytes !== undefined || this.#laterBytes > 0;
    for (let slot = slots.findFree(this.#workerCount); slot; slot = slots.findFree(this.#workerCount)) {
      const hasStarted = current.startJob(slot) || (current.isPlanned && looksAhead && this.#filesAhead.startJob(slot));
      if (!hasStarted) break;
    }
  }

  get #laterBytes(): number {
    return this.options.upcoming ? bytesToCome(this.options.upcoming) : 0;
  }

  #detach(lookahead: Lookahead, pool: Pool): void {
    if (lookahead !== this.#current) return;
    this.#finished.inputBytes += lookahead.position?.inputOffset ?? 0;
    this.#finished.outputBytes += lookahead.position?.outputOffset ?? 0;
    lookahead.endJobs();
    this.#filesAhead.leave();
    this.#nonBlocking?.end();
    this.#current = this.#nonBlocking = undefined;
    pool.release();
  }

  #workersWorthHaving({ inputOffset, outputOffset, number }: Position): number {
    const doneBytes = this.#finished.inputBytes + inputOffset;
    const size = this.#currentFileSize ?? inputOffset * (1 + this.#pipeShareToCome(doneBytes));
    if (doneBytes < MIN_FILE_BYTES) return 0;
    const ratio = (this.#finished.outputBytes + outputOffset) / doneBytes;
    if (ratio < WORTHWHILE_RATIOS.least || ratio > WORTHWHILE_RATIOS.most) return 0;
    if (outputOffset < (number - 1) * MIN_MEMBER_BYTES) return 0;
    if (this.options.mayStopEarly && process.uptime() - this.#startSeconds < PROBATION_SECONDS) return 0;

    const leftBytes = size - inputOffset + this.#laterBytes;
    // Workers that another input has started cost nothing.
    const startedCount = leftBytes > MAX_JOB_BYTES ? (this.#slots as Slots).workerCount : 0;
    const leftMs = leftBytes / INPUT_BYTES_PER_MS + (leftBytes * ratio) / OUTPUT_BYTES_PER_MS;
    return Math.max(startedCount, Math.floor(leftMs / WORK_PER_WORKER_MS));
  }

  /** Guesses what a pipe has left, as a share of what it has given. It is low for two cores, since the writer needs one. */
  #pipeShareToCome(doneBytes: number): number {
    if (doneBytes <= MAX_JOB_BYTES) return 0;
    return this.options.threads > 2 ? 1 : 1 / 8;
  }

  #readAhead(lookahead: Lookahead): void {
    this.#nonBlocking = new NonBlocking(lookahead.file.fd);
    if (!this.#nonBlocking.isAvailable) return;
    const jobCount = (this.options.threads - 1) * SLOTS_PER_WORKER + 2;
    this.#ring ??= new Uint8Array(new SharedArrayBuffer(jobCount * MAX_JOB_BYTES));
    lookahead.readAhead = new ReadAhead(this.#nonBlocking, this.#ring);
  }
}
