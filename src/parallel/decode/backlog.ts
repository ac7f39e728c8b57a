import { Fifo } from "../../base/fifo.js";
import { crc32Combine } from "../../codec/combine.js";
import type { Boundary } from "../../formats/position.js";
import type { IndexBuilder } from "../../seek/index-builder.js";
import { finishSpan } from "./finish.js";
import type { MainSlot } from "./slots.js";
import { outputBytesOf, type Span, SpanState } from "./span-table.js";

/** A file that began empty, and can be written at any position. */
export interface GappedFile {
  readonly fd: number;
  leaveGap(byteCount: number): number;
  /** Words an error of writing. */
  blame(error: unknown): unknown;
}

/** Where output goes that its driver need not see. With neither, it is only checked. */
export interface Destination {
  file?: GappedFile | undefined;
  index?: IndexBuilder | undefined;
}

interface Pending {
  slot: MainSlot;
  spanIndex: number;
  /** In the output. */
  endOffset: number;
}

/**
 * The spans that the main thread has passed without looking at their output. A span of cells counts as having the
 * CRC 0 until a worker has finished it. CRCs are linear, so the true one can then be added in.
 */
export class Backlog {
  readonly #cells = new Fifo<Pending>();
  readonly #bytes = new Fifo<Pending>();

  constructor(
    private readonly reader: Boundary,
    private readonly destination: Destination,
  ) {}

  /** Moves the reader's output past a span. */
  add(slot: MainSlot, spanIndex: number, span: Span): void {
    const { reader } = this;
    const { file, index } = this.destination;
    const byteCount = outputBytesOf(span);
    const isInCells = span.cellBytes === 2;
    index?.addInputCrc(Math.floor(span.startBit / 8), Math.floor(span.endBit / 8), span.inputCrc);
    if (byteCount === 0) return;
    reader.advance(byteCount, crc32Combine(reader.checksum, isInCells ? 0 : slot.spans.sums(spanIndex).crc, byteCount));
    const pending = { slot, spanIndex, endOffset: reader.outputOffset };
    if (!isInCells) this.#countLines(pending);
    if (!isInCells && !file) return;
    const fileOffset = file?.leaveGap(byteCount) ?? 0;
    slot.spans.handBack(spanIndex, {
      verifies: reader.checksumKind ? 1 : 0,
      countsLines: index ? 1 : 0,
      fd: file?.fd ?? -1,
      fileOffset,
    });
    slot.holdCount++;
    (isInCells ? this.#cells : this.#bytes).add(pending);
  }

  /** Takes in what the workers have finished. */
  collect(): void {
    this.#drain(this.#cells, false);
    this.#drain(this.#bytes, false);
  }

  /** Makes the reader's checksum true. */
  settleChecksum(): void {
    this.#drain(this.#cells, true);
  }

  /** Makes the file and the index complete too. */
  settle(): void {
    this.settleChecksum();
    this.#drain(this.#bytes, true);
  }

  /** Gives up what is left. After this, no worker writes to the file. */
  abandon(): void {
    for (const queue of [this.#cells, this.#bytes]) {
      for (let pending = queue.head; pending; pending = queue.head) {
        const { slot, spanIndex } = pending;
        while (slot.spans.state(spanIndex) !== SpanState.AtRest) {
          if (slot.spans.claim(spanIndex)) slot.spans.setState(spanIndex, SpanState.AtRest);
          slot.spans.waitWhileClaimed(spanIndex);
        }
        slot.holdCount--;
        queue.advance();
      }
    }
  }

  #drain(queue: Fifo<Pending>, insists: boolean): void {
    for (let pending = queue.head; pending; pending = queue.head) {
      const { slot, spanIndex } = pending;
      if (slot.spans.state(spanIndex) === SpanState.AtRest) {
        if (queue === this.#cells) this.#addSums(pending);
        slot.holdCount--;
        queue.advance();
      } else if (insists) {
        this.#finish(pending);
      } else {
        return;
      }
    }
  }

  #finish({ slot, spanIndex }: Pending): void {
    try {
      finishSpan(slot, spanIndex);
    } catch (error) {
      throw this.destination.file?.blame(error) ?? error;
    }
    slot.spans.waitWhileClaimed(spanIndex);
  }

  #addSums(pending: Pending): void {
    const { reader } = this;
    const { crc } = pending.slot.spans.sums(pending.spanIndex);
    reader.advance(0, crc32Combine(crc, reader.checksum, reader.outputOffset - pending.endOffset));
    this.#countLines(pending);
  }

  #countLines({ slot, spanIndex, endOffset }: Pending): void {
    const { index } = this.destination;
    if (!index) return;
    const { newlineCount, lastByte } = slot.spans.sums(spanIndex);
    index.addLines(newlineCount, lastByte, endOffset);
  }
}
