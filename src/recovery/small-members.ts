// For a small member, recovery's usual dry run and new decoder would take many times longer than the decoding itself.

import type { SeekableSource } from "../base/source.js";
import type { StartPoint } from "../formats/types.js";
import type { Search } from "./search.js";
import { Segment } from "./segment.js";

/** Of input and of output. BGZF's members fit. */
const MAX_MEMBER_BYTES = 64 * 1024;

interface SoundRun {
  endOffset: number;
  lastMember: number;
  outputSize: number;
}

/** Decodes small members in one pass, and holds each one's output back until its checksum has passed. */
export class SmallMembers {
  readonly #held = new Uint8Array(2 * MAX_MEMBER_BYTES);

  constructor(private readonly source: SeekableSource) {}

  /** Writes the members from a header on, up to the first that is large or damaged. Undefined if there is none. */
  *write(startPoint: StartPoint): Search<SoundRun | undefined> {
    const segment = new Segment(this.source, startPoint, { spansMembers: true });
    let run: SoundRun | undefined;
    let soundBytes = 0;
    let heldBytes = 0;
    for (;;) {
      const event = segment.nextBefore((run?.endOffset ?? startPoint.bitOffset / 8) + MAX_MEMBER_BYTES);
      if (!event || (event.type === "header" && event.header.format !== "gzip")) break;
      if (event.type === "data") {
        if (heldBytes - soundBytes + event.bytes.length > MAX_MEMBER_BYTES) break;
        this.#held.set(event.bytes, heldBytes);
        heldBytes += event.bytes.length;
      } else if (event.type === "memberEnd") {
        const { offset, compressedSize, number, size } = event.member;
        run = { endOffset: offset + compressedSize, lastMember: number, outputSize: (run?.outputSize ?? 0) + size };
        if (heldBytes >= MAX_MEMBER_BYTES) {
          yield* this.#release(heldBytes);
          heldBytes = 0;
        }
        soundBytes = heldBytes;
        yield { type: "progress", offset };
      }
    }
    segment.decoder.close();
    if (soundBytes > 0) yield* this.#release(soundBytes);
    return run;
  }

  *#release(count: number): Search {
    yield { type: "data", bytes: this.#held.subarray(0, count), unknownBytes: 0 };
    yield { type: "verified", count };
  }
}
