// A dry run over a member. Damage shows only some way after it begins, so recovery looks before it writes.

import { numberAt } from "../base/bytes.js";
import type { DecompressError } from "../base/errors.js";
import { readAt, type SeekableSource } from "../base/source.js";
import type { BlockWatcher, Position } from "../formats/decoder-state.js";
import { GZIP_MAGIC, GZIP_TRAILER_BYTES } from "../formats/gzip.js";
import type { StartPoint } from "../formats/types.js";
import { BlockType } from "../kernel/inflate/abi.js";
import type { Search } from "./search.js";
import { Segment } from "./segment.js";

/** This many zeros after a trailer are padding, since no header or trailer has as many. */
const PADDING_PROOF_BYTES = 32;
const HELD_BYTES = 512;

/** What a dry run costs, in the steps of a `Budget`. */
const STEPS_TO_START = 4000;
const STEPS_PER_BLOCK = 50;
const STEPS_PER_CODE_TABLE = 400;
const OUTPUT_BYTES_PER_STEP = 32;

interface Block {
  offset: number;
  /** In bytes of the segment's output. */
  outputOffset: number;
  type: BlockType;
}

/**
 * A block is trusted if it has a valid stored or dynamic header, which garbage almost never has.
 * Any three bits may be a fixed block's header, so those prove nothing.
 */
export class Survey implements BlockWatcher {
  fault: DecompressError | undefined;
  trustedCount = 0;
  lastTrusted: Block | undefined;
  /** What looks like a gzip header before this offset may be merely the content of a stored block. */
  storedContentEnd = 0;
  /** Where the trailer ends, if the last block was reached. */
  endOffset: number | undefined;
  outputSize = 0;
  /** How far the dry run came. */
  reachedOffset = 0;
  costSteps = STEPS_TO_START;
  readonly #blockTypes: BlockTypes;
  #block: Block | undefined;
  #unconfirmedContentEnd = 0;

  private constructor(private readonly source: SeekableSource) {
    this.#blockTypes = new BlockTypes(source);
  }

  /** Stops early once it has seen `enoughTrusted` trusted blocks. */
  static *of(source: SeekableSource, startPoint: StartPoint, enoughTrusted = Number.POSITIVE_INFINITY): Search<Survey> {
    const survey = new Survey(source);
    const segment = new Segment(source, startPoint, { watcher: survey });
    yield* segment.passTo(Number.POSITIVE_INFINITY, () => survey.trustedCount >= enoughTrusted);
    const { position } = segment.decoder;
    segment.decoder.close();
    survey.fault = segment.fault;
    survey.outputSize = bytesOut(position);
    survey.reachedOffset = survey.endOffset ?? survey.fault?.offset ?? position.inputOffset;
    survey.costSteps += position.readOffset - startPoint.bitOffset / 8 + survey.outputSize / OUTPUT_BYTES_PER_STEP;
    if (survey.#block && survey.outputSize > survey.#block.outputOffset) survey.#endBlock(0);
    // A stored block that was cut swallows whatever follows it. So its content counts only if the member ends well.
    if (startPoint.block ? survey.endsAtBoundary : survey.hasRightLength)
      survey.storedContentEnd = survey.#unconfirmedContentEnd;
    return survey;
  }

  /** The trailer is followed by what follows a real member: another, zero padding, or nothing. */
  get endsAtBoundary(): boolean {
    if (this.endOffset === undefined || this.endOffset > this.source.size) return false;
    const next = readAt(this.source, this.endOffset, PADDING_PROOF_BYTES);
    return GZIP_MAGIC.every((byte, at) => (next[at] ?? byte) === byte) || next.every((byte) => byte === 0);
  }

  /** The trailer's length field is that of the output. */
  get hasRightLength(): boolean {
    if (this.endOffset === undefined || this.endOffset > this.source.size) return false;
    return numberAt(readAt(this.source, this.endOffset - 4, 4), 0, 4) === this.outputSize % 2 ** 32;
  }

  pauseBitOffset(): number {
    return 0;
  }

  atBlock(position: Position): undefined {
    const { inputOffset: offset, bitOffset } = position;
    this.#endBlock(bytesOut(position) > (this.#block?.outputOffset ?? 0) ? offset : 0);
    const type = this.#blockTypes.at(bitOffset);
    this.#block = { offset, outputOffset: bytesOut(position), type };
    this.costSteps += STEPS_PER_BLOCK + (type === BlockType.Dynamic ? STEPS_PER_CODE_TABLE : 0);
  }

  atLastBlockEnd(position: Position): void {
    this.#endBlock(position.inputOffset);
    this.endOffset = position.inputOffset + GZIP_TRAILER_BYTES;
  }

  /** `contentEnd` is 0 for a block that was empty or did not end. */
  #endBlock(contentEnd: number): void {
    const block = this.#block;
    this.#block = undefined;
    if (!block || block.type === BlockType.Fixed) return;
    this.trustedCount++;
    this.lastTrusted = block;
    this.storedContentEnd = this.#unconfirmedContentEnd;
    if (block.type === BlockType.Stored && contentEnd > 0) this.#unconfirmedContentEnd = contentEnd;
  }
}

/** Reads the type from blocks' headers. Blocks may be as short as ten bits, so it keeps each read for the next ones. */
export class BlockTypes {
  #heldOffset = 0;
  #held: Uint8Array | undefined;

  constructor(private readonly source: SeekableSource) {}

  at(bitOffset: number): BlockType {
    const offset = Math.floor(bitOffset / 8);
    if (!this.#held || offset < this.#heldOffset || offset + 2 > this.#heldOffset + HELD_BYTES) {
      this.#held = readAt(this.source, offset, HELD_BYTES);
      this.#heldOffset = offset;
    }
    const at = offset - this.#heldOffset;
    const bits = (this.#held[at] ?? 0) | ((this.#held[at + 1] ?? 0) << 8);
    return (bits >> (bitOffset - 8 * offset + 1)) & 3;
  }
}

function bytesOut({ outputOffset, inflater }: Position): number {
  return outputOffset / inflater.cellBytes;
}
