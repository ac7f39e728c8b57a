import type { SeekableSource, Source } from "../base/source.js";
import { readSome } from "./descriptor.js";

export function streamSource(fd: number): Source {
  return { read: (buffer) => readSome(fd, buffer, null) };
}

export function fileSource(fd: number, stats: Record<"size" | "mtimeMs" | "ctimeMs", number>): SeekableSource {
  const { size, mtimeMs, ctimeMs } = stats;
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
