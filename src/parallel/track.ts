import type { BlockWatcher, Boundary, Position } from "../formats/position.js";
import type { Steps } from "../formats/types.js";
import { Adoption } from "./adoption.js";
import type { Pool } from "./pool.js";
import type { ReadAhead } from "./read-ahead.js";
import { type Job, SLOT_OUTPUT_BYTES } from "./slot.js";

export const MAX_CHUNK_BYTES = 4 * 1024 * 1024;
const MIN_CHUNK_BYTES = 32 * 1024;
/** A job needs the input up to the end of its last block. */
const BLOCK_ALLOWANCE_BYTES = 128 * 1024;
const MAX_SKIPPED_CHUNKS = 16;

/** What a track shares with the others of its run. */
export interface Crew {
  readonly pool: Pool | undefined;
  readonly verify: boolean;
  /** A fixed size for chunks, instead of one that follows the data. */
  readonly chunkBytes: number | undefined;
  /** Bytes of slot that a byte of input has lately needed. */
  expansion: number;
  /** Output that came from workers. */
  adoptedBytes: number;
  /** Called as the main thread moves on, so that free slots get work. */
  dispatch(reader: Position): void;
}

/**
 * One input, cut into chunks for the workers. The main thread decodes it from start to end as ever, but
 * where it finds that a worker has been before it, it takes that output. When it catches up with the
 * worker it decodes the rest of the chunk itself, and the worker moves on: so the load evens out unplanned.
 */
export class Track implements BlockWatcher {
  /** Set for an input that is a pipe, once it is read ahead. */
  readAhead: ReadAhead | undefined;
  /** Undefined until the main thread has come to this input. */
  #reader: Position | undefined;
  readonly #adoptions: Adoption[] = [];
  #plannedOffset = 0;
  #skippedChunks = 0;

  /** `size` is undefined for a pipe. */
  constructor(
    private readonly crew: Crew,
    readonly fd: number,
    readonly size: number | undefined,
  ) {}

  get isPlanned(): boolean {
    return this.#plannedOffset >= (this.size ?? Number.POSITIVE_INFINITY);
  }

  /** Gives the next chunk to a worker, if there is one to give. */
  startJob(pool: Pool): boolean {
    const job = this.#nextJob(pool.workerCount);
    if (!job) return false;
    this.#plannedOffset = job.endOffset;
    this.#adoptions.push(new Adoption(job, pool.start(job, this.readAhead?.ring)));
    return true;
  }

  pauseBitOffset(reader: Position): number {
    this.#reader = reader;
    this.#keepWorkersBusy(reader);
    const next = this.#adoptions[0];
    return next ? (next.nextSpan?.startBit ?? 8 * next.job.startOffset) : Number.POSITIVE_INFINITY;
  }

  *atBlock(reader: Boundary): Steps {
    const bit = reader.bitOffset;
    for (let next = this.#adoptions[0]; next && bit >= 8 * next.job.startOffset; next = this.#adoptions[0]) {
      const startBit = next.nextSpan?.startBit;
      if (startBit !== undefined && startBit > bit) return;
      // Only a span that starts at this very block counts, so a worker's wrong guess cannot reach the output.
      if (startBit !== bit || (next.job.format === "gzip" && reader.format !== "gzip")) {
        this.#retire();
        continue;
      }
      const startOffset = reader.outputOffset;
      const hasMemberEnded = yield* next.take(reader, () => this.#keepWorkersBusy(reader));
      this.crew.adoptedBytes += reader.outputOffset - startOffset;
      if (!hasMemberEnded || !next.nextSpan) this.#retire();
      return;
    }
  }

  close(): void {
    while (this.#adoptions.length > 0) this.#retire();
  }

  #keepWorkersBusy(reader: Position): void {
    this.readAhead?.fill(reader.readOffset);
    this.crew.dispatch(reader);
  }

  #nextJob(workerCount: number): Job | undefined {
    const { verify } = this.crew;
    const chunkBytes = this.crew.chunkBytes ?? this.#fittingChunkBytes(workerCount);
    // A job right in front of the main thread would be overtaken before it began.
    const leadOffset = this.#reader ? this.#reader.readOffset + (this.#adoptions.length ? 0 : chunkBytes >> 1) : 0;
    const startOffset = Math.max(this.#plannedOffset + Math.floor(this.#skippedChunks) * chunkBytes, leadOffset);
    const readLimit = this.size ?? this.readAhead?.endOffset ?? 0;
    const isAllKnown = this.size !== undefined || this.readAhead?.isEnded;
    let endOffset = startOffset + chunkBytes;

    if (!isAllKnown && endOffset + BLOCK_ALLOWANCE_BYTES > readLimit) return undefined;
    if (isAllKnown && endOffset + chunkBytes / 2 > readLimit) endOffset = readLimit;
    if (startOffset >= endOffset) {
      this.#plannedOffset = startOffset;
      return undefined;
    }
    const format = (this.#reader?.format ?? "gzip") === "gzip" ? "gzip" : "raw";
    return { fd: this.size === undefined ? undefined : this.fd, readLimit, startOffset, endOffset, format, verify };
  }

  /** What fills a slot, and the main thread's share on top. */
  #fittingChunkBytes(workerCount: number): number {
    const bytes = (SLOT_OUTPUT_BYTES / this.crew.expansion) * (1 + 1 / workerCount);
    return Math.floor(Math.min(Math.max(bytes, MIN_CHUNK_BYTES), MAX_CHUNK_BYTES));
  }

  /** Frees the first job's slot, and learns from how the job went. */
  #retire(): void {
    const { slot, spanCount } = this.#adoptions.shift() as Adoption;
    const first = slot.span(0);
    const last = slot.span(spanCount - 1);
    if (first && last) {
      const expansion = (8 * (last.endAddress - first.startAddress)) / (last.endBit - first.startBit);
      this.crew.expansion = (this.crew.expansion + expansion) / 2;
      this.#skippedChunks = 0;
    } else if (!slot.isBusy) {
      // The worker had its time and was of no use, as in stored data: try less often.
      this.#skippedChunks = Math.min(2 * this.#skippedChunks + 0.25, MAX_SKIPPED_CHUNKS);
    }
    this.crew.pool?.release(slot);
  }
}
