// Each of these is given an output piece by piece from some point on, and writes a part of it.

import { type Bytes, copyOf } from "../base/bytes.js";
import { Fifo } from "../base/fifo.js";
import { countNewlines } from "../codec/checksums.js";
import { LineCounter, NEWLINE } from "./line-counter.js";
import { TailBuffer } from "./tail-buffer.js";

export type Write = (bytes: Uint8Array) => void;

export interface Cutter {
  /** `offset` is the piece's place in the output. True once no more is wanted. */
  add(bytes: Uint8Array, offset: number): boolean;
  /** The output has ended, at least for now. Whatever still comes is written as it is. */
  flush?(): void;
}

export function cutBytes(start: number, end: number, write: Write): Cutter {
  return {
    add(bytes, offset) {
      write(bytes.subarray(Math.max(0, start - offset), Math.max(0, end - offset)));
      return offset + bytes.length >= end;
    },
  };
}

export function cutLines(skipCount: number, takeCount: number, write: Write): Cutter {
  const [skipped, taken] = [new LineCounter(skipCount), new LineCounter(takeCount)];
  return {
    add(bytes) {
      const rest = bytes.subarray(skipped.pass(bytes));
      write(rest.subarray(0, taken.pass(rest)));
      return taken.leftCount === 0;
    },
  };
}

/** The lines that start from one offset up to another. It must be given the byte before `start` too. */
export function cutWholeLines(start: number, end: number, write: Write): Cutter {
  let hasStarted = start === 0;
  return {
    add(bytes, offset) {
      const lineStartFrom = (place: number) => bytes.indexOf(NEWLINE, Math.max(0, place - 1 - offset)) + 1;
      const first = hasStarted ? 0 : lineStartFrom(start);
      const last = end === 0 ? 0 : lineStartFrom(end);
      hasStarted ||= first > 0;
      if (hasStarted && end > 0) write(bytes.subarray(first, last || bytes.length));
      return last > 0 || end === 0;
    },
  };
}

/** The last bytes, as far as they lie before `end`. */
export function cutLastBytes(count: number, end: number, write: Write): Cutter {
  const rest = cutBytes(0, end, write);
  let tail: TailBuffer | undefined = new TailBuffer(count);
  let endOffset = 0;
  return {
    add(bytes, offset) {
      endOffset = offset + bytes.length;
      tail?.add(bytes);
      return !tail && rest.add(bytes, offset);
    },
    flush() {
      let offset = Math.max(0, endOffset - count);
      for (const piece of tail?.pieces() ?? []) {
        rest.add(piece, offset);
        offset += piece.length;
      }
      tail = undefined;
    },
  };
}

/** The last lines, of which the very last may lack its newline. */
export function cutLastLines(count: number, write: Write): Cutter {
  const pieces = new Fifo<{ bytes: Bytes; newlineCount: number }>();
  let heldCount = 0;
  let isLineOpen = false;
  let isFlushed = false;
  return {
    add(bytes) {
      if (isFlushed) return cutBytes(0, Number.POSITIVE_INFINITY, write).add(bytes, 0);
      const newlineCount = countNewlines(bytes);
      pieces.add({ bytes: copyOf(bytes), newlineCount });
      heldCount += newlineCount;
      isLineOpen = bytes.at(-1) !== NEWLINE;
      for (let oldest = pieces.head; oldest && heldCount - oldest.newlineCount > count; oldest = pieces.head) {
        heldCount -= oldest.newlineCount;
        pieces.advance();
      }
      return false;
    },
    flush() {
      const last = cutLines(Math.max(0, heldCount + Number(isLineOpen) - count), Number.POSITIVE_INFINITY, write);
      for (; pieces.head; pieces.advance()) last.add(pieces.head.bytes, 0);
      isFlushed = true;
    },
  };
}
