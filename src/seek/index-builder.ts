import { allocate, type Bytes, NO_BYTES } from "../base/bytes.js";
import type { SeekableSource } from "../base/source.js";
import { Encoder } from "../formats/encoder.js";
import type { BlockWatcher, Position } from "../formats/position.js";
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

  atBlock({ bitOffset, window, outputOffset, number }: Position): undefined {
    if (outputOffset < this.#nextOutputOffset) return;
    const packedWindow = packWindow(window);
    this.#points.push({ outputOffset, bitOffset, packedWindow });
    this.#members.push(number);
    if (this.#points.length > 1) this.#closeSpan();
    this.#nextOutputOffset = outputOffset + (this.spanBytes ?? DEFAULT_SPAN_BYTES);
    if (this.spanBytes !== undefined) return;
    this.#nextBitOffset = bitOffset + 8 * FILE_BYTES_PER_INDEX_BYTE * (packedWindow.length + POINT_FIELD_BYTES);
  }

  finish(outputSize: number): Bytes {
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
function packWindow(window: Uint8Array): Bytes {
  if (window.length === 0) return NO_BYTES;
  const encoder = new Encoder({ format: "zlib", level: 1 });
  encoder.push(allocate(WINDOW_BYTES - window.length));
  encoder.push(window);
  encoder.end();
  const event = encoder.next();
  return event.type === "data" ? event.bytes : NO_BYTES;
}
