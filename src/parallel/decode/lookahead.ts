import { type Bytes, concat } from "../../base/bytes.js";
import { combinerFor } from "../../codec/checksums.js";
import type { BlockWatcher, DecoderState, Position } from "../../formats/decoder-state.js";
import type { Steps } from "../../formats/types.js";
import type { FileSource, Loan } from "../../io/file-source.js";
import { WINDOW_BYTES } from "../../kernel/inflate/abi.js";
import type { IndexBuilder } from "../../seek/index-builder.js";
import type { ReadAhead } from "./read-ahead.js";
import { RunningJob } from "./running-job.js";
import { type Job, outputBytesOf, type Span } from "./slot.js";
import type { MainSlot } from "./slots.js";

/** A job needs the input up to the end of its last block. */
const BLOCK_ALLOWANCE_BYTES = 128 * 1024;
const MAX_SKIPPED_JOBS = 16;

/** What the decoder of an input is set up for. */
export interface Purpose {
  /** The builder of an index, which is told of the blocks and of the lines in the workers' output. */
  index?: IndexBuilder | undefined;
  /** Lets the kernel run through BGZF's members by itself, as in `DecoderSetup`. */
  skipsMemberEvents?: boolean | undefined;
}

/** What a lookahead needs of the scheduler. */
export interface Planning {
  readonly options: { verifies: boolean };
  readonly purpose: Purpose;
  readonly jobBytes: number;
  dispatch(position: Position): void;
  learnExpansion(expansion: number): void;
}

/**
 * The jobs of one input. The main thread goes through the input from start to end, and takes a worker's output wherever
 * there is some. When it catches up with a worker, it decodes the rest of that job itself and the worker gets a new job.
 * So the load evens out without a plan.
 */
export class Lookahead implements BlockWatcher {
  /** Set for an input that is a pipe, once it is read ahead. */
  readAhead: ReadAhead | undefined;
  /** Where the main thread's decoder is. Undefined until the main thread has come to this input. */
  position: Position | undefined;
  /** The input before this offset has been given out or passed over. */
  #plannedOffset = 0;
  /** The gap before the next job. It grows after each job that was of no use, as in stored data. */
  #skippedJobs = 0;
  readonly #jobs: RunningJob[] = [];
  readonly #usedSlots = new Set<MainSlot>();
  #loan: Loan | undefined;

  constructor(
    private readonly scheduler: Planning,
    /** For a pipe, this has no size. */
    readonly file: FileSource,
  ) {}

  get isPlanned(): boolean {
    return this.#plannedOffset >= (this.file.size ?? Number.POSITIVE_INFINITY);
  }

  /** Starts a job in a free slot, if there is one to start. */
  startJob(slot: MainSlot): boolean {
    const { jobBytes, options, purpose } = this.scheduler;
    const { size } = this.file;
    const readLimit = size ?? this.readAhead?.endOffset ?? 0;
    // A job right in front of the main thread would be overtaken before it began.
    const leastOffset = this.position ? this.position.readOffset + (this.#jobs.length ? 0 : jobBytes >> 1) : 0;
    const isAllKnown = size !== undefined || this.readAhead?.isEnded === true;
    const startOffset = Math.max(this.#plannedOffset + Math.floor(this.#skippedJobs) * jobBytes, leastOffset);
    let endOffset = startOffset + jobBytes;
    if (!isAllKnown && endOffset + BLOCK_ALLOWANCE_BYTES > readLimit) return false;
    if (isAllKnown && endOffset + jobBytes / 2 > readLimit) endOffset = readLimit;
    this.#plannedOffset = Math.max(startOffset, endOffset);
    if (startOffset >= endOffset) return false;

    if (size !== undefined) this.#loan ??= this.file.lend();
    const { format = "gzip" } = this.position ?? {};
    const job: Job = {
      input: this.readAhead?.ring ?? (this.#loan as Loan).fd,
      readLimit,
      startOffset,
      endOffset,
      format: format === "gzip" ? "gzip" : "raw",
      checksumKind: !options.verifies ? undefined : format === "zlib" ? "adler32" : "crc32",
      isForIndex: purpose.index !== undefined,
      skipsMemberEvents: purpose.skipsMemberEvents === true,
    };
    this.#jobs.push(new RunningJob(job, slot));
    this.#usedSlots.add(slot);
    return true;
  }

  pauseBitOffset(position: Position): number {
    this.#keepWorkersBusy(position);
    return Math.min(this.#nextSpanBit, this.scheduler.purpose.index?.pauseBitOffset() ?? Number.POSITIVE_INFINITY);
  }

  atBlock(decoder: DecoderState): Steps | undefined {
    this.scheduler.purpose.index?.atBlock(decoder);
    const running = this.#jobWithSpanAt(decoder, false);
    return running && this.#take(running, decoder);
  }

  *atMember(decoder: DecoderState): Steps {
    for (;;) {
      this.#keepWorkersBusy(decoder);
      const running = this.#jobWithSpanAt(decoder, true);
      if (running) yield* this.#take(running, decoder);
      else if (!(yield* decoder.inflateMembers(this.#nextSpanBit))) return;
    }
  }

  /** Afterwards no worker touches the input, so its descriptor may be closed and the ring may serve another pipe. */
  endJobs(): void {
    while (this.#jobs.length > 0) this.#retire();
    for (const slot of this.#usedSlots) slot.waitForCancelledRead();
    this.#loan?.giveBack();
    this.#loan = undefined;
  }

  get #nextSpanBit(): number {
    const next = this.#jobs[0];
    return next ? (next.nextSpan?.startBit ?? 8 * next.job.startOffset) : Number.POSITIVE_INFINITY;
  }

  #keepWorkersBusy(position: Position): void {
    this.position = position;
    this.readAhead?.fill(position.readOffset, this.#jobs[0]?.job.startOffset);
    this.scheduler.dispatch(position);
  }

  #jobWithSpanAt(decoder: DecoderState, isAtMember: boolean): RunningJob | undefined {
    const bit = decoder.bitOffset;
    for (let next = this.#jobs[0]; next && bit >= 8 * next.job.startOffset; next = this.#jobs[0]) {
      if (next.catchUp(decoder, isAtMember)) return next.nextSpan?.startBit === bit ? next : undefined;
      this.#retire();
    }
    return undefined;
  }

  /** Hands each job's last window to the next, ahead of the decoder, so that all workers can finish spans at once. */
  #passWindows(): void {
    let end: RunningJob["end"];
    for (const running of this.#jobs) {
      if (end) running.receiveWindow(end.bit, end.window);
      running.offerSpans();
      end = running.end;
    }
  }

  /** Takes spans for as long as they follow each other, and then lets the decoder go on after the last. */
  *#take(running: RunningJob, decoder: DecoderState): Steps {
    let history: Uint8Array = decoder.window;
    let last: Span | undefined;
    this.#passWindows();
    for (let span = running.nextSpan; span && this.#canTake(span, last, decoder); span = running.nextSpan) {
      const bytes = running.finishedOutput(span);
      if (!bytes) {
        running.spanIndex++;
        break;
      }
      yield* this.#deliver(running, span, bytes, decoder);
      if (span.windowBytes >= 0)
        history = bytes.length >= WINDOW_BYTES ? bytes : concat([history.subarray(-WINDOW_BYTES), bytes]);
      this.readAhead?.fill(decoder.readOffset, running.job.startOffset);
      running.spanIndex++;
      last = span;
    }
    if (last) decoder.land(last.endBit, last.windowBytes < 0 ? undefined : history);
    if (!running.nextSpan) this.#retire();
  }

  /** The decoder must go through a span itself to find a point of the index, or to report a zip entry that overruns. */
  #canTake(span: Span, previous: Span | undefined, decoder: DecoderState): boolean {
    const endOffset = decoder.outputOffset + outputBytesOf(span);
    const hasNoPoint = this.scheduler.purpose.index?.needsNoBlockBefore(span.endBit, endOffset) ?? true;
    return (
      hasNoPoint &&
      span.endBit <= 8 * decoder.input.limitOffset &&
      span.startBit === (previous?.endBit ?? span.startBit)
    );
  }

  *#deliver({ slot, spanIndex }: RunningJob, span: Span, bytes: Bytes, decoder: DecoderState): Steps {
    const { checksumKind } = decoder;
    const { stepBytes } = decoder.inflater;
    const { checksums, newlineCounts } = slot.memory;
    const checksum = combinerFor(checksumKind)(decoder.checksum, checksums[spanIndex] as number, bytes.length);
    const { index } = this.scheduler.purpose;
    index?.addInputCrc(Math.floor(span.startBit / 8), Math.floor(span.endBit / 8), span.inputCrc);
    index?.addOutput(bytes, decoder.outputOffset + bytes.length, newlineCounts[spanIndex]);
    decoder.countMembers(span.memberCount);
    for (let at = 0; at < bytes.length; at += stepBytes)
      yield* decoder.deliver(bytes.subarray(at, at + stepBytes), checksum);
  }

  /** Ends the first job, and uses its outcome to choose the size and the frequency of later jobs. */
  #retire(): void {
    const running = this.#jobs.shift() as RunningJob;
    const { slot, spanIndex } = running;
    const [first, last] = [slot.span(0), slot.span(spanIndex - 1)];
    if (first && last)
      this.scheduler.learnExpansion((8 * (last.endAddress - first.startAddress)) / (last.endBit - first.startBit));
    if (running.isConfirmed) this.#skippedJobs = 0;
    // A job that gave nothing because its worker was late says nothing about the data.
    else if (!slot.isBusy) this.#skippedJobs = Math.min(2 * this.#skippedJobs + 0.25, MAX_SKIPPED_JOBS);
    running.release();
  }
}
