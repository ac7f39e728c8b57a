import { allocate, type Bytes, NO_BYTES } from "./bytes.js";
import { runSync, type Work } from "./work.js";

const BUFFERED_BYTES = 256 * 1024;

/** Where compressed bytes come from. */
export interface Source {
  /** Known only for a source that can be read at any position; the others ignore `position`. */
  readonly size?: number | undefined;
  readonly mtimeMs?: number | undefined;
  readonly ctimeMs?: number | undefined;
  /** Reads at least one byte, or returns 0 at the end. */
  read(buffer: Uint8Array, position: number): number;
  /**
   * Of an asynchronous source: fetches what `read` needs at a position. Undefined if that is at hand. A reader that knows
   * how many bytes it will read from there says so, which can spare requests.
   */
  load?(position: number, wantedBytes?: number): Promise<void> | undefined;
  /** The open file that this source stands for, which threads can share. */
  readonly file?: Source | undefined;
  /** The response whose body this is. Its status and headers may explain a fault. */
  readonly response?: Response;
  /** Releases what was opened for this source. */
  close?(): void;
}

export interface SeekableSource extends Source {
  readonly size: number;
}

export function isSeekable<Kind extends Source>(source: Kind): source is Kind & SeekableSource {
  return source.size !== undefined;
}

/** Copies as much as fits of the bytes from `start` on, and returns the count. */
export function copyInto(buffer: Uint8Array, bytes: Uint8Array, start: number): number {
  const piece = start === 0 && bytes.length <= buffer.length ? bytes : bytes.subarray(start, start + buffer.length);
  buffer.set(piece);
  return piece.length;
}

export function bytesSource(bytes: Uint8Array): SeekableSource {
  return { size: bytes.length, read: (buffer, position) => copyInto(buffer, bytes, position) };
}

/** Fills the buffer, and returns the part of it that the source had bytes for. */
export function readInto(source: Source, buffer: Bytes, position: number): Bytes {
  return runSync(loadInto(source, buffer, position));
}

export function readAt(source: SeekableSource, position: number, count: number): Bytes {
  return readInto(source, allocate(count), position);
}

/** Like `readAt`, for a source that may have to be waited for. */
export function loadAt(source: Source, position: number, count: number): Work<Bytes> {
  return loadInto(source, allocate(count), position);
}

/** Like `readInto`, for a source that may have to be waited for. */
export function* loadInto(source: Source, bytes: Bytes, position: number): Work<Bytes> {
  let filled = 0;
  for (let readCount = 1; readCount > 0 && filled < bytes.length; filled += readCount) {
    yield source.load?.(position + filled, bytes.length - filled);
    readCount = source.read(bytes.subarray(filled), position + filled);
  }
  return bytes.subarray(0, filled);
}

/** The same bytes, for a reader of many small pieces that mostly follow each other. The source must never make it wait. */
export function buffered(source: SeekableSource): SeekableSource {
  const room = allocate(BUFFERED_BYTES);
  let [atHand, startPosition] = [NO_BYTES, 0];
  return {
    size: source.size,
    read(buffer, position) {
      if (position < startPosition || position >= startPosition + atHand.length) {
        if (buffer.length >= room.length / 4) return source.read(buffer, position);
        // A read that fails may have overwritten some of what was at hand.
        atHand = NO_BYTES;
        [atHand, startPosition] = [room.subarray(0, source.read(room, position)), position];
      }
      return copyInto(buffer, atHand, position - startPosition);
    },
  };
}

/** The same bytes, for a reader that would close what it is given. */
export function withoutClose(source: Source): Source {
  const { size, mtimeMs, ctimeMs, load, file = source } = source;
  return { size, mtimeMs, ctimeMs, file, read: source.read.bind(source), ...(load && { load: load.bind(source) }) };
}

/** The first bytes of a source, and a source that still has them, although a stream gives each byte only once. */
export function* peek(source: Source, count: number): Work<{ start: Bytes; source: Source }> {
  const start = yield* loadAt(source, 0, count);
  if (isSeekable(source)) return { start, source };
  const isAtHand = (position: number) => position < start.length || start.length < count;
  const whole: Source = {
    read: (buffer, position) =>
      isAtHand(position) ? copyInto(buffer, start, position) : source.read(buffer, position),
    close: () => source.close?.(),
  };
  if (source.load) whole.load = (position) => (isAtHand(position) ? undefined : source.load?.(position));
  return { start, source: whole };
}
