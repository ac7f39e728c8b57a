import { findBytes } from "../base/bytes.js";
import { readAt, type SeekableSource } from "../base/source.js";
import { acquireKernel } from "../codec/kernel.js";
import { HAS_COMMENT, HAS_EXTRA, HAS_NAME } from "../formats/gzip.js";
import type { EntryPoint } from "../formats/setup.js";
import { BlockType, INPUT_SLACK_BYTES } from "../kernel/inflate/abi.js";
import { BlockFinder, FINDER_BUFFER_BYTES } from "../seek/block-finder.js";
import type { Search } from "./findings.js";
import { atBlock, atHeader, blockTypeAt } from "./segment.js";
import { Survey } from "./survey.js";

const MEMBER_START = [0x1f, 0x8b, 8];
const HEADER_BYTES = 10;
/** The longest name after which a fixed block is looked for behind a destroyed header. */
const NAME_BYTES = 256;
/** The most name and comment in a header that is searched for. Without a limit, the search is quadratic. */
const MAX_TEXT_BYTES = 4096;
const WINDOW_BYTES = 64 * 1024;

/** Searches damaged input for a place where decoding can go on. */
export class Scanner {
  readonly #finder: BlockFinder;

  constructor(private readonly source: SeekableSource) {
    this.#finder = new BlockFinder(acquireKernel(FINDER_BUFFER_BYTES + INPUT_SLACK_BYTES), source);
  }

  /** The first member or block from an offset on. A block is taken to belong to `member`, a header to the next. */
  *nextEntry(offset: number, member: number): Search<EntryPoint | undefined> {
    for (let start = offset; start < this.source.size; start += WINDOW_BYTES) {
      const header = yield* this.nextMember(start, start + WINDOW_BYTES);
      const stored = yield* this.#nextStoredBlock(start, header ?? start + WINDOW_BYTES);
      const dynamic = yield* this.#nextDynamicBlock(8 * start, stored ?? 8 * (header ?? start + WINDOW_BYTES));
      const block = dynamic ?? stored;
      if (block !== undefined) return atBlock(block, member);
      if (header !== undefined) return atHeader(header, member + 1);
    }
    return undefined;
  }

  *nextMember(startOffset: number, endOffset: number): Search<number | undefined> {
    for (let start = startOffset; start < endOffset; start += WINDOW_BYTES) {
      const count = Math.min(WINDOW_BYTES, endOffset - start);
      const bytes = readAt(this.source, start, count + MAX_TEXT_BYTES);
      for (
        let at = findBytes(bytes, MEMBER_START);
        at >= 0 && at < count;
        at = findBytes(bytes, MEMBER_START, at + 1)
      ) {
        const header = bytes.subarray(at, at + MAX_TEXT_BYTES);
        if (!hasShortTexts(header)) continue;
        if (isUsualHeader(header)) return start + at;
        yield { type: "progress", offset: start + at };
        if (!(yield* Survey.of(this.source, atHeader(start + at, 1))).fault) return start + at;
      }
      yield { type: "progress", offset: start };
    }
    return undefined;
  }

  /** A fixed block cannot be searched for, but one behind a destroyed header is proved by the length field. */
  *fixedBlockBehindHeader(headerOffset: number, member: number): Search<EntryPoint | undefined> {
    for (let offset = headerOffset + HEADER_BYTES; offset <= headerOffset + HEADER_BYTES + NAME_BYTES; offset++) {
      if (blockTypeAt(this.source, 8 * offset) !== BlockType.Fixed) continue;
      const entry = atBlock(8 * offset, member);
      const { endsAtBoundary, hasRightLength, outputSize } = yield* Survey.of(this.source, entry, 1);
      if (endsAtBoundary && outputSize > 0 && hasRightLength) {
        const header = yield* this.nextMember(headerOffset + 1, offset);
        return header === undefined ? entry : undefined;
      }
    }
    return undefined;
  }

  *#nextDynamicBlock(startBit: number, endBit: number): Search<number | undefined> {
    for (let bit = this.#finder.find(startBit, endBit); bit !== undefined; bit = this.#finder.find(bit + 1, endBit)) {
      const survey = yield* Survey.of(this.source, atBlock(bit, 1), 2);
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
      const zeroBits = Math.clz32(bytes[at - 1] as number) - 24;
      const asLastBlock = zeroBits >= 2 && zeroBits < 8 ? [zeroBits + 1] : [];
      for (const headerBits of zeroBits >= 3 ? [3, ...asLastBlock] : asLastBlock) {
        const bit = 8 * (startOffset + at) - headerBits;
        if (isConvincing(yield* Survey.of(this.source, atBlock(bit, 1), 2))) return bit;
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

/** No reserved flags, and values that compressors write for the level and the system. */
function isUsualHeader(bytes: Uint8Array): boolean {
  const [flags = 0xff, level = 0xff, system = 0xfe] = [bytes[3], bytes[8], bytes[9]];
  return flags < 0x20 && [0, 2, 4].includes(level) && (system < 20 || system === 0xff);
}

/** A block found by searching is real if a second one, or the end of a member, comes where it leads. */
function isConvincing(survey: Survey): boolean {
  return survey.trustedCount >= 2 || survey.endsAtBoundary;
}
