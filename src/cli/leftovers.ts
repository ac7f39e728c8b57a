// Says what lies in the bytes at which decoding has stopped.

import { allocate, concat } from "../base/bytes.js";
import { isSeekable, readAt, type SeekableSource } from "../base/source.js";
import { TRIAL_BYTES } from "../engine/detect.js";
import type { Position } from "../formats/decoder-state.js";
import type { DecodeOptions } from "../formats/types.js";
import { findGzipMember, findZlibStream } from "../recovery/next-member.js";
import { withAdvice } from "./advice.js";
import type { Input } from "./files/input.js";

const SEARCHED_BYTES = 64 * 1024;
const SAMPLE_BYTES = SEARCHED_BYTES + TRIAL_BYTES;

export interface Leftovers {
  /** Undefined for a stream that has not ended yet. */
  byteCount: number | undefined;
  /** Names --recover if a member starts among the first of them. */
  advice: string | undefined;
}

/** The first of the leftovers, and the size of the whole input if that is known. */
interface Sample {
  bytes: Uint8Array;
  startOffset: number;
  size: number | undefined;
}

/** `position` is that of the decoder, which has only just failed. With `mayReadOn`, a stream gives what has arrived. */
export function leftoversAt(
  offset: number,
  input: Input,
  position: Position,
  options: DecodeOptions,
  mayReadOn: boolean,
): Leftovers {
  return isSeekable(input.source)
    ? leftoversInFile(offset, input.source, position.format, options)
    : leftoversIn(sampleOfStream(offset, input, position, mayReadOn), offset, position.format, options);
}

/** `format` is that of the member before them. */
export function leftoversInFile(
  offset: number,
  source: SeekableSource,
  format: string,
  options: DecodeOptions,
): Leftovers {
  const sample = { bytes: readAt(source, offset, SAMPLE_BYTES), startOffset: offset, size: source.size };
  return leftoversIn(sample, offset, format, options);
}

export function garbageMessage(offset: number, { byteCount, advice }: Leftovers, consequence = ""): string {
  const count = byteCount === undefined ? "" : `${byteCount} byte${byteCount === 1 ? "" : "s"} from `;
  return withAdvice(`decompression OK, trailing garbage ignored (${count}byte ${offset})${consequence}`, advice);
}

function leftoversIn(
  { bytes, startOffset, size }: Sample,
  offset: number,
  format: string,
  { dictionary }: DecodeOptions,
): Leftovers {
  const at =
    format === "zlib" ? findZlibStream(bytes, SEARCHED_BYTES, dictionary) : findGzipMember(bytes, SEARCHED_BYTES);
  const isSearchable = at !== undefined && format !== "zip" && format !== "raw";
  const member = offset === 0 ? "a gzip member" : "another member";
  return {
    byteCount: size === undefined ? undefined : size - offset,
    advice: isSearchable ? `${member} starts at byte ${startOffset + at}, and --recover reads it` : undefined,
  };
}

/** Never waits, since the writer may keep the stream open and silent. */
function sampleOfStream(offset: number, input: Input, { input: buffer }: Position, mayReadOn: boolean): Sample {
  const heldOffset = buffer.endOffset - buffer.held.length;
  const startOffset = Math.max(offset, heldOffset);
  let bytes = concat([buffer.held.subarray(startOffset - heldOffset)]);
  let count = buffer.isEnded ? 0 : undefined;
  for (const piece = allocate(SAMPLE_BYTES); mayReadOn && count !== 0 && bytes.length <= SAMPLE_BYTES; ) {
    count = input.readArrived(piece);
    if (count === undefined) break;
    bytes = concat([bytes, piece.subarray(0, count)]);
  }
  return { bytes, startOffset, size: count === 0 ? startOffset + bytes.length : undefined };
}
