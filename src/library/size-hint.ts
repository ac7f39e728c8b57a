import { hasAt, numberAt } from "../base/bytes.js";
import { GZIP_MAGIC } from "../formats/gzip.js";

/** Deflate needs two bits for a match of 258 bytes. */
export const MAX_EXPANSION = 1032;

/** A gzip file's last length field, if the file could expand to that. It is the whole size if there is one member. */
export function sizeHint(data: Uint8Array): number {
  const lengthField = data.length > 4 && hasAt(data, 0, GZIP_MAGIC) ? numberAt(data, data.length - 4, 4) : 0;
  return lengthField <= MAX_EXPANSION * data.length ? lengthField : 0;
}
