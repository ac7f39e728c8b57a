// Each of these is given an output piece by piece, and writes a part of it. Offsets count from the first piece.

import { allocate, type Bytes, copyOf } from "../base/bytes.js";
import { Fifo } from "../base/fifo.js";
import { copyInto } from "../base/source.js";
import { LineCounter, LineTally, NEWLINE } from "../seek/line-counter.js";

export const END = Number.POSITIVE_INFINITY;

const PAGE_BYTES = 1024 * 1024;

export type Write = (bytes: Uint8Array) => void;

export interface Cutter {
  /** Takes a piece that is not empty. Once no more is wanted, it tells how many bytes came after the part's end. */
  add(bytes: Uint8Array): number | undefined;
  /** The output has ended, at least for now. Whatever still comes is written as it is. */
  flush?(): void;
}

export function cutBytes(start: number, end: number, write: Write): Cutter {
  let offset = 0;
  return {
    add(bytes) {
      write(bytes.subarray(Math.max(0, start - offset), Math.max(0, end - offset)));
      offset += bytes.length;
      return offset >= end ? offset - end : undefined;
    },
  };
}

export function cutLines(skipCount: number, takeCount: number, write: Write): Cutter {
  const [skipped, taken] = [new LineCounter(skipCount), new LineCounter(takeCount)];
  return {
    add(bytes) {
      const rest = bytes.subarray(skipped.pass(bytes));
      const takenBytes = taken.pass(rest);
      write(rest.subarray(0, takenBytes));
      return taken.leftCount === 0 ? rest.length - takenBytes : undefined;
    },
  };
}

/** The lines that start from one offset up to another. One starts at offset 0. */
export function cutWholeLines(start: number, end: number, write: Write): Cutter {
  let offset = 0;
  let hasStarted = start === 0;
  return {
    add(bytes) {
      if (end === 0) return bytes.length;
      // Where in this piece the first line at or after a place starts, or 0 if no newline of the piece leads to one.
      const lineStartFrom = (place: number) => bytes.indexOf(NEWLINE, Math.max(0, place - 1 - offset)) + 1;
      const first = hasStarted ? 0 : lineStartFrom(start);
      const last = lineStartFrom(end);
      offset += bytes.length;
      hasStarted ||= first > 0;
      if (!hasStarted) return offset >= end ? offset - end : undefined;
      write(bytes.subarray(first, last || bytes.length));
      return last > 0 ? bytes.length - last : undefined;
    },
  };
}

/** The last bytes, as far as they lie before `end`. They wait in a ring, whose pages are allocated as the output grows. */
export function cutLastBytes(count: number, end: number, write: Write): Cutter {
  const pageCount = Math.floor(count / PAGE_BYTES) + 1;
  const pages: Bytes[] = [];
  const restOfPageAt = (offset: number) => {
    const index = Math.floor(offset / PAGE_BYTES) % pageCount;
    pages[index] ??= allocate(PAGE_BYTES);
    return pages[index].subarray(offset % PAGE_BYTES);
  };
  let size = 0;
  let rest: Cutter | undefined;
  return {
    add(bytes) {
      if (rest) return rest.add(bytes);
      for (let done = 0; done < bytes.length; ) done += copyInto(restOfPageAt(size + done), bytes, done);
      size += bytes.length;
      return undefined;
    },
    flush() {
      if (rest) return;
      const start = Math.max(0, size - count);
      rest = cutBytes(0, end - start, write);
      for (let offset = start; offset < size; offset += PAGE_BYTES - (offset % PAGE_BYTES))
        rest.add(restOfPageAt(offset).subarray(0, size - offset));
    },
  };
}

/** The last lines, of which the very last may lack its newline. */
export function cutLastLines(count: number, write: Write): Cutter {
  const held = new Fifo<{ bytes: Bytes; newlinesUpToEnd: number }>();
  const seen = new LineTally();
  let droppedCount = 0;
  let rest: Cutter | undefined;
  return {
    add(bytes) {
      if (rest) return rest.add(bytes);
      seen.add(bytes);
      held.add({ bytes: copyOf(bytes), newlinesUpToEnd: seen.newlineCount });
      for (; held.head && held.head.newlinesUpToEnd < seen.lineCount - count; held.advance()) {
        droppedCount = held.head.newlinesUpToEnd;
      }
      return undefined;
    },
    flush() {
      if (rest) return;
      rest = cutBytes(0, END, write);
      const last = cutLines(Math.max(0, seen.lineCount - count - droppedCount), END, write);
      for (; held.head; held.advance()) last.add(held.head.bytes);
    },
  };
}
