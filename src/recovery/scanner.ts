import { findBytes } from "../base/bytes.js";
import { readAt, type SeekableSource } from "../base/source.js";
import { acquireKernel } from "../codec/kernel.js";
import { HAS_COMMENT, HAS_EXTRA, HAS_NAME } from "../formats/gzip.js";
import type { StartPoint } from "../formats/types.js";
import { BlockType, INPUT_SLACK_BYTES } from "../kernel/inflate/abi.js";
import { BlockFinder, FINDER_BUFFER_BYTES } from "../seek/block-finder.js";
import { isUsualHeader, MEMBER_START } from "./next-member.js";
import { Budget, piecesOf, type Search } from "./search.js";
import { atBlock, atHeader, offsetOf } from "./segment.js";
import { BlockTypes, Survey } from "./survey.js";

const HEADER_BYTES = 10;
/** The longest name after which a fixed block is looked for behind a destroyed header. */
const NAME_BYTES = 256;
/** The most name and comment in a header that is searched for. Without a limit, the search is quadratic. */
const MAX_TEXT_BYTES = 4096;
/** What it costs a `Budget` to check one dynamic block's header. */
const STEPS_PER_CODE_LENGTHS = 150;

/** Searches damaged input for a place where decoding can go on. */
export class Scanner {
  readonly #finder: BlockFinder;
  /** Pays for dry runs. A usual header needs none, so it is found even when this is used up. */
  readonly #budget = new Budget();

  constructor(private readonly source: SeekableSource) {
    this.#finder = new BlockFinder(acquireKernel(FINDER_BUFFER_BYTES + INPUT_SLACK_BYTES), source);
  }

  /** The first member or block from an offset on. A block is taken to belong to `member`, a header to the next. */
  *nextStartPoint(offset: number, member: number): Search<StartPoint | undefined> {
    for (const { start, end } of piecesOf(offset, this.source.size)) {
      const header = yield* this.nextMember(start, end);
      const stored = yield* this.#nextStoredBlock(start, header ?? end);
      const dynamic = yield* this.#nextDynamicBlock(start, stored ?? 8 * (header ?? end));
      const block = dynamic ?? stored;
      if (block !== undefined) return atBlock(block, member);
      if (header !== undefined) return atHeader(header, member + 1);
    }
    return undefined;
  }

  *nextMember(startOffset: number, endOffset: number): Search<number | undefined> {
    for (const { start, end } of piecesOf(startOffset, endOffset)) {
      const count = end - start;
      const bytes = readAt(this.source, start, count + MAX_TEXT_BYTES);
      const nextFrom = (at: number) => findBytes(bytes, MEMBER_START, at);
      for (let at = nextFrom(0); at >= 0 && at < count; at = nextFrom(at + 1)) {
        const isUsual = isUsualHeader(bytes, at);
        if (!isUsual && !this.#affords(start + at)) continue;
        if (!hasShortTexts(bytes.subarray(at, at + MAX_TEXT_BYTES))) continue;
        if (isUsual || !(yield* this.#try(atHeader(start + at, 1))).fault) return start + at;
      }
      yield { type: "progress", offset: start };
    }
    return undefined;
  }

  /** A fixed block cannot be searched for. But right behind a destroyed header, the trailer's length can prove one. */
  *fixedBlockBehindHeader(headerOffset: number, member: number): Search<StartPoint | undefined> {
    const blockTypes = new BlockTypes(this.source);
    for (let offset = headerOffset + HEADER_BYTES; offset <= headerOffset + HEADER_BYTES + NAME_BYTES; offset++) {
      if (!this.#affords(offset) || blockTypes.at(8 * offset) !== BlockType.Fixed) continue;
      const startPoint = atBlock(8 * offset, member);
      const { endsAtBoundary, hasRightLength, outputSize } = yield* this.#try(startPoint, 1);
      if (endsAtBoundary && outputSize > 0 && hasRightLength) {
        const header = yield* this.nextMember(headerOffset + 1, offset);
        return header === undefined ? startPoint : undefined;
      }
    }
    return undefined;
  }

  #affords(offset: number): boolean {
    return offset >= this.#budget.firstAffordableOffset;
  }

  *#try(startPoint: StartPoint, enoughTrusted?: number): Search<Survey> {
    yield { type: "progress", offset: offsetOf(startPoint) };
    const survey = yield* Survey.of(this.source, startPoint, enoughTrusted);
    this.#budget.spend(survey.costSteps);
    return survey;
  }

  *#nextDynamicBlock(startOffset: number, endBit: number): Search<number | undefined> {
    const firstFrom = (bit: number) =>
      this.#finder.nextCandidate(Math.max(bit, 8 * this.#budget.firstAffordableOffset), endBit);
    for (let bit = firstFrom(8 * startOffset); bit !== undefined; bit = firstFrom(bit + 1)) {
      this.#budget.spend(STEPS_PER_CODE_LENGTHS);
      if (!this.#finder.isHeader(bit)) continue;
      const survey = yield* this.#try(atBlock(bit, 1), 2);
      if (isConvincing(survey) || survey.fault?.code === "TRUNCATED") return bit;
    }
    return undefined;
  }

  /** A stored block shows as a length and its complement, after three header bits and zero padding. */
  *#nextStoredBlock(startOffset: number, endOffset: number): Search<number | undefined> {
    const bytes = readAt(this.source, startOffset, endOffset - startOffset + 4);
    for (let at = 1; at + 4 <= bytes.length; at++) {
      if (((bytes[at] as number) ^ (bytes[at + 2] as number)) !== 0xff) continue;
      if (((bytes[at + 1] as number) ^ (bytes[at + 3] as number)) !== 0xff) continue;
      if (!this.#affords(startOffset + at)) continue;
      const zeroBits = Math.clz32(bytes[at - 1] as number) - 24;
      const asLastBlock = zeroBits >= 2 && zeroBits < 8 ? [zeroBits + 1] : [];
      for (const headerBits of zeroBits >= 3 ? [3, ...asLastBlock] : asLastBlock) {
        const bit = 8 * (startOffset + at) - headerBits;
        if (isConvincing(yield* this.#try(atBlock(bit, 1), 2))) return bit;
      }
    }
    return undefined;
  }
}

function hasShortTexts(header: Uint8Array): boolean {
  const flags = header[3] ?? 0;
  let end = HEADER_BYTES + (flags & HAS_EXTRA ? 2 + (header[10] ?? 0) + 256 * (header[11] ?? 0) : 0);
  for (const flag of [HAS_NAME, HAS_COMMENT]) if (flags & flag && end > 0) end = header.indexOf(0, end) + 1;
  return end > 0;
}

/** A block that a search found is taken as real if a second trusted block, or the end of a member, follows it. */
function isConvincing(survey: Survey): boolean {
  return survey.trustedCount >= 2 || survey.endsAtBoundary;
}
