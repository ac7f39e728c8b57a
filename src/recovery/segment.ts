import { DecompressError } from "../base/errors.js";
import { readAt, type SeekableSource } from "../base/source.js";
import { Decoder } from "../formats/decoder.js";
import type { BlockWatcher, Position } from "../formats/position.js";
import type { EntryPoint } from "../formats/setup.js";
import type { BlockType } from "../kernel/inflate/abi.js";
import type { Search } from "./findings.js";

/** Small, because most segments that are tried fail at once. */
const INPUT_BYTES = 32 * 1024;

export function atHeader(offset: number, member: number): EntryPoint {
  return { bitOffset: 8 * offset, outputOffset: 0, member };
}

export function atBlock(bitOffset: number, member: number): EntryPoint {
  return { bitOffset, outputOffset: 0, member, block: { format: "gzip", window: "unknown" } };
}

export function blockTypeAt(source: SeekableSource, bitOffset: number): BlockType {
  const [low = 0, high = 0] = readAt(source, Math.floor(bitOffset / 8), 2);
  return ((low | (high << 8)) >> ((bitOffset % 8) + 1)) & 3;
}

/** One gzip member, from its header or from one of its blocks, decoded as far as it is asked or as it goes. */
export class Segment {
  fault: DecompressError | undefined;
  isOver = false;
  readonly #decoder: Decoder;

  constructor(
    private readonly source: SeekableSource,
    entry: EntryPoint,
    watcher?: BlockWatcher,
  ) {
    const options = { format: "gzip", member: entry.member, inputBufferSize: INPUT_BYTES } as const;
    this.#decoder = Decoder.with(options, { entry, watcher });
  }

  get position(): Position {
    return this.#decoder.position;
  }

  forgetHistory(): void {
    this.#decoder.forgetHistory();
  }

  /** The output of the input before `endOffset`: bytes, or cells while the position says so. */
  *outputBefore(endOffset: number): Generator<Uint8Array> {
    while (!this.isOver) {
      const event = this.#next();
      if (event?.type === "data") yield event.bytes;
      if (event?.type !== "needInput") continue;
      const { readOffset } = this.position;
      if (readOffset >= endOffset) return;
      const space = this.#decoder.inputSpace().subarray(0, endOffset - readOffset);
      this.#decoder.commitInput(this.source.read(space, readOffset));
    }
  }

  /** Decodes up to `endOffset`, or until `isEnough`, and drops the output. */
  *passTo(endOffset: number, isEnough?: () => boolean): Search {
    for (const _ of this.outputBefore(endOffset)) {
      if (isEnough?.()) return;
      yield { type: "progress", offset: this.position.inputOffset };
    }
  }

  close(): void {
    this.#decoder.close();
  }

  #next(): ReturnType<Decoder["next"]> | undefined {
    try {
      const event = this.#decoder.next();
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
