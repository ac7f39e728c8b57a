import type { Stats } from "node:fs";
import type { DecodeOptions } from "../../engine/options.js";
import type { Position } from "../../formats/position.js";
import { NonBlocking } from "../../io/non-blocking.js";
import { threadCount } from "../pool.js";
import { FilesAhead, type Upcoming } from "./files-ahead.js";
import { Lookahead, type Readable } from "./lookahead.js";
import { MIN_FILE_BYTES } from "./min-file.js";
import { fittingJobBytes, MAX_JOB_BYTES } from "./planner.js";
import { ReadAhead } from "./read-ahead.js";
import { LARGE_BUFFERS } from "./slot.js";
import { type MainSlot, SLOTS_PER_WORKER, type Slots } from "./slots.js";

/** The main thread reads every header and trailer itself, which is most of the work for a smaller member. */
const MIN_MEMBER_BYTES = 8 * 1024;
/** A worker takes a while to start, and some of the main thread's time. */
const WORK_PER_WORKER_MS = 250;
/** Until the main thread has been watched this long, it is taken to get through its input at this pace. */
const SAMPLE_MS = 50;
const FAST_BYTES_PER_MS = 400_000;
/** Outside these ratios of output to input, decoding is as fast as copying a worker's result. */
const WORTHWHILE_RATIOS = { least: 1.02, most: 100 };
/** By default, where the main thread must take all output itself, since more would only wait for it. */
const MAX_DEFAULT_THREADS_FOR_ONE_WRITER = 8;
const LARGE_FILE_BYTES = 32 * 1024 * 1024;

/** The buffers that suit the main thread's decoder beside workers. */
export function buffersBesideWorkers(fileBytes = 0): DecodeOptions {
  return fileBytes >= LARGE_FILE_BYTES ? LARGE_BUFFERS : {};
}

export interface SchedulerOptions {
  /** With the main thread. By default it follows the cores. */
  threads: number | undefined;
  verifies: boolean;
  isForIndex?: boolean;
  /** The driver may want only a little of the input, so workers wait until the work has proved long. */
  mayStopEarly?: boolean;
  /** The inputs after the current one. */
  upcoming?: { readonly length: number; at(index: number): Upcoming | undefined };
  /** Starts all workers at once and gives them jobs of this size, whatever the input. */
  jobBytes?: number;
}

/** Decides when workers are worth starting, and keeps them supplied: from the current input, then from the next. */
export class Scheduler {
  /** Output that came from workers. */
  takenBytes = 0;
  /** Bytes of slot that a byte of input has lately needed. */
  #expansion = 8;
  #workerCount = 0;
  /** Input that was passed by starting in the middle. */
  #jumpedBytes = 0;
  readonly #startMs = Date.now();
  readonly #finished = { files: 0, inputBytes: 0, outputBytes: 0 };
  readonly #filesAhead: FilesAhead;
  #current: Lookahead | undefined;
  /** Known for a redirected stdin too, which is read as a stream. */
  #currentFileSize: number | undefined;
  #nonBlocking: NonBlocking | undefined;
  #ring: Uint8Array | undefined;

  constructor(
    readonly slots: Slots,
    readonly options: SchedulerOptions,
  ) {
    this.#filesAhead = new FilesAhead(options.upcoming ?? [], (input) => new Lookahead(this, input));
  }

  get jobBytes(): number {
    return this.options.jobBytes ?? fittingJobBytes(this.#expansion, this.#workerCount);
  }

  /** With this many workers, all that the main thread decodes itself holds them up. */
  get sparesMainThread(): boolean {
    return this.#workerCount >= 3;
  }

  /** The watcher for the input that the main thread starts now. End it with `finish`. */
  follow(input: Readable, stats?: Stats, operand?: Upcoming): Lookahead {
    this.#currentFileSize = stats?.isFile() ? stats.size : input.size;
    this.#current = (stats && this.#filesAhead.arriveAt(operand, stats)) ?? new Lookahead(this, input);
    return this.#current;
  }

  finish({ inputOffset, outputOffset }: Pick<Position, "inputOffset" | "outputOffset">): void {
    this.#current?.close();
    this.#filesAhead.leave();
    this.#nonBlocking?.end();
    this.#current = this.#nonBlocking = undefined;
    this.#finished.files++;
    this.#finished.inputBytes += inputOffset;
    this.#finished.outputBytes += outputOffset;
  }

  /** For a decoder that starts in the middle, which says nothing of its pace. */
  jumpTo(inputOffset: number): void {
    this.#jumpedBytes += inputOffset;
  }

  learnExpansion(expansion: number): void {
    this.#expansion = (this.#expansion + expansion) / 2;
  }

  /** Called as the main thread moves on, so that free slots get work. */
  dispatch(reader: Position): void {
    const { slots, options } = this;
    const current = this.#current as Lookahead;
    const wantedCount = options.jobBytes ? Number.POSITIVE_INFINITY : this.#workersWorthHaving(reader);
    if (wantedCount > this.#workerCount) {
      const allowedCount = Math.min(wantedCount, this.#threadCount - 1);
      slots.growTo(allowedCount);
      this.#workerCount = Math.min(allowedCount, slots.workerCount);
    }
    if (this.#workerCount === 0) return;
    if (current.input.size === undefined && !this.#nonBlocking) this.#readAhead(current);
    for (let slot = slots.findFree(this.#workerCount); slot && this.#startJob(slot, current); ) {
      slot = slots.findFree(this.#workerCount);
    }
  }

  get #threadCount(): number {
    const { threads } = this.options;
    const hasOneWriter = threads === undefined && !this.#current?.destination;
    return Math.min(threadCount(threads), hasOneWriter ? MAX_DEFAULT_THREADS_FOR_ONE_WRITER : Number.POSITIVE_INFINITY);
  }

  #startJob(slot: MainSlot, current: Lookahead): boolean {
    return current.startJob(slot) || (current.isPlanned && this.#filesAhead.startJob(slot));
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
    if (this.options.mayStopEarly && elapsedMs < SAMPLE_MS) return 0;
    const bytesPerMs = elapsedMs < SAMPLE_MS ? FAST_BYTES_PER_MS : (doneBytes - this.#jumpedBytes) / elapsedMs;
    const leftBytes = size - inputOffset + (this.options.upcoming?.length ?? 0) * usualSize;
    // Workers that another input has started cost nothing.
    const startedCount = leftBytes > MAX_JOB_BYTES ? this.slots.workerCount : 0;
    return Math.max(startedCount, Math.floor(leftBytes / bytesPerMs / WORK_PER_WORKER_MS));
  }

  /** A guess, as a share of what has come. On two cores the pipe's writer needs one, so a worker must wait longer to pay. */
  #pipeShareToCome(doneBytes: number): number {
    if (doneBytes <= MAX_JOB_BYTES) return 0;
    return this.#threadCount > 2 ? 1 : 1 / 8;
  }

  #readAhead(lookahead: Lookahead): void {
    this.#nonBlocking = new NonBlocking(lookahead.input.fd);
    if (this.#nonBlocking.fd === undefined) return;
    const jobCount = (this.#threadCount - 1) * SLOTS_PER_WORKER + 2;
    this.#ring ??= new Uint8Array(new SharedArrayBuffer(jobCount * MAX_JOB_BYTES));
    lookahead.readAhead = new ReadAhead(this.#nonBlocking.fd, this.#ring);
  }
}
