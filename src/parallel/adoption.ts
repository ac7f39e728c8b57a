// The main thread's side of a job: hand out a worker's spans as if it had decoded them itself.

import type { MemberReader } from "../formats/member-reader.js";
import type { Steps } from "../formats/types.js";
import { CELL_VALUES, FIRST_MARKER, WINDOW_BYTES } from "../kernel/abi.js";
import { type Job, MAIN_PIECE, PIECE_BYTES, type Slot, type Span } from "./slot.js";

export class Adoption {
  /** How many of the slot's spans have been taken. */
  spanCount = 0;

  constructor(
    readonly job: Job,
    readonly slot: Slot,
  ) {}

  get nextSpan(): Span | undefined {
    return this.slot.span(this.spanCount);
  }

  /**
   * Takes the spans of the current member, which must start exactly where the reader is, until the
   * member ends or the worker has no more. Tells whether the member ended.
   */
  *take(reader: MemberReader, betweenPieces: () => void): Steps<boolean> {
    const history = reader.inflater.window;
    if (this.nextSpan?.cellBytes === 2) {
      this.slot.kernel.bytes.set(history, CELL_VALUES + FIRST_MARKER + WINDOW_BYTES - history.length);
    }

    const startOffset = reader.outputOffset;
    let last: Span | undefined;
    while (!last?.isLast) {
      const spans = this.#takePublished(history.length);
      if (!spans) break;
      for (let at = spans.startAddress; at < spans.endAddress; at += PIECE_BYTES * spans.cellBytes) {
        const bytes = this.#bytesOf(at, Math.min(spans.endAddress, at + PIECE_BYTES * spans.cellBytes), spans);
        yield* reader.deliver(
          bytes,
          spans.cellBytes === 1 ? spans.checksum : reader.checksumAfter(this.slot.kernel, bytes),
        );
        betweenPieces();
      }
      last = spans;
    }
    if (!last) return false;

    const windowCells = Math.min(WINDOW_BYTES, history.length + reader.outputOffset - startOffset);
    const window = last.isLast
      ? undefined
      : this.#bytesOf(last.endAddress - windowCells * last.cellBytes, last.endAddress, last);
    reader.land(last.endBit, window);
    return last.isLast === 1;
  }

  /** The member's published spans as one. Leaves out any with a distance too far, for the reader to report. */
  #takePublished(historyBytes: number): Span | undefined {
    let joined: Span | undefined;
    for (let span = this.nextSpan; span && !joined?.isLast; span = this.nextSpan) {
      if (span.cellBytes === 2 && historyBytes < WINDOW_BYTES && this.#reachesBefore(span, historyBytes)) break;
      span.startAddress = joined?.startAddress ?? span.startAddress;
      joined = span;
      this.spanCount++;
    }
    return joined;
  }

  /** A marker enters the output within a window's length of the job's start, or never. */
  #reachesBefore({ startAddress, endAddress }: Span, historyBytes: number): boolean {
    const end = Math.min(endAddress, (this.slot.span(0) as Span).startAddress + 2 * WINDOW_BYTES + 1024);
    const cells = new Uint16Array(this.slot.kernel.bytes.buffer, startAddress, Math.max(0, end - startAddress) / 2);
    const firstValid = FIRST_MARKER + WINDOW_BYTES - historyBytes;
    for (const cell of cells) if (cell >= FIRST_MARKER && cell < firstValid) return true;
    return false;
  }

  #bytesOf(startAddress: number, endAddress: number, { cellBytes }: Span): Buffer {
    const { bytes, exports } = this.slot.kernel;
    if (cellBytes === 1) return bytes.subarray(startAddress, endAddress);
    const count = (endAddress - startAddress) / 2;
    exports.resolveCells(MAIN_PIECE, startAddress, count);
    return bytes.subarray(MAIN_PIECE, MAIN_PIECE + count);
  }
}
