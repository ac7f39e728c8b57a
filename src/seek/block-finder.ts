import type { Source } from "../base/source.js";
import { InputBuffer } from "../codec/input-buffer.js";
import type { Kernel } from "../codec/kernel.js";

export const FINDER_BUFFER_BYTES = 64 * 1024;
/** More than the longest dynamic block header. */
const HEADER_BYTES = 600;

/** Finds valid dynamic block headers. One may be a coincidence, or part of a stream stored inside this one. */
export class BlockFinder {
  readonly #input: InputBuffer;

  /** The kernel must not be in the middle of decoding. */
  constructor(
    private readonly kernel: Kernel,
    private readonly source: Source,
  ) {
    this.#input = new InputBuffer(kernel, FINDER_BUFFER_BYTES);
  }

  find(startBit: number, endBit: number): number | undefined {
    return this.#search(this.kernel.exports.findDynamicHeader, startBit, endBit);
  }

  /** For the latest candidate. It reads some hundred code lengths, which is the dear part of a search. */
  isHeader(bit: number): boolean {
    return this.kernel.exports.isDynamicHeader(this.#input.toKernelBit(bit));
  }

  nextCandidate(startBit: number, endBit: number): number | undefined {
    return this.#search(this.kernel.exports.findDynamicCandidate, startBit, endBit);
  }

  #search(findInBuffer: (start: number, end: number) => number, startBit: number, endBit: number): number | undefined {
    const input = this.#input;
    for (let bit = startBit; bit < endBit; ) {
      input.seek(bit);
      while (input.available <= HEADER_BYTES && !input.isEnded) {
        input.commit(this.source.read(input.space(), input.endOffset));
      }
      const searchEnd = Math.min(endBit, 8 * (input.isEnded ? input.endOffset : input.endOffset - HEADER_BYTES));
      const found = findInBuffer(input.toKernelBit(bit), input.toKernelBit(searchEnd));
      if (found >= 0) return input.fromKernelBit(found);
      if (input.isEnded) break;
      bit = searchEnd;
    }
    return undefined;
  }
}
