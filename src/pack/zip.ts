import { payloadOf } from "../archive/zip/payload.js";
import { ZipWriter } from "../archive/zip/writer.js";
import { NO_BYTES } from "../base/bytes.js";
import { encoded } from "../engine/encoder.js";
import { FoundFile, MAX_WHOLE_BYTES } from "./found-file.js";
import type { Packer, Pieces } from "./packer.js";
import { packSmallFile, SmallFilesAhead } from "./small-files.js";
import { type Found, linkTargetOf } from "./walk.js";

const isSmallFile = ({ type, sizeBytes }: Found) => type === "file" && sizeBytes <= MAX_WHOLE_BYTES;

/** Threads share the small files, each of which one thread compresses, and the chunks of the others. */
export function* packZip(packer: Packer): Pieces {
  const { level } = packer.options;
  const writer = new ZipWriter();
  const ahead = new SmallFilesAhead(packer.items.filter(isSmallFile), level, packer.pool);

  function* packItem(item: Found): Pieces<boolean> {
    if (item.type !== "file") {
      const data = item.type === "link" ? linkTargetOf(item) : NO_BYTES;
      yield* writer.add(packer.entryOf(item), yield* payloadOf(data, 0));
      return false;
    }
    const packed = (isSmallFile(item) ? yield* ahead.next() : undefined) ?? (yield* packSmallFile(item.path, level));
    if (!packed) return yield* packLargeFile(item);
    yield* writer.add(packer.entryOf({ ...item, ...packed.facts }), packed.payload);
    packer.countRead(item, packed.payload.size);
    return packed.hasChanged;
  }

  function* packLargeFile(item: Found): Pieces<boolean> {
    const file = new FoundFile(item.path);
    try {
      const { facts } = file;
      const container = writer.stream(packer.entryOf({ ...item, ...facts }), facts.sizeBytes);
      yield* encoded(packer.encoderFor(facts.sizeBytes, container), packer.dataOf(item, file));
      return file.hasChanged;
    } finally {
      file.close();
    }
  }

  try {
    yield* packer.packEach(packItem);
    yield* writer.finish();
  } finally {
    ahead.cancel();
  }
}
