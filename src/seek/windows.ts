// An index keeps each point's window as a zlib stream.

import { type Bytes, concat, NO_BYTES } from "../base/bytes.js";
import { DecompressError } from "../base/errors.js";
import { bytesSource } from "../base/source.js";
import { Decoder } from "../engine/decoder.js";
import type { StartPoint } from "../formats/setup.js";
import { WINDOW_BYTES } from "../kernel/inflate/abi.js";
import { BadIndex, type GzipIndex, type IndexPoint } from "./index-format.js";

/** Undefined for the first point, since the file's start serves as well. */
export function startPointAt({ points, seal }: GzipIndex, pointIndex: number): StartPoint | undefined {
  if (pointIndex === 0) return undefined;
  const { bitOffset, outputOffset, packedWindow } = points[pointIndex] as IndexPoint;
  const member = seal?.spans[pointIndex]?.member ?? 0;
  return { bitOffset, outputOffset, member, block: { format: "gzip", window: unpackWindow(packedWindow) } };
}

export function unpackWindow(packed: Uint8Array): Bytes {
  if (packed.length === 0) return NO_BYTES;
  const decoder = new Decoder({ format: "zlib", maxOutput: WINDOW_BYTES });
  const source = bytesSource(packed);
  let window = NO_BYTES;
  try {
    for (let event = decoder.nextFrom(source); event.type !== "done"; event = decoder.nextFrom(source)) {
      if (event.type === "data") window = concat([window, event.bytes]);
    }
  } catch (error) {
    throw error instanceof DecompressError ? new BadIndex("it is damaged") : error;
  }
  return window;
}
