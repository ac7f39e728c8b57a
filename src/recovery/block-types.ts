import { readAt, type SeekableSource } from "../base/source.js";
import type { BlockType } from "../kernel/inflate/abi.js";

const HELD_BYTES = 512;

/** Reads the type from blocks' headers. A block may be ten bits long, so one read serves many. */
export class BlockTypes {
  #heldOffset = 0;
  #held: Uint8Array | undefined;

  constructor(private readonly source: SeekableSource) {}

  at(bitOffset: number): BlockType {
    const offset = Math.floor(bitOffset / 8);
    if (!this.#held || offset < this.#heldOffset || offset + 2 > this.#heldOffset + HELD_BYTES) {
      this.#held = readAt(this.source, offset, HELD_BYTES);
      this.#heldOffset = offset;
    }
    const at = offset - this.#heldOffset;
    const bits = (this.#held[at] ?? 0) | ((this.#held[at + 1] ?? 0) << 8);
    return (bits >> (bitOffset - 8 * offset + 1)) & 3;
  }
}
