import { type Payload, payloadOf } from "../../archive/zip/payload.js";
import { ZipWriter } from "../../archive/zip/writer.js";
import { NO_BYTES } from "../../base/bytes.js";
import { FoundFile, MAX_WHOLE_BYTES } from "../../disk/found-file.js";
import { type Found, linkTargetOf } from "../../disk/walk.js";
import { Encoder } from "../../engine/encoder.js";
import { DeflateQueue } from "../../parallel/compress/deflate-queue.js";
import type { Output } from "../files/output.js";
import type { Settings } from "../options/settings.js";
import { drain, entryOf, type Packer, type Packing } from "./packer.js";
import { packSmallFile } from "./small-file.js";
import { SmallFilesAhead } from "./small-files-ahead.js";

const isSmallFile = ({ type, sizeBytes }: Found) => type === "file" && sizeBytes <= MAX_WHOLE_BYTES;

/** Threads share the small files, each of which one thread compresses, and the chunks of the others. */
export class ZipPacker implements Packer {
  readonly #writer = new ZipWriter();
  readonly #ahead: SmallFilesAhead;
  readonly #queue: DeflateQueue;

  constructor(
    private readonly settings: Settings,
    private readonly output: Output,
    items: Found[],
  ) {
    this.#ahead = new SmallFilesAhead(items.filter(isSmallFile), settings.level);
    this.#queue = new DeflateQueue(settings.threads);
  }

  *addBare(item: Found): Packing {
    this.#write(item, yield* payloadOf(item.type === "link" ? linkTargetOf(item) : NO_BYTES, 0));
  }

  *addFile(item: Found): Packing<boolean> {
    const packed =
      (isSmallFile(item) ? yield* this.#ahead.next() : undefined) ??
      (yield* packSmallFile(item.path, this.settings.level));
    if (!packed) return yield* this.#addInPieces(item);
    this.#write({ ...item, ...packed.facts }, packed.payload);
    yield packed.payload.size;
    return packed.hasChanged;
  }

  *finish(): Packing {
    for (const piece of this.#writer.finish()) {
      this.output.write(piece);
      yield;
    }
  }

  #write(item: Found, payload: Payload): void {
    this.output.write(this.#writer.add(entryOf(item, this.settings), payload));
    this.output.write(payload.bytes);
  }

  *#addInPieces(item: Found): Packing<boolean> {
    const { settings, output } = this;
    const file = new FoundFile(item.path);
    try {
      const { facts } = file;
      const container = this.#writer.stream(entryOf({ ...item, ...facts }, settings), facts.sizeBytes);
      const options = { level: settings.level, rsyncable: settings.isRsyncable };
      const encoder = Encoder.with(options, { container, queue: this.#queue, lendsOutput: true });
      this.#queue.expect(facts.sizeBytes);
      for (const piece of file.pieces()) {
        encoder.push(piece);
        yield* drain(encoder, output);
        yield piece.length;
      }
      const hasChanged = file.hasChanged();
      encoder.end();
      yield* drain(encoder, output);
      return hasChanged;
    } finally {
      file.close();
    }
  }
}
