import type { BlockWatcher, Boundary, Position } from "../../formats/position.js";
import type { Steps } from "../../formats/types.js";
import { WINDOW_BYTES } from "../../kernel/inflate/abi.js";
import type { IndexPoint } from "../../seek/index-format.js";
import { Backlog, type Destination } from "./backlog.js";
import { Planner } from "./planner.js";
import type { ReadAhead } from "./read-ahead.js";
import { RunningJob } from "./running-job.js";
import type { Scheduler } from "./scheduler.js";
import type { MainSlot } from "./slots.js";
import { outputBytesOf, type Span } from "./span-table.js";

/** An input as workers see it. */
export interface Readable {
  readonly fd: number;
  /** Undefined for a pipe. */
  readonly size: number | undefined;
  /** The points of its index, if it has one. They may be wrong. */
  readonly loadPoints?: (() => readonly IndexPoint[]) | undefined;
}

/**
 * The jobs of one input. The main thread decodes it from start to end as ever, but where it finds that a worker has
 * been before it, it takes that output. When it catches up with the worker it decodes the rest of the job itself, and
 * the worker moves on: so the load evens out unplanned.
 */
export class Lookahead implements BlockWatcher {
  /** Set for an input that is a pipe, once it is read ahead. */
  readAhead: ReadAhead | undefined;
  /** Set by a driver that need not see the workers' output. It must call `settle` before it relies on the result. */
  destination: Destination | undefined;
  /** Undefined until the main thread has come to this input. */
  #reader: Position | undefined;
  #backlog: Backlog | undefined;
  readonly #planner: Planner;
  readonly #jobs: RunningJob[] = [];

  constructor(
    private readonly scheduler: Scheduler,
    readonly input: Readable,
  ) {
    this.#planner = new Planner(input.loadPoints);
  }

  get isPlanned(): boolean {
    return this.#planner.plannedOffset >= (this.input.size ?? Number.POSITIVE_INFINITY);
  }

  /** Starts a job in a free slot, if there is one to start. */
  startJob(slot: MainSlot): boolean {
    const { jobBytes, options, sparesMainThread } = this.scheduler;
    const { size } = this.input;
    const readLimit = size ?? this.readAhead?.endOffset ?? 0;
    // A job right in front of the main thread would be overtaken before it began.
    const leastOffset = this.#reader ? this.#reader.readOffset + (this.#jobs.length ? 0 : jobBytes >> 1) : 0;
    const overflowed = sparesMainThread
      ? this.#jobs.find((running) => running.overflowOffset > leastOffset)
      : undefined;
    const isAllKnown = size !== undefined || this.readAhead?.isEnded === true;
    const extent = overflowed?.giveUpRest() ?? this.#planner.next(jobBytes, leastOffset, readLimit, isAllKnown);
    if (!extent) return false;

    const format = (this.#reader?.format ?? "gzip") === "gzip" ? "gzip" : "raw";
    const { verifies, isForIndex = false } = options;
    const fd = size === undefined ? undefined : this.input.fd;
    const job = { ...extent, fd, readLimit, format, verifies, isForIndex } as const;
    slot.start(job, this.readAhead?.ring);
    this.#jobs.splice(
      overflowed ? this.#jobs.indexOf(overflowed) + 1 : this.#jobs.length,
      0,
      new RunningJob(job, slot),
    );
    return true;
  }

  pauseBitOffset(reader: Position): number {
    if (!this.#reader) this.scheduler.jumpTo(reader.inputOffset);
    this.#reader = reader;
    this.#keepWorkersBusy(reader);
    const next = this.#jobs[0];
    const nextBit = next ? (next.nextSpan?.startBit ?? 8 * next.job.startOffset) : Number.POSITIVE_INFINITY;
    return Math.min(nextBit, this.destination?.index?.pauseBitOffset() ?? nextBit);
  }

  *atBlock(reader: Boundary): Steps {
    this.destination?.index?.atBlock(reader);
    const bit = reader.bitOffset;
    for (let next = this.#jobs[0]; next && bit >= 8 * next.job.startOffset; next = this.#jobs[0]) {
      if (!next.catchUp(reader)) this.#retire();
      else return next.nextSpan?.startBit === bit ? yield* this.#take(next, reader) : undefined;
    }
  }

  atLastBlockEnd(): void {
    this.#backlog?.settleChecksum();
  }

  /** Completes the destination up to where the reader is. */
  settle(): void {
    this.#backlog?.settle();
  }

  close(): void {
    this.#backlog?.abandon();
    while (this.#jobs.length > 0) this.#retire();
  }

  /** Takes spans until the member ends, the worker has no more, or the reader must decode one itself. */
  *#take(running: RunningJob, reader: Boundary): Steps {
    const { destination } = this;
    const startOffset = reader.outputOffset;
    const historyBytes = reader.window.length;
    let last: Span | undefined;
    for (let span = running.nextSpan; span && !last?.isLast; span = running.nextSpan) {
      const hasPoint =
        destination?.index?.needsNoBlockBefore(span.endBit, reader.outputOffset + outputBytesOf(span)) === false;
      if (hasPoint || !running.isSound(span, reader)) break;
      // Drivers look at the first bytes, and a zip's entries are not all for one file.
      if (destination && reader.outputOffset > 0 && reader.format === "gzip") {
        this.#backlog ??= new Backlog(reader, destination);
        this.#backlog.add(running.slot, running.spanIndex, span);
      } else {
        yield* running.deliver(span, reader);
        this.#keepWorkersBusy(reader);
      }
      running.spanIndex++;
      last = span;
    }
    if (!last) return;
    const takenBytes = reader.outputOffset - startOffset;
    this.scheduler.takenBytes += takenBytes;
    running.land(last, reader, Math.min(WINDOW_BYTES, historyBytes + takenBytes));
    if (!running.nextSpan) this.#retire();
  }

  #keepWorkersBusy(reader: Position): void {
    this.#backlog?.collect();
    this.readAhead?.fill(reader.readOffset);
    this.scheduler.dispatch(reader);
  }

  /** Ends the first job, and learns from how it went. */
  #retire(): void {
    const { slot, spanIndex } = this.#jobs.shift() as RunningJob;
    const first = slot.spans.at(0);
    const last = slot.spans.at(spanIndex - 1);
    if (first && last)
      this.scheduler.learnExpansion((8 * (last.endAddress - first.startAddress)) / (last.endBit - first.startBit));
    // A worker that is still busy has not had its time.
    if (last || !slot.isBusy) this.#planner.learn(last !== undefined);
    slot.release();
  }
}
