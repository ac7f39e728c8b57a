/** Whole blocks of one member, decoded. Its place and its output never change once it is published. */
export interface Span {
  startBit: number;
  endBit: number;
  startAddress: number;
  endAddress: number;
  /** 2 from where a job begins in the middle of a member, for as long as markers are within reach. */
  cellBytes: number;
  /** 1 if the member's last block is among them. */
  isLast: number;
  /** For an index: the CRC-32 of the input between the bytes that hold the two bits. */
  inputCrc: number;
}

/** What is computed from a span's output: for bytes as they are decoded, and for cells when the span is finished. */
export interface Sums {
  crc: number;
  newlineCount: number;
  lastByte: number;
}

/** What finishing a span takes. */
export interface Chore {
  verifies: number;
  countsLines: number;
  /** The file to write it to, or -1. */
  fd: number;
  fileOffset: number;
}

export enum SpanState {
  /** Published, or finished. */
  AtRest,
  Waiting,
  Claimed,
}

const MAX_SPANS = 4096;
const [SPAN_AT, SUMS_AT, CHORE_AT, ROW_FIELDS] = [0, 7, 10, 14];
const [PUBLISHED_COUNT, HANDED_BACK_COUNT] = [MAX_SPANS, MAX_SPANS + 1];

export function outputBytesOf({ startAddress, endAddress, cellBytes }: Span): number {
  return (endAddress - startAddress) / cellBytes;
}

/** A slot's spans, in shared memory. The worker publishes each; the main thread may hand it back to be finished. */
export class SpanTable {
  static readonly BYTES = 8 * ROW_FIELDS * MAX_SPANS + 4 * (MAX_SPANS + 2);
  readonly #rows: Float64Array;
  /** Each span's state, and the two counts. */
  readonly #words: Int32Array;

  constructor(buffer: SharedArrayBuffer) {
    this.#rows = new Float64Array(buffer, 0, ROW_FIELDS * MAX_SPANS);
    this.#words = new Int32Array(buffer, this.#rows.byteLength);
  }

  get count(): number {
    return Atomics.load(this.#words, PUBLISHED_COUNT);
  }

  get isFull(): boolean {
    return this.count === MAX_SPANS;
  }

  /** No span at or after this index has been handed back. */
  get handedBackCount(): number {
    return Atomics.load(this.#words, HANDED_BACK_COUNT);
  }

  get hasUnfinished(): boolean {
    return this.state(Math.max(0, this.handedBackCount - 1)) !== SpanState.AtRest;
  }

  clear(): void {
    Atomics.store(this.#words, PUBLISHED_COUNT, 0);
    Atomics.store(this.#words, HANDED_BACK_COUNT, 0);
  }

  publish({ startBit, endBit, startAddress, endAddress, cellBytes, isLast, inputCrc }: Span, sums: Sums): void {
    const index = this.count;
    this.#rows.set(
      [startBit, endBit, startAddress, endAddress, cellBytes, isLast, inputCrc],
      index * ROW_FIELDS + SPAN_AT,
    );
    this.setSums(index, sums);
    Atomics.add(this.#words, PUBLISHED_COUNT, 1);
  }

  at(index: number): Span | undefined {
    if (index < 0 || index >= this.count) return undefined;
    const [rows, at] = [this.#rows, index * ROW_FIELDS + SPAN_AT];
    return {
      startBit: rows[at],
      endBit: rows[at + 1],
      startAddress: rows[at + 2],
      endAddress: rows[at + 3],
      cellBytes: rows[at + 4],
      isLast: rows[at + 5],
      inputCrc: rows[at + 6],
    } as Span;
  }

  sums(index: number): Sums {
    const [rows, at] = [this.#rows, index * ROW_FIELDS + SUMS_AT];
    return { crc: rows[at], newlineCount: rows[at + 1], lastByte: rows[at + 2] } as Sums;
  }

  setSums(index: number, { crc, newlineCount, lastByte }: Sums): void {
    this.#rows.set([crc, newlineCount, lastByte], index * ROW_FIELDS + SUMS_AT);
  }

  chore(index: number): Chore {
    const [rows, at] = [this.#rows, index * ROW_FIELDS + CHORE_AT];
    return { verifies: rows[at], countsLines: rows[at + 1], fd: rows[at + 2], fileOffset: rows[at + 3] } as Chore;
  }

  handBack(index: number, { verifies, countsLines, fd, fileOffset }: Chore): void {
    this.#rows.set([verifies, countsLines, fd, fileOffset], index * ROW_FIELDS + CHORE_AT);
    this.setState(index, SpanState.Waiting);
    Atomics.store(this.#words, HANDED_BACK_COUNT, index + 1);
  }

  state(index: number): SpanState {
    return Atomics.load(this.#words, index);
  }

  setState(index: number, state: SpanState): void {
    Atomics.store(this.#words, index, state);
    Atomics.notify(this.#words, index);
  }

  /** True for the one thread that may finish a waiting span. */
  claim(index: number): boolean {
    return Atomics.compareExchange(this.#words, index, SpanState.Waiting, SpanState.Claimed) === SpanState.Waiting;
  }

  waitWhileClaimed(index: number): void {
    while (this.state(index) === SpanState.Claimed) Atomics.wait(this.#words, index, SpanState.Claimed);
  }
}
