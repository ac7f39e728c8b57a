// Data with no container: a bare deflate stream (RFC 1951), or bytes that are not compressed at all.

import type { MemberReader } from "./decoder-state.js";
import type { Steps } from "./types.js";

export function* readRawStream(reader: MemberReader): Steps {
  yield reader.begin(reader.blankHeader("raw", "deflate"), undefined, reader.options.dictionary);
  yield* readRawBody(reader);
}

/** The stream from a block boundary on. */
export function* readRawBody(reader: MemberReader): Steps {
  yield* reader.inflate();
  yield* reader.finish(null, 0);
}

export function* readPlainData(reader: MemberReader): Steps {
  yield reader.begin(reader.blankHeader("plain", "stored"));
  while (yield* reader.has(1)) yield* reader.copy(reader.input.available);
  yield* reader.finish(null, 0);
}
