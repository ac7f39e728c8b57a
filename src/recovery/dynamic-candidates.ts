// The block finder reads some hundred code lengths wherever a dynamic block's first bits are valid, and does not tell
// how often. Input such as `bd b6` repeated has such a place in every byte, so recovery finds them and pays for each.

import { allocate } from "../base/bytes.js";
import { readInto, type SeekableSource } from "../base/source.js";

/** The type, three counts, and nineteen lengths of three bits, with room for a wide read at the end. */
const LOOKAHEAD_BYTES = 20;
/** Places tested at once: each needs 13 of the 25 bits that one read gives. */
const STRIDE_BITS = 13;
const PRECODE_COUNT_BIT = 13;
const PRECODE_LENGTHS_BIT = 17;
const WHOLE_CODE_SPACE = 128;

/** The share of the code space that four lengths take. It is filled on first use. */
const SHARES = new Uint16Array(2 ** 12);

function fillShares(): void {
  for (let lengths = 1; lengths < SHARES.length; lengths++) {
    SHARES[lengths] = (lengths & 7 ? WHOLE_CODE_SPACE >> (lengths & 7) : 0) + (SHARES[lengths >> 3] as number);
  }
}

/** The places in a span where a dynamic block's type and counts are valid, and its code for lengths is complete. */
export class DynamicCandidates {
  readonly #startOffset: number;
  readonly #view: DataView;

  constructor(
    source: SeekableSource,
    startOffset: number,
    private readonly endBit: number,
  ) {
    if (SHARES[1] === 0) fillShares();
    const bytes = allocate(Math.ceil(endBit / 8) - startOffset + LOOKAHEAD_BYTES);
    readInto(source, bytes, startOffset);
    this.#startOffset = startOffset;
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  firstFrom(startBit: number): number | undefined {
    const originBit = 8 * this.#startOffset;
    const found = findCandidate(this.#view, startBit - originBit, this.endBit - originBit);
    return found < 0 ? undefined : originBit + found;
  }
}

function findCandidate(view: DataView, startBit: number, endBit: number): number {
  for (let first = startBit; first < endBit; first += STRIDE_BITS) {
    for (let starts = plausibleStarts(bitsAt(view, first)); starts !== 0; starts &= starts - 1) {
      const bit = first + 31 - Math.clz32(starts & -starts);
      if (hasCompletePrecode(view, bit) && bit < endBit) return bit;
    }
  }
  return -1;
}

/** A bit for each place of a stride where the type is 2 and neither count of codes is 30 or 31. */
function plausibleStarts(bits: number): number {
  const fourOnes = bits & (bits >> 1) & (bits >> 2) & (bits >> 3);
  return ~(bits >> 1) & (bits >> 2) & ~(fourOnes >> 4) & ~(fourOnes >> 9) & ((1 << STRIDE_BITS) - 1);
}

function hasCompletePrecode(view: DataView, blockBit: number): boolean {
  const count = 4 + (bitsAt(view, blockBit + PRECODE_COUNT_BIT) & 15);
  const start = blockBit + PRECODE_LENGTHS_BIT;
  const share = shareOfEight(view, start, count) + shareOfEight(view, start + 24, count - 8);
  return share + shareOfEight(view, start + 48, count - 16) === WHOLE_CODE_SPACE;
}

/** Of the next `count` lengths, but of eight at most. */
function shareOfEight(view: DataView, bit: number, count: number): number {
  const lengths = bitsAt(view, bit) & ((1 << (3 * Math.max(0, Math.min(count, 8)))) - 1);
  return (SHARES[lengths & 0xfff] as number) + (SHARES[lengths >> 12] as number);
}

function bitsAt(view: DataView, bit: number): number {
  return view.getInt32(bit >> 3, true) >> (bit & 7);
}
