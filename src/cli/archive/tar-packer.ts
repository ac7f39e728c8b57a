import { tarEnd, tarHeader, tarLink, tarPadding } from "../../archive/tar/writer.js";
import { FoundFile } from "../../disk/found-file.js";
import { type Found, linkTargetOf } from "../../disk/walk.js";
import { Encoder } from "../../engine/encoder.js";
import { DeflateQueue } from "../../parallel/compress/deflate-queue.js";
import type { Output } from "../files/output.js";
import type { Settings } from "../options/settings.js";
import { Problem } from "../problem.js";
import { drain, entryOf, type Packer, type Packing } from "./packer.js";

/** A .tar.gz is one stream, whose chunks the threads share whatever files are in them. */
export class TarPacker implements Packer {
  readonly #encoder: Encoder;

  constructor(
    private readonly settings: Settings,
    private readonly output: Output,
    items: Found[],
  ) {
    const queue = new DeflateQueue(settings.threads);
    queue.expect(items.reduce((total, { sizeBytes }) => total + sizeBytes, 0));
    const options = { level: settings.level, rsyncable: settings.isRsyncable };
    this.#encoder = Encoder.with(options, { queue, lendsOutput: true });
  }

  addBare(item: Found): Packing {
    const entry = entryOf(item, this.settings);
    return this.#write(item.type === "link" ? tarLink(entry, linkTargetOf(item)) : tarHeader(entry, 0));
  }

  *addFile(item: Found): Packing<boolean> {
    const file = new FoundFile(item.path);
    try {
      const whole = file.isSmall ? file.readWhole() : undefined;
      const sizeBytes = whole?.length ?? file.facts.sizeBytes;
      // What happens to a file after it has been read whole is no harm.
      const hasChanged = whole && file.hasChanged();
      yield* this.#write(tarHeader(entryOf({ ...item, ...file.facts }, this.settings), sizeBytes));
      let readBytes = 0;
      for (const piece of whole ? [whole] : file.pieces()) {
        yield* this.#write(piece);
        readBytes += piece.length;
        yield piece.length;
      }
      // The header is out, and filling up with zeros would make up data.
      if (readBytes < sizeBytes) throw new Problem("error", "it shrank while it was read", item.path);
      yield* this.#write(tarPadding(sizeBytes));
      return hasChanged ?? file.hasChanged();
    } finally {
      file.close();
    }
  }

  finish(): Packing {
    this.#encoder.push(tarEnd());
    this.#encoder.end();
    return drain(this.#encoder, this.output);
  }

  #write(bytes: Uint8Array): Packing {
    this.#encoder.push(bytes);
    return drain(this.#encoder, this.output);
  }
}
