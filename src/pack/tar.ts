import { tarEnd, tarHeader, tarPadding } from "../archive/tar/writer.js";
import { type EncoderSetup, encoded } from "../engine/encoder.js";
import { PIECE_BYTES } from "../io/file-source.js";
import { pathBytes } from "../io/paths.js";
import { type Found, FoundFile } from "./found-file.js";
import type { Packer, PackItem, Pieces } from "./packer.js";

/** Is told of each chunk as it is compressed, and then of the bytes that come of it. */
export interface GzipWatcher {
  addChunk: NonNullable<EncoderSetup["onChunk"]>;
  addOutput(bytes: Uint8Array): void;
}

/** A .tar.gz is one stream, whose chunks the threads share whatever files are in them. */
export function* packTar(packer: Packer, watcher: GzipWatcher | undefined): Pieces {
  /** For each file that has several names, the one under which its data is stored. */
  const firstNames = new Map<string, string>();

  function* packItem(item: Found): ReturnType<PackItem> {
    if (item.type !== "file") return void (yield tarHeader(packer.entryOf(item), 0, pathBytes(item.linkTarget)));
    const file = new FoundFile(item.path);
    try {
      const entry = packer.entryOf({ ...item, ...file.facts });
      const id = packer.options.reproducible ? undefined : file.hardLinkId;
      const firstName = id && firstNames.get(id);
      if (firstName) {
        packer.progress.inputBytes += file.facts.sizeBytes;
        return void (yield tarHeader({ ...entry, type: "hardlink" }, 0, pathBytes(firstName)));
      }
      const whole = file.isSmall ? file.readWhole() : undefined;
      const sizeBytes = whole?.length ?? file.facts.sizeBytes;
      yield tarHeader(entry, sizeBytes);
      if (whole) {
        yield whole;
        packer.progress.inputBytes += sizeBytes;
      } else yield* packer.dataOf(item, file);
      // The header has promised the size.
      for (let leftBytes = sizeBytes - file.readBytes; leftBytes > 0; leftBytes -= PIECE_BYTES) {
        yield Buffer.alloc(Math.min(leftBytes, PIECE_BYTES));
        yield;
      }
      yield tarPadding(sizeBytes);
      if (file.readBytes < sizeBytes) return "PADDED";
      if (id) firstNames.set(id, item.name);
      return file.hasChanged ? "CHANGED" : undefined;
    } finally {
      file.close();
    }
  }

  function* plainTar(): Pieces {
    for (const item of packer.items) yield* packer.add(item, packItem);
    yield tarEnd();
  }
  const onChunk = watcher?.addChunk.bind(watcher);
  for (const piece of encoded(packer.encoderFor(packer.progress.totalInputBytes as number, { onChunk }), plainTar())) {
    if (piece) watcher?.addOutput(piece);
    yield piece;
  }
}
