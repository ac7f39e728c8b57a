// The main thread's side of a job: hand out a worker's spans as if it had decoded them itself.

import type { Bytes } from "../base/bytes.js";
import { crc32Combine } from "../codec/combine.js";
import type { Boundary } from "../formats/position.js";
import type { Steps } from "../formats/types.js";
import { CELL_VALUES, FIRST_MARKER, MAX_MATCH_BYTES, WINDOW_BYTES } from "../kernel/inflate/abi.js";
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
  *take(reader: Boundary, betweenPieces: () => void): Steps<boolean> {
    const history = reader.window;
    if (this.nextSpan?.cellBytes === 2)
      this.slot.kernel.bytes.set(history, CELL_VALUES + FIRST_MARKER + WINDOW_BYTES - history.length);

    const startOffset = reader.outputOffset;
    // The worker's CRC counts from where the cells end.
    let afterCells = { checksum: reader.checksum, outputOffset: startOffset };
    let last: Span | undefined;
    while (!last?.isLast) {
      const spans = this.#takePublished(history.length);
      if (!spans) break;
      const { startAddress, endAddress, cellBytes } = spans;
      const crcBytes = reader.outputOffset - afterCells.outputOffset + endAddress - startAddress;
      const hasCrc = cellBytes === 1 && reader.checksumKind === "crc32";
      const crc = hasCrc ? crc32Combine(afterCells.checksum, spans.crc, crcBytes) : undefined;
      for (let at = startAddress; at < endAddress; at += PIECE_BYTES * cellBytes) {
        const bytes = this.#bytesOf(at, Math.min(endAddress, at + PIECE_BYTES * cellBytes), cellBytes);
        yield* reader.deliver(
          bytes,
          crc ?? (reader.checksumKind ? this.slot.kernel.checksum(reader.checksumKind, reader.checksum, bytes) : 0),
        );
        betweenPieces();
      }
      if (cellBytes === 2) afterCells = { checksum: reader.checksum, outputOffset: reader.outputOffset };
      last = spans;
    }
    if (!last) return false;

    const { endBit, endAddress, cellBytes, isLast } = last;
    const windowCells = Math.min(WINDOW_BYTES, history.length + reader.outputOffset - startOffset);
    reader.land(
      endBit,
      isLast ? undefined : this.#bytesOf(endAddress - windowCells * cellBytes, endAddress, cellBytes),
    );
    return isLast === 1;
  }

  /** The next published spans of one kind, as one. Leaves out any with a distance too far, for the reader to report. */
  #takePublished(historyBytes: number): Span | undefined {
    let joined: Span | undefined;
    for (let span = this.nextSpan; span && !joined?.isLast; span = this.nextSpan) {
      if (joined && joined.cellBytes !== span.cellBytes) break;
      if (span.cellBytes === 2 && historyBytes < WINDOW_BYTES && this.#reachesBefore(span, historyBytes)) break;
      span.startAddress = joined?.startAddress ?? span.startAddress;
      joined = span;
      this.spanCount++;
    }
    return joined;
  }

  /** A marker enters the output within a window's length of the job's start, or never. */
  #reachesBefore({ startAddress, endAddress }: Span, historyBytes: number): boolean {
    const end = Math.min(endAddress, (this.slot.span(0) as Span).startAddress + 2 * (WINDOW_BYTES + MAX_MATCH_BYTES));
    const count = Math.max(0, end - startAddress) / 2;
    return this.slot.kernel.exports.hasMarkers(startAddress, count, WINDOW_BYTES - historyBytes);
  }

  #bytesOf(startAddress: number, endAddress: number, cellBytes: number): Bytes {
    const { bytes, exports } = this.slot.kernel;
    if (cellBytes === 1) return bytes.subarray(startAddress, endAddress);
    const count = (endAddress - startAddress) / 2;
    exports.resolveCells(MAIN_PIECE, startAddress, count);
    return bytes.subarray(MAIN_PIECE, MAIN_PIECE + count);
  }
}
