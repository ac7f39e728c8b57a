// RFC 1950.

import { type Binary, bigEndian, bigEndianAt, hex } from "../base/bytes.js";
import { adler32 } from "../codec/checksums.js";
import type { DecoderState } from "./decoder-state.js";
import { blankHeader } from "./header-fields.js";
import type { Container, Steps } from "./types.js";

const DEFLATE_32K = 0x78;
const HAS_DICTIONARY = 0x20;
const TRAILER_BYTES = 4;

/** The method is deflate, the window at most 32 KiB, and the two bytes a multiple of 31. */
export function isZlibHeader(bytes: Uint8Array): boolean {
  return bytes.length >= 2 && (bigEndianAt(bytes, 0, 1) & 0x8f) === 8 && bigEndianAt(bytes, 0, 2) % 31 === 0;
}

export function* readZlibStream(state: DecoderState): Steps {
  const header = blankHeader(state, "zlib", "deflate");
  const flags = bigEndianAt(state.input.take(2), 1, 1);
  const dictionary = flags & HAS_DICTIONARY ? yield* matchDictionary(state) : undefined;
  yield state.begin(header, "adler32", dictionary);
  yield* state.inflate();
  yield* state.need(TRAILER_BYTES);
  const stored = bigEndianAt(state.input.peek(TRAILER_BYTES), 0, TRAILER_BYTES);
  state.verifyChecksum(stored, state.input.offset);
  state.input.skip(TRAILER_BYTES);
  yield* state.finish(stored, TRAILER_BYTES);
}

function* matchDictionary(state: DecoderState): Steps<Binary> {
  yield* state.need(4);
  const id = bigEndianAt(state.input.peek(4), 0, 4);
  const { dictionary } = state.options;
  if (!dictionary) throw state.fault("DICTIONARY_NEEDED", `the stream needs the dictionary with id ${hex(id)}`);
  const givenId = adler32(dictionary);
  if (givenId !== id) {
    throw state.fault("WRONG_DICTIONARY", `wrong dictionary: the stream needs id ${hex(id)}, not ${hex(givenId)}`);
  }
  state.input.skip(4);
  return dictionary;
}

export function zlibContainer(dictionary: Binary | undefined, level: number): Container {
  const effort = level < 2 ? 0 : level < 6 ? 1 : level === 6 ? 2 : 3;
  const word = (DEFLATE_32K << 8) | (effort << 6) | (dictionary?.byteLength ? HAS_DICTIONARY : 0);
  const header = [
    bigEndian(word + 31 - (word % 31), 2),
    dictionary?.byteLength ? bigEndian(adler32(dictionary), 4) : [],
  ];
  return { checksumKind: "adler32", header: () => header, trailer: ({ checksum }) => [bigEndian(checksum, 4)] };
}
