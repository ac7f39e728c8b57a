import { DecompressError } from "../base/errors.js";
import type { SeekableSource } from "../base/source.js";
import { Decoder } from "../engine/decoder.js";
import type { BlockWatcher } from "../formats/decoder-state.js";
import type { DecodeOptions, DecoderEvent, StartPoint } from "../formats/types.js";
import { pieceBytesAfter, type Search } from "./search.js";

const INPUT_BYTES = 32 * 1024;

export function atHeader(offset: number, member: number): StartPoint {
  return { bitOffset: 8 * offset, outputOffset: 0, member };
}

export function atBlock(bitOffset: number, member: number): StartPoint {
  return { bitOffset, outputOffset: 0, member, block: { format: "gzip", window: "unknown" } };
}

/** The offset of the byte in which a start point lies. */
export function offsetOf({ bitOffset }: StartPoint): number {
  return Math.floor(bitOffset / 8);
}

/** One member, of gzip unless the options say otherwise, from its header or from one of its blocks, decoded as far as it is asked or as it goes. */
export class Segment {
  fault: DecompressError | undefined;
  isOver = false;
  readonly decoder: Decoder;
  readonly #startOffset: number;

  /** With `spansMembers`, it goes on into the members that follow. Close the decoder after use. */
  constructor(
    private readonly source: SeekableSource,
    startPoint: StartPoint,
    {
      watcher,
      spansMembers,
      options,
    }: { watcher?: BlockWatcher; spansMembers?: boolean; options?: DecodeOptions } = {},
  ) {
    const member = spansMembers ? undefined : startPoint.member;
    this.decoder = Decoder.with(
      { format: "gzip", member, inputBufferSize: INPUT_BYTES, ...options },
      { startPoint, watcher },
    );
    this.#startOffset = offsetOf(startPoint);
  }

  /** Undefined once the input before `endOffset` is used up, or the segment is over. */
  nextBefore(endOffset: number): DecoderEvent | undefined {
    while (!this.isOver) {
      const event = this.#next();
      if (event?.type !== "needInput") return event;
      const { readOffset } = this.decoder.position;
      if (readOffset >= endOffset) break;
      const count = Math.min(endOffset - readOffset, pieceBytesAfter(readOffset - this.#startOffset));
      this.decoder.commitInput(this.source.read(this.decoder.inputSpace().subarray(0, count), readOffset));
    }
    return undefined;
  }

  /** Decodes up to `endOffset`, or until `isEnough`, and drops the output. */
  *passTo(endOffset: number, isEnough?: () => boolean): Search {
    for (let toldOffset = this.#startOffset; this.nextBefore(endOffset) && !isEnough?.(); ) {
      const { readOffset } = this.decoder.position;
      if (readOffset > toldOffset) yield { type: "progress", offset: readOffset };
      toldOffset = readOffset;
    }
  }

  #next(): DecoderEvent | undefined {
    try {
      const event = this.decoder.next();
      this.isOver = event.type === "done";
      return event;
    } catch (error) {
      if (!(error instanceof DecompressError) || error.code === "NO_MEMORY") throw error;
      this.fault = error;
      this.isOver = true;
      return undefined;
    }
  }
}
