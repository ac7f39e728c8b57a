// Finishing a span: resolving its markers, summing it up and writing it. Any thread can, once its place is known.

import { writeAll } from "../../io/descriptor.js";
import { PIECE_BYTES, type Slot } from "./slot.js";
import { type Chore, type Span, SpanState, type Sums } from "./span-table.js";

export function noSums(): Sums {
  return { crc: 0, newlineCount: 0, lastByte: 0 };
}

/** Continues the sums over bytes in the slot that are not empty. */
export function addToSums(
  sums: Sums,
  { kernel }: Slot,
  bytes: Uint8Array,
  verifies: unknown,
  countsLines: unknown,
): void {
  if (verifies) sums.crc = kernel.checksum("crc32", sums.crc, bytes);
  if (countsLines) sums.newlineCount += kernel.exports.countNewlines(bytes.byteOffset, bytes.length);
  sums.lastByte = bytes[bytes.length - 1] as number;
}

/** Does nothing unless the span is waiting. After a failed write it waits again, for the main thread to try. */
export function finishSpan(slot: Slot, index: number): void {
  const { spans } = slot;
  if (!spans.claim(index)) return;
  let state = SpanState.Waiting;
  try {
    doChore(slot, index, spans.chore(index));
    state = SpanState.AtRest;
  } finally {
    spans.setState(index, state);
  }
}

function doChore(slot: Slot, index: number, { verifies, countsLines, fd, fileOffset }: Chore): void {
  const { startAddress, endAddress, cellBytes } = slot.spans.at(index) as Span;
  const stepBytes = cellBytes === 1 ? endAddress - startAddress : 2 * PIECE_BYTES;
  const sums = noSums();
  for (let at = startAddress; at < endAddress; at += stepBytes) {
    const bytes = slot.bytesOf(at, Math.min(endAddress, at + stepBytes), cellBytes);
    if (cellBytes === 2) addToSums(sums, slot, bytes, verifies, countsLines);
    if (fd >= 0) writeAll(fd, bytes, fileOffset + (at - startAddress) / cellBytes);
  }
  if (cellBytes === 2) slot.spans.setSums(index, sums);
}
