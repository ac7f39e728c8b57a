// Reading a source that gives any range of its bytes on request, where each request takes time.

import { requireBinary, requireInteger } from "../base/arguments.js";
import { type Binary, copyOf, NO_BYTES } from "../base/bytes.js";

/** Asking for less takes just as long, and a zip's directory or entry seldom needs more. */
const SHORTEST_RANGE_BYTES = 256 * 1024;
const LONGEST_RANGE_BYTES = 8 * 1024 * 1024;
/** Leaves room for a source's two ends beside one long range, which is checked against an index and then decoded. */
const KEPT_BYTES = LONGEST_RANGE_BYTES + 2 * SHORTEST_RANGE_BYTES;

/** Bytes that can be read at any position, such as an object in a store. `remoteFile` gives one for a URL. */
export interface RangeSource {
  readonly size: number;
  /** Gives from 1 to `length` bytes. It is never asked for a byte past `size`. The signal aborts once they are not needed. */
  readAt(position: number, length: number, signal?: AbortSignal): Promise<Binary>;
}

/** @internal Gives the piece at a position, and an empty one at the end. */
export type Fetch = (position: number, wantedBytes?: number) => Promise<Uint8Array>;

type ReadRange = (position: number, length: number) => Promise<Uint8Array>;

/** @internal Ranges grow while the reading goes straight on. The latest are kept, since a reader often steps back. */
export function fetchRanges(size: number, readRange: ReadRange): Fetch {
  const kept: { start: number; bytes: Uint8Array }[] = [];
  let [keptBytes, rangeBytes, nextStart] = [0, 0, -1];

  async function fetchRange(start: number, length: number): Promise<void> {
    const bytes = await readRange(start, length);
    nextStart = start + bytes.length;
    kept.push({ start, bytes });
    // Each range counts as at least the shortest, so that a source of very short reads leaves no long list to search.
    const weightOf = (range?: Uint8Array) => Math.max(range?.length ?? 0, SHORTEST_RANGE_BYTES);
    for (keptBytes += weightOf(bytes); keptBytes > KEPT_BYTES; ) keptBytes -= weightOf(kept.shift()?.bytes);
  }

  function keptAt(position: number): Uint8Array | undefined {
    const range = kept.findLast(({ start, bytes }) => position >= start && position < start + bytes.length);
    return range?.bytes.subarray(position - range.start);
  }

  return async (position, wantedBytes = 0) => {
    if (position >= size) return NO_BYTES;
    // A reader that has stepped back from the end, as in a zip, or from an earlier range is likely to step back again.
    const isJustBefore = (offset: number) => offset > position && offset - position < SHORTEST_RANGE_BYTES / 2;
    const end = position === nextStart ? undefined : [...kept.map(({ start }) => start), size].find(isJustBefore);
    if (end && !keptAt(position))
      await fetchRange(Math.max(0, end - SHORTEST_RANGE_BYTES), Math.min(end, SHORTEST_RANGE_BYTES));
    if (!keptAt(position)) {
      rangeBytes = Math.min(position === nextStart ? 2 * rangeBytes : 0, LONGEST_RANGE_BYTES);
      rangeBytes = Math.max(rangeBytes, SHORTEST_RANGE_BYTES);
      await fetchRange(position, Math.min(Math.max(rangeBytes, wantedBytes), LONGEST_RANGE_BYTES, size - position));
    }
    return keptAt(position) ?? NO_BYTES;
  };
}

/** @internal Checks what a program's own source gives. The bytes are copied, since it may use one buffer for all reads. */
export function fetchFromRangeSource(source: RangeSource, signal: AbortSignal): Fetch {
  const size = requireInteger("the source's size", source.size, 0);
  return fetchRanges(size, async (position, length) => {
    const call = `readAt(${position}, ${length})`;
    let result: Binary;
    try {
      result = await source.readAt(position, length, signal);
    } catch (error) {
      throw typeof Object(error).message === "string" ? error : new Error(`${call} failed: ${error}`, { cause: error });
    }
    const bytes = requireBinary(`the result of ${call}`, result);
    if (bytes.length === 0 || bytes.length > length)
      throw new RangeError(
        `${call} gave ${bytes.length} bytes of a source of ${size}, but must give from 1 to ${length}`,
      );
    return copyOf(bytes);
  });
}
