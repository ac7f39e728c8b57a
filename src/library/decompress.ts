import { readDirectoryIfSound } from "../archive/zip/directory.js";
import { checkOptions, requireBinary } from "../base/arguments.js";
import type { Binary, Bytes } from "../base/bytes.js";
import { bytesSource } from "../base/source.js";
import { runSync } from "../base/work.js";
import { Decoder } from "../engine/decoder.js";
import { kindOf, mayBeZip } from "../engine/kind.js";
import { GrowingBuffer, sizeHint } from "./growing-buffer.js";
import { DECOMPRESS_OPTION_CHECKS, type DecompressOptions, notify } from "./options.js";

/** Decompresses a whole buffer. The data of all members comes out joined. */
export function decompress(data: Binary, options: DecompressOptions = {}): Bytes {
  checkOptions(options, DECOMPRESS_OPTION_CHECKS);
  const bytes = requireBinary("data", data);
  const source = bytesSource(bytes);
  const directory = mayBeZip(kindOf(bytes), options)
    ? runSync(readDirectoryIfSound(source, options.nameEncoding))
    : undefined;
  const decoder = Decoder.with(options, { listing: directory?.listing() });
  const all = new GrowingBuffer(sizeHint(bytes), options.maxOutput);
  try {
    // A small input and its end are given at once. Letting the decoder ask for both would take a tenth of the time.
    const { position } = decoder;
    decoder.readFrom(source);
    if (position.readOffset === bytes.length) decoder.commitInput(0);
    for (let event = decoder.nextFrom(source); event.type !== "done"; event = decoder.nextFrom(source)) {
      if (event.type === "data") all.add(event.bytes, position.inputOffset / bytes.length);
      else notify(options, event);
    }
    return all.finish();
  } finally {
    decoder.close();
  }
}
