// Data with no container: a bare deflate stream (RFC 1951), or bytes that are not compressed at all.

import type { DecoderState } from "./decoder-state.js";
import { blankHeader } from "./header-fields.js";
import type { Container, Steps } from "./types.js";

export function* readRawStream(state: DecoderState): Steps {
  yield state.begin(blankHeader(state, "raw", "deflate"), undefined, state.options.dictionary);
  yield* readRawBody(state);
}

/** The stream from a block boundary on. */
export function* readRawBody(state: DecoderState): Steps {
  yield* state.inflate();
  yield* state.finish(null, 0);
}

export function* readPlainData(state: DecoderState): Steps {
  yield state.begin(blankHeader(state, "plain", "stored"));
  while (yield* state.has(1)) yield* state.copy(state.input.available);
  yield* state.finish(null, 0);
}

export const RAW_CONTAINER: Container = { checksumKind: undefined, header: () => [], trailer: () => [] };
