import type { Binary } from "../base/bytes.js";
import { readAt, type SeekableSource } from "../base/source.js";
import { TRIAL_BYTES } from "../engine/detect.js";
import { endOfZeros } from "./holes.js";
import { findZlibStream } from "./next-member.js";
import { piecesOf, type Search } from "./search.js";
import { atHeader, Segment } from "./segment.js";

/** Decodes each zlib stream that can be found, as far as it goes. No byte is decoded twice, apart from short trials. */
export function* recoverZlib(source: SeekableSource, dictionary: Binary | undefined): Search {
  let outputOffset = 0;
  for (let [offset, member] = [0, 1]; offset < source.size; member++) {
    const segment = new Segment(source, atHeader(offset, member), { options: { format: "zlib", dictionary } });
    const suspectOutputOffset = outputOffset;
    for (let event = segment.nextBefore(source.size + 1); event; event = segment.nextBefore(source.size + 1)) {
      if (event.type === "memberEnd") yield { type: "verified", count: event.member.size };
      if (event.type !== "data") continue;
      outputOffset += event.bytes.length;
      yield { type: "data", bytes: event.bytes, unknownBytes: 0 };
    }
    const { fault, decoder } = segment;
    if (fault)
      yield {
        type: "fault",
        message: fault.finding,
        suspectOutputOffset: fault.code === "TRUNCATED" ? outputOffset : suspectOutputOffset,
      };
    const startOffset = Math.max(fault?.offset ?? decoder.inputUsed, offset + 1);
    if ((yield* endOfZeros(source, startOffset)) >= source.size) return;
    offset = yield* nextStream(source, startOffset, dictionary);
    if (offset > startOffset) yield { type: "skipped", startOffset, endOffset: offset };
  }
}

/** The input's size if there is none. */
function* nextStream(source: SeekableSource, startOffset: number, dictionary: Binary | undefined): Search<number> {
  for (const { start, end } of piecesOf(startOffset, source.size)) {
    const at = findZlibStream(readAt(source, start, end - start + TRIAL_BYTES), end - start, dictionary);
    if (at !== undefined) return start + at;
    yield { type: "progress", offset: start };
  }
  return source.size;
}
