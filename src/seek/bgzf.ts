// Seeking in BGZF: by hopping from member to member, and with the index of `bgzip -i`. That index is a count, and then
// the offsets in the file and in the output of every member but the first.

import { allocate, type Bytes, littleEndian, numberAt } from "../base/bytes.js";
import { loadInto, readAt, type SeekableSource } from "../base/source.js";
import { latin1Text } from "../base/text.js";
import { runSync, type Work } from "../base/work.js";
import type { StartPoint } from "../formats/types.js";
import { BadIndex, MISMATCH, requireNotOlder, type StoredIndex } from "./index-format.js";

/** The header that the BGZF specification gives every member, with `.` for the bytes that vary. */
const HEADER = /^\x1f\x8b\x08\x04.{6}\x06\0BC\x02\0../s;
const HEADER_BYTES = 18;
const LENGTH_FIELD_BYTES = 4;
const MAX_MEMBER_OUTPUT_BYTES = 65536;
const NUMBER_BYTES = 8;

export function startsAsBgzf(source: SeekableSource): boolean {
  return memberSize(readAt(source, 0, HEADER_BYTES)) !== undefined;
}

function memberSize(header: Uint8Array): number | undefined {
  return HEADER.test(latin1Text(header)) ? numberAt(header, HEADER_BYTES - 2, 2) + 1 : undefined;
}

/**
 * The last BGZF member that starts at or before an offset of the output, found by the sizes in headers and
 * trailers alone. A hop counts only if it lands on another such header. Undefined is the start of the file.
 */
export function* hopBgzf(
  source: SeekableSource,
  outputOffset: number,
  from?: StartPoint,
): Work<StartPoint | undefined> {
  const buffer = allocate(LENGTH_FIELD_BYTES + HEADER_BYTES);
  let startPoint = from;
  let offset = (from?.bitOffset ?? 0) / 8;
  let size = memberSize(yield* loadInto(source, buffer, offset));
  while (size !== undefined && size > HEADER_BYTES) {
    offset += size;
    const joint = yield* loadInto(source, buffer, offset - LENGTH_FIELD_BYTES);
    size = memberSize(joint.subarray(LENGTH_FIELD_BYTES));
    if (size === undefined || numberAt(joint, 0, LENGTH_FIELD_BYTES) > MAX_MEMBER_OUTPUT_BYTES) break;
    const nextOutputOffset = (startPoint?.outputOffset ?? 0) + numberAt(joint, 0, LENGTH_FIELD_BYTES);
    if (nextOutputOffset > outputOffset) break;
    startPoint = {
      bitOffset: 8 * offset,
      outputOffset: nextOutputOffset,
      member: startPoint?.member === 0 ? 0 : (startPoint?.member ?? 1) + 1,
    };
  }
  return startPoint;
}

/** The size of a file's output by its members' trailers. Undefined unless the file is BGZF from its start to its end. */
export function bgzfOutputSize(source: SeekableSource): number | undefined {
  const { bitOffset = 0, outputOffset = 0 } = runSync(hopBgzf(source, Number.POSITIVE_INFINITY)) ?? {};
  if (memberSize(readAt(source, bitOffset / 8, HEADER_BYTES)) !== source.size - bitOffset / 8) return undefined;
  const lastBytes = numberAt(
    readAt(source, source.size - LENGTH_FIELD_BYTES, LENGTH_FIELD_BYTES),
    0,
    LENGTH_FIELD_BYTES,
  );
  return lastBytes <= MAX_MEMBER_OUTPUT_BYTES ? outputOffset + lastBytes : undefined;
}

/** bgzip's index has no magic number, but its count gives its length. For an empty file, bgzip writes a count of -1. */
export function isBgzipIndex(bytes: Uint8Array): boolean {
  if (bytes.length === NUMBER_BYTES && bytes.every((byte) => byte === 0xff)) return true;
  return bytes.length >= NUMBER_BYTES && numberAt(bytes, 0, NUMBER_BYTES) === listedCount(bytes);
}

function listedCount(bytes: Uint8Array): number {
  return (bytes.length / NUMBER_BYTES - 1) / 2;
}

/** `offsets` has each member's offset in the file, and then its offset in the output. */
export function encodeBgzipIndex(offsets: number[]): Bytes {
  const bytes = allocate(NUMBER_BYTES * (1 + offsets.length));
  for (const [at, value] of [offsets.length / 2].concat(offsets).entries()) {
    bytes.set(littleEndian(value, NUMBER_BYTES), NUMBER_BYTES * at);
  }
  return bytes;
}

/** Call `check` first. Throws `BadIndex`. */
export class BgzipIndex {
  readonly #bytes: Uint8Array;

  constructor(
    private readonly source: SeekableSource,
    private readonly stored: StoredIndex,
  ) {
    this.#bytes = stored.bytes;
  }

  check(): Work {
    return requireNotOlder(this.stored, this.source, this.#fits(listedCount(this.#bytes)));
  }

  *startPointBefore(outputOffset: number): Work<StartPoint | undefined> {
    let [low, high] = [0, listedCount(this.#bytes)];
    while (low < high) {
      const middle = Math.ceil((low + high) / 2);
      if (this.#startPointAt(middle).outputOffset <= outputOffset) low = middle;
      else high = middle - 1;
    }
    if (!(yield* this.#fits(low))) throw new BadIndex(MISMATCH);
    return yield* hopBgzf(this.source, outputOffset, low === 0 ? undefined : this.#startPointAt(low));
  }

  /** The proof of a member's offsets is that hopping from the one before it arrives there. */
  *#fits(index: number): Work<boolean> {
    if (index === 0) return true;
    const listed = this.#startPointAt(index);
    const reached = yield* hopBgzf(this.source, listed.outputOffset, this.#startPointAt(index - 1));
    // A hop passes empty members, so it may land beyond the listed one.
    const fromListed = yield* hopBgzf(this.source, listed.outputOffset, listed);
    return reached?.outputOffset === listed.outputOffset && reached.bitOffset === fromListed?.bitOffset;
  }

  /** bgzip leaves empty members out, so the members' numbers are not known. */
  #startPointAt(index: number): StartPoint {
    const field = (at: number) =>
      index === 0 ? 0 : numberAt(this.#bytes, NUMBER_BYTES * (2 * index - 1 + at), NUMBER_BYTES);
    if (field(0) > this.source.size || !Number.isSafeInteger(field(1))) throw new BadIndex(MISMATCH);
    return { bitOffset: 8 * field(0), outputOffset: field(1), member: 0 };
  }
}
