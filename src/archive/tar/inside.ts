import { concat, NO_BYTES } from "../../base/bytes.js";
import { DecompressError } from "../../base/errors.js";
import type { Source } from "../../base/source.js";
import { Decoder } from "../../engine/decoder.js";
import { kindOf, SNIFF_BYTES } from "../../engine/kind.js";
import type { DecodeOptions } from "../../formats/types.js";

/** Whether a compressed file's data starts as a tar. False if it is damaged that early. */
export function holdsTar(source: Source, { format, dictionary }: DecodeOptions): boolean {
  const decoder = Decoder.with({ format, dictionary, inputBufferSize: 8192, outputBufferSize: 1024 }, {});
  let start = NO_BYTES;
  try {
    while (start.length < SNIFF_BYTES) {
      const event = decoder.nextFrom(source);
      if (event.type === "done") break;
      if (event.type === "data") start = concat([start, event.bytes]);
    }
  } catch (error) {
    if (!(error instanceof DecompressError)) throw error;
  } finally {
    decoder.close();
  }
  return kindOf(start) === "tar";
}
