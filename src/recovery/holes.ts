// Zero bits are valid Huffman codes, so a decoder runs through a zeroed sector without noticing it.

import { readAt, type SeekableSource } from "../base/source.js";
import type { StartPoint } from "../formats/types.js";
import { piecesOf, type Search } from "./search.js";
import { offsetOf, Segment } from "./segment.js";

const SECTOR_BYTES = 512;
const MIN_PADDING_BYTES = 2;
/** Zeros that expand this much are what a compressor writes for a long run of one byte. */
const RUN_EXPANSION = 250;

/** A Huffman decoder that starts between two codes falls into step well within this many bytes. */
export const RESYNC_BYTES = 256;

export interface Hole {
  startOffset: number;
  endOffset: number;
}

/** Where the zeros from an offset end. */
export function* endOfZeros(source: SeekableSource, offset: number): Search<number> {
  for (const { start, end } of piecesOf(offset, source.size)) {
    const found = readAt(source, start, end - start).findIndex((byte) => byte !== 0);
    if (found >= 0) return start + found;
    yield { type: "progress", offset: start };
  }
  return source.size;
}

/** Each sector is checked from its end, since a byte there that is not zero rules out every start before it. */
function findZeroSector(bytes: Uint8Array): number {
  for (let start = 0; start + SECTOR_BYTES <= bytes.length; ) {
    const lastOther = bytes.subarray(start, start + SECTOR_BYTES).findLastIndex((byte) => byte !== 0);
    if (lastOther < 0) return start;
    start += lastOther + 1;
  }
  return -1;
}

function* nextZeroRun(source: SeekableSource, offset: number, limit: number): Search<Hole | undefined> {
  for (const { start, end } of piecesOf(offset, limit)) {
    const found = findZeroSector(readAt(source, start, end - start + SECTOR_BYTES - 1));
    if (found >= 0) return { startOffset: start + found, endOffset: yield* endOfZeros(source, start + found) };
    yield { type: "progress", offset: start };
  }
  // A cut file is often padded with zeros to the end of its sector, so at the limit a much shorter run counts.
  const lastOffset = Math.max(offset, limit - SECTOR_BYTES);
  const lastBytes = readAt(source, lastOffset, Math.max(limit - lastOffset, 0));
  const zeroCount = lastBytes.length - 1 - lastBytes.findLastIndex((byte) => byte !== 0);
  if (zeroCount < MIN_PADDING_BYTES) return undefined;
  return { startOffset: limit - zeroCount, endOffset: yield* endOfZeros(source, limit) };
}

/** The zeroed stretches in the Huffman blocks of a member that is known to be damaged before `limit`. */
export function* findHoles(source: SeekableSource, startPoint: StartPoint, limit: number): Search<Hole[]> {
  const holes: Hole[] = [];
  const segment = new Segment(source, startPoint);
  const { position } = segment.decoder;
  let run = yield* nextZeroRun(source, offsetOf(startPoint), limit);
  while (run) {
    yield* segment.passTo(run.startOffset);
    if (segment.isOver) break;
    if (position.inflater.isInHuffmanBlock) {
      const { outputOffset } = position;
      yield* segment.passTo(run.endOffset);
      const expansion =
        (position.outputOffset - outputOffset) / position.inflater.cellBytes / (run.endOffset - run.startOffset);
      if (expansion < RUN_EXPANSION) holes.push(run);
    }
    run = yield* nextZeroRun(source, run.endOffset, limit);
  }
  segment.decoder.close();
  return holes;
}
