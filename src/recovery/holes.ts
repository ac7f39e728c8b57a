// Zero bits are valid Huffman codes, so a decoder runs through a zeroed sector without noticing it.

import { readAt, type SeekableSource } from "../base/source.js";
import type { StartPoint } from "../formats/setup.js";
import type { Search } from "./findings.js";
import { piecesOf } from "./pieces.js";
import { Segment } from "./segment.js";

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

/** Looks from the far end of each place, so that one byte rules out a sector's length of places. */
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
  // Where the data ends, far fewer zeros are padding up to a sector's end.
  const lastBytes = readAt(
    source,
    Math.max(offset, limit - SECTOR_BYTES),
    Math.min(Math.max(limit - offset, 0), SECTOR_BYTES),
  );
  const zeroCount = lastBytes.length - 1 - lastBytes.findLastIndex((byte) => byte !== 0);
  if (zeroCount < MIN_PADDING_BYTES) return undefined;
  return { startOffset: limit - zeroCount, endOffset: yield* endOfZeros(source, limit) };
}

/** The zeroed stretches in the Huffman blocks of a member that is known to be damaged before `limit`. */
export function* findHoles(source: SeekableSource, startPoint: StartPoint, limit: number): Search<Hole[]> {
  const holes: Hole[] = [];
  const segment = new Segment(source, startPoint);
  const { position } = segment;
  let run = yield* nextZeroRun(source, Math.floor(startPoint.bitOffset / 8), limit);
  while (run) {
    yield* segment.passTo(run.startOffset);
    if (segment.isOver) break;
    if (position.isInHuffmanBlock) {
      const { outputOffset } = position;
      yield* segment.passTo(run.endOffset);
      const expansion = (position.outputOffset - outputOffset) / position.cellBytes / (run.endOffset - run.startOffset);
      if (expansion < RUN_EXPANSION) holes.push(run);
    }
    run = yield* nextZeroRun(source, run.endOffset, limit);
  }
  segment.close();
  return holes;
}
