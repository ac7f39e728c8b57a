import { deflateSync } from "node:zlib";
import type { SeekableSource } from "../base/source.js";
import type { BlockWatcher, MemberReader } from "../formats/member-reader.js";
import { WINDOW_BYTES } from "../kernel/inflate/abi.js";
import { endsCrc, spanCrc, wholeCtimeMs } from "./fingerprints.js";
import { encodeIndex, type IndexPoint } from "./index-format.js";
import { DEFAULT_SPAN_BYTES } from "./index-span.js";

/** By default a point waits until the file has grown by this many times the last point's size. */
const FILE_BYTES_PER_INDEX_BYTE = 150;
const POINT_FIELD_BYTES = 36;

/** Collects the points of an index while a decoder runs over the whole file. */
export class IndexBuilder implements BlockWatcher {
  readonly #points: IndexPoint[] = [];
  readonly #members: number[] = [];
  readonly #spanCrcs: number[] = [];
  #nextOutputOffset = 0;
  #nextBitOffset = 0;

  /** `spanBytes` is the output between points. */
  constructor(
    private readonly source: SeekableSource,
    private readonly spanBytes: number | undefined,
  ) {}

  pauseBitOffset(): number {
    return this.#nextBitOffset;
  }

  atBlock({ input, inflater, outputOffset, number }: MemberReader): undefined {
    if (outputOffset < this.#nextOutputOffset) return;
    const packedWindow = packWindow(inflater.window);
    this.#points.push({ outputOffset, bitOffset: input.bitOffset, packedWindow });
    this.#members.push(number);
    if (this.#points.length > 1) this.#closeSpan();
    this.#nextOutputOffset = outputOffset + (this.spanBytes ?? DEFAULT_SPAN_BYTES);
    if (this.spanBytes !== undefined) return;
    this.#nextBitOffset = input.bitOffset + 8 * FILE_BYTES_PER_INDEX_BYTE * (packedWindow.length + POINT_FIELD_BYTES);
  }

  finish(outputSize: number): Buffer {
    this.#closeSpan();
    return encodeIndex(this.#points, outputSize, {
      fileSize: this.source.size,
      ctimeMs: wholeCtimeMs(this.source),
      endsCrc: endsCrc(this.source),
      spans: this.#spanCrcs.map((crc, index) => ({ crc, member: this.#members[index] ?? 0 })),
    });
  }

  #closeSpan(): void {
    this.#spanCrcs.push(spanCrc(this.source, this.#points, this.#spanCrcs.length));
  }
}

/** gztool expects a window to be whole, so a short one gets zeros in front. */
function packWindow(window: Buffer): Buffer {
  if (window.length === 0) return Buffer.alloc(0);
  return deflateSync(Buffer.concat([Buffer.alloc(WINDOW_BYTES - window.length), window]));
}
