import { requireBinary } from "../base/arguments.js";
import { Decoder } from "../formats/decoder.js";
import { GrowingBuffer } from "./growing-buffer.js";
import { DECOMPRESS_OPTION_CHECKS, type DecompressOptions, notify, splitOptions } from "./options.js";

/** Decompresses a whole buffer. The data of all members comes out joined. */
export function decompress(data: Uint8Array | ArrayBuffer, options: DecompressOptions = {}): Buffer {
  const decoder = new Decoder(splitOptions(options, DECOMPRESS_OPTION_CHECKS));
  decoder.push(requireBinary("data", data));
  decoder.end();
  const all = new GrowingBuffer();
  try {
    for (let event = decoder.next(); event.type !== "done"; event = decoder.next()) {
      if (event.type === "data") all.add(event.bytes, decoder.reader.input.offset / data.byteLength);
      else notify(options, event);
    }
    return all.finish();
  } finally {
    decoder.close();
  }
}
