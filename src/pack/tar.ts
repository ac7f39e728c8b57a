import { tarEnd, tarHeader, tarPadding } from "../archive/tar/writer.js";
import { encoded } from "../engine/encoder.js";
import { FoundFile } from "./found-file.js";
import type { Packer, Pieces } from "./packer.js";
import { type Found, linkTargetOf, UnfitInput } from "./walk.js";

/** A .tar.gz is one stream, whose chunks the threads share whatever files are in them. */
export function packTar(packer: Packer): Pieces {
  function* plainTar(): Pieces {
    yield* packer.packEach((item) => packItem(packer, item));
    yield tarEnd();
  }
  return encoded(packer.encoderFor(packer.totalBytes), plainTar());
}

function* packItem(packer: Packer, item: Found): Pieces<boolean> {
  if (item.type !== "file") {
    yield tarHeader(packer.entryOf(item), 0, item.type === "link" ? linkTargetOf(item) : undefined);
    return false;
  }
  const file = new FoundFile(item.path);
  try {
    const whole = file.isSmall ? file.readWhole() : undefined;
    const sizeBytes = whole?.length ?? file.facts.sizeBytes;
    yield tarHeader(packer.entryOf({ ...item, ...file.facts }), sizeBytes);
    if (whole) {
      yield whole;
      packer.countRead(item, sizeBytes);
    } else yield* packer.dataOf(item, file);
    // The header with the size is already written, and padding with zeros would make up data.
    if (file.readBytes < sizeBytes) throw new UnfitInput(item.path, new Error("it shrank while it was read"));
    yield tarPadding(sizeBytes);
    return file.hasChanged;
  } finally {
    file.close();
  }
}
