import type { Stats } from "node:fs";
import type { Decoder } from "../formats/decoder.js";
import type { DecoderEvent } from "../formats/types.js";
import { readSome } from "../io/descriptor.js";

/** Where compressed bytes come from. */
export interface Source {
  /** Known only for a source that can be read at any position; the others ignore `position`. */
  readonly size?: number;
  readonly mtimeMs?: number;
  readonly ctimeMs?: number;
  /** Reads at least one byte, or returns 0 at the end. */
  read(buffer: Uint8Array, position: number): number;
}

export interface SeekableSource extends Source {
  readonly size: number;
}

export function isSeekable<Kind extends Source>(source: Kind): source is Kind & SeekableSource {
  return source.size !== undefined;
}

export function streamSource(fd: number): Source {
  return { read: (buffer) => readSome(fd, buffer, null) };
}

export function fileSource(fd: number, { size, mtimeMs, ctimeMs }: Stats): SeekableSource {
  let hasSeenEnd = false;
  return {
    size,
    mtimeMs,
    ctimeMs,
    read(buffer, position) {
      // A short read that stops at the known size has found the end, which spares a small file a second one.
      if (hasSeenEnd && position === size) return 0;
      const count = readSome(fd, buffer, position);
      hasSeenEnd ||= count < buffer.length && position + count === size;
      return count;
    },
  };
}

export function bytesSource(bytes: Uint8Array): SeekableSource {
  return {
    size: bytes.length,
    read(buffer, position) {
      const piece = bytes.subarray(position, position + buffer.length);
      buffer.set(piece);
      return piece.length;
    },
  };
}

/** Fills the buffer, and returns the part of it that the source had bytes for. */
export function readInto(source: SeekableSource, buffer: Buffer, position: number): Buffer {
  let filled = 0;
  for (let count = 1; count > 0 && filled < buffer.length; filled += count) {
    count = source.read(buffer.subarray(filled), position + filled);
  }
  return buffer.subarray(0, filled);
}

export function readAt(source: SeekableSource, position: number, count: number): Buffer {
  return readInto(source, Buffer.allocUnsafe(count), position);
}

/** Answers a decoder's `needInput`, straight into its memory. */
export function feed(decoder: Decoder, source: Source): void {
  const { input } = decoder.reader;
  input.commit(source.read(input.space(), input.endOffset));
}

/** The decoder's next event other than `needInput`. */
export function nextEvent(decoder: Decoder, source: Source): Exclude<DecoderEvent, { type: "needInput" }> {
  for (;;) {
    const event = decoder.next();
    if (event.type !== "needInput") return event;
    feed(decoder, source);
  }
}
