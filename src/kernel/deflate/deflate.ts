// Compresses a chunk: parses it a segment at a time, and gathers the segments into blocks.

import { INPUT, INPUT_SLACK_BYTES, OUTPUT } from "./abi";
import { MAX_MATCH_BYTES } from "./alphabet";
import { moveOutput, output, padToByte } from "./bits";
import { writeBlock, writeStored } from "./block";
import { MAX_BLOCK_TOKENS, SEGMENT_BYTES, TOKENS } from "./layout";
import { chooseLevel, stagePasses } from "./levels";
import { writeOptimalBlock } from "./optimal";
import { parseSegment, startParsing } from "./parser";
import { addSegmentToBlock, isSegmentBetterApart, startBlock, startSegment } from "./splitter";
import { moveTokensEnd, TOKEN_BYTES, tokensEnd } from "./tokens";
import { startTrees } from "./trees";

/** Runs come in company, and whatever a segment holds of the next one is linked in vain. */
const AFTER_RUN_SEGMENT_BYTES: u32 = 512;

/**
 * Compresses the chunk that follows the history at INPUT, and returns the count of bytes at OUTPUT.
 * They end with the final block if `isLast`, and otherwise with an empty stored block.
 */
export function deflate(historyBytes: u32, chunkBytes: u32, level: u32, isLast: bool): u32 {
  const start: u32 = INPUT + historyBytes;
  const end = start + chunkBytes;
  moveOutput(OUTPUT, 0, 0);
  if (chunkBytes > 0 || isLast) {
    if (level === 0) writeStored(start, end, isLast);
    else compress(start, end, level, isLast);
  }
  if (isLast) padToByte();
  else writeStored(end, end, false);
  return output - OUTPUT;
}

function compress(start: u32, end: u32, level: u32, isLast: bool): void {
  chooseLevel(level);
  memory.fill(end, 0, INPUT_SLACK_BYTES);
  startParsing(end);
  if (stagePasses > 0) startTrees(start, end);
  startBlock();
  moveTokensEnd(TOKENS);
  let blockStart = start;
  let segmentBytes = SEGMENT_BYTES;
  for (let place = start; place < end; ) {
    const segmentStart = place;
    const segmentTokens = tokensEnd;
    startSegment();
    place = parseSegment(place, min(place + segmentBytes, end), place === start);
    const endedInRun = place > segmentStart + segmentBytes + MAX_MATCH_BYTES;
    segmentBytes = endedInRun ? AFTER_RUN_SEGMENT_BYTES : SEGMENT_BYTES;

    const isBlockFull = segmentTokens >= TOKENS + TOKEN_BYTES * MAX_BLOCK_TOKENS;
    if (isBlockFull || (segmentStart > blockStart && isSegmentBetterApart())) {
      endBlock(blockStart, segmentStart, segmentTokens, false);
      startBlock();
      blockStart = segmentStart;
      memory.copy(TOKENS, segmentTokens, tokensEnd - segmentTokens);
      moveTokensEnd(TOKENS + tokensEnd - segmentTokens);
    }
    addSegmentToBlock();
  }
  endBlock(blockStart, end, tokensEnd, isLast);
}

function endBlock(start: u32, end: u32, blockTokensEnd: u32, isFinal: bool): void {
  if (stagePasses > 0) writeOptimalBlock(start, end, blockTokensEnd, isFinal);
  else writeBlock(start, end, TOKENS, blockTokensEnd, isFinal);
}
