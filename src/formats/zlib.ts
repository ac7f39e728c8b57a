// RFC 1950.

import { bigEndianAt, hex } from "../base/bytes.js";
import { adler32 } from "../codec/checksums.js";
import type { MemberReader } from "./decoder-state.js";
import type { Steps } from "./types.js";

export const HAS_DICTIONARY = 0x20;
const TRAILER_BYTES = 4;

/** The method is deflate, the window at most 32 KiB, and the two bytes a multiple of 31. */
export function isZlibHeader(bytes: Uint8Array): boolean {
  return bytes.length >= 2 && (bigEndianAt(bytes, 0, 1) & 0x8f) === 8 && bigEndianAt(bytes, 0, 2) % 31 === 0;
}

export function* readZlibStream(reader: MemberReader): Steps {
  const header = reader.blankHeader("zlib", "deflate");
  const flags = bigEndianAt(reader.input.take(2), 1, 1);
  const dictionary = flags & HAS_DICTIONARY ? yield* matchDictionary(reader) : undefined;
  yield reader.begin(header, "adler32", dictionary);
  yield* reader.inflate();
  yield* reader.need(TRAILER_BYTES);
  const stored = bigEndianAt(reader.input.peek(TRAILER_BYTES), 0, TRAILER_BYTES);
  reader.verifyChecksum(stored, reader.input.offset);
  reader.input.skip(TRAILER_BYTES);
  yield* reader.finish(stored, TRAILER_BYTES);
}

function* matchDictionary(reader: MemberReader): Steps<Uint8Array> {
  yield* reader.need(4);
  const id = bigEndianAt(reader.input.peek(4), 0, 4);
  const { dictionary } = reader.options;
  if (!dictionary) throw reader.fault("DICTIONARY_NEEDED", `the stream needs the dictionary with id ${hex(id)}`);
  const givenId = adler32(dictionary);
  if (givenId !== id) {
    throw reader.fault("WRONG_DICTIONARY", `wrong dictionary: the stream needs id ${hex(id)}, not ${hex(givenId)}`);
  }
  reader.input.skip(4);
  return dictionary;
}
