import assert from "node:assert";
import { DecompressError } from "../../src/base/errors.js";
import { bytesSource } from "../../src/base/source.js";

/** Undefined after a `DecompressError` with a short and whole message. Any other error fails the case. */
export function attempt(action) {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof DecompressError)) throw error;
    assert(error.message.length < 300 && !/NaN|undefined|Infinity/.test(error.message), error.message);
    return undefined;
  }
}

/** Refuses the positions that Node refuses for a file, which bytes in memory would let pass. */
export function fileLike(bytes) {
  const source = bytesSource(bytes);
  const read = (buffer, position) => {
    assert(Number.isSafeInteger(position) && position >= 0, "a read at an impossible position");
    return source.read(buffer, position);
  };
  return { ...source, read };
}

/** Writes the lowest `width` bytes of a number, as far as they lie within the buffer. */
export function putNumber(bytes, at, width, value, isBigEndian = false) {
  for (let index = 0, rest = value; index < width; index++, rest = Math.floor(rest / 256))
    bytes[isBigEndian ? at + width - 1 - index : at + index] = rest % 256;
}
