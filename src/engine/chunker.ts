import { NO_BYTES } from "../base/bytes.js";
import { Fifo } from "../base/fifo.js";
import { deflater } from "../codec/deflater.js";
import { HISTORY_BYTES } from "../kernel/deflate/abi.js";

export type FlushMode = "sync" | "full";

interface Cut {
  history: Uint8Array;
  bytes: Uint8Array;
  /** What the caller asked for right after these bytes. */
  mark: FlushMode | "end" | undefined;
}

/** Cuts input into chunks at places that depend on its bytes and its flushes, and never on how it arrived. */
export class Chunker {
  readonly #items = new Fifo<Uint8Array | FlushMode | "end">();
  /** The input that waits for a full chunk. It is a copy, so that the caller can reuse its buffer. */
  #held: Uint8Array = NO_BYTES;
  #heldBytes = 0;
  #history: Uint8Array;
  #historyBuffer: Uint8Array | undefined;
  #previous: Cut | undefined;

  constructor(
    private readonly maxChunkBytes: number,
    private readonly isRsyncable: boolean,
    dictionary: Uint8Array = NO_BYTES,
  ) {
    this.#history = dictionary.length > 0 ? new Uint8Array(dictionary.subarray(-HISTORY_BYTES)) : NO_BYTES;
  }

  add(item: Uint8Array | FlushMode | "end"): void {
    if (typeof item === "string" || item.length > 0) this.#items.add(item);
  }

  /** Undefined if more input is needed. The views are valid until the next call. */
  cut(): Cut | undefined {
    if (this.#previous) this.#moveOn(this.#previous);
    const next = this.#gather();
    if (next === undefined) return undefined;
    const held = this.#held.subarray(0, this.#heldBytes);
    const bytes = this.isRsyncable ? held.subarray(0, deflater().findSyncPoint(held)) : held;
    const mark = typeof next === "string" && bytes.length === held.length ? next : undefined;
    if (mark) this.#items.advance();
    this.#previous = { history: this.#history, bytes, mark };
    return this.#previous;
  }

  /** Fills the buffer, and returns what comes after that: a mark, or bytes that do not fit. */
  #gather(): Uint8Array | FlushMode | "end" | undefined {
    for (;;) {
      const item = this.#items.head;
      if (typeof item !== "object" || this.#heldBytes === this.maxChunkBytes) return item;
      const piece = item.subarray(0, this.maxChunkBytes - this.#heldBytes);
      const neededBytes = this.#heldBytes + piece.length;
      if (neededBytes > this.#held.length) {
        const larger = new Uint8Array(Math.min(Math.max(neededBytes, 4 * this.#held.length), this.maxChunkBytes));
        larger.set(this.#held.subarray(0, this.#heldBytes));
        this.#held = larger;
      }
      this.#held.set(piece, this.#heldBytes);
      this.#heldBytes = neededBytes;
      this.#items.advance(piece.length < item.length ? item.subarray(piece.length) : undefined);
    }
  }

  #moveOn({ history, bytes, mark }: Cut): void {
    const added = bytes.subarray(-HISTORY_BYTES);
    const kept = history.subarray(Math.max(0, history.length + added.length - HISTORY_BYTES));
    this.#historyBuffer ??= new Uint8Array(HISTORY_BYTES);
    this.#historyBuffer.set(kept);
    this.#historyBuffer.set(added, kept.length);
    this.#history = this.#historyBuffer.subarray(0, mark === "full" ? 0 : kept.length + added.length);
    this.#held.copyWithin(0, bytes.length, this.#heldBytes);
    this.#heldBytes -= bytes.length;
    this.#previous = undefined;
  }
}
