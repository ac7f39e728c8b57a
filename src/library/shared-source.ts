import { allocate } from "../base/bytes.js";
import type { Source } from "../base/source.js";
import { atATime } from "../base/work.js";
import { pieceSource } from "./input.js";

const PIECE_BYTES = 256 * 1024;

/** A source that can seek, lent to any number of readers at once. */
export class SharedSource {
  readonly #inTurn = atATime(1);
  #isClosed = false;

  constructor(private readonly source: Source) {}

  /** For a reader that needs nothing from `endOffset` on. Closing it leaves the others alone. */
  lend(endOffset: number): Source {
    const { source } = this;
    this.#requireOpen();
    if (!source.load) return { size: source.size, read: (buffer, position) => this.#read(buffer, position) };
    const fetch = (position: number) => this.#inTurn(() => this.#fetch(position, endOffset));
    return { ...pieceSource(fetch), size: source.size };
  }

  close(): void {
    this.#isClosed = true;
    this.source.close?.();
  }

  /** The source keeps its last piece, which serves a run of small entries. */
  async #fetch(position: number, endOffset: number): Promise<Uint8Array> {
    await this.source.load?.(position);
    const buffer = allocate(Math.max(0, Math.min(endOffset - position, PIECE_BYTES)));
    return buffer.subarray(0, this.#read(buffer, position));
  }

  #read(buffer: Uint8Array, position: number): number {
    this.#requireOpen();
    return this.source.read(buffer, position);
  }

  #requireOpen(): void {
    if (this.#isClosed) throw new TypeError("the archive is closed");
  }
}
