// The .Z format of compress(1): three bytes of header, then LZW codes up to the end of the input.

import { Status } from "../kernel/inflate/abi.js";
import type { DecoderState } from "./decoder-state.js";
import { blankHeader } from "./header-fields.js";
import type { Steps } from "./types.js";

export const COMPRESS_MAGIC = [0x1f, 0x9d];

const CODE_BITS_MASK = 0x1f;
const HAS_CLEAR_CODE = 0x80;

export function* readCompressStream(state: DecoderState): Steps {
  const header = blankHeader(state, "compress", "lzw");
  yield* state.need(3);
  const flags = state.input.numberAt(2, 1);
  state.input.skip(3);
  const maxCodeBits = flags & CODE_BITS_MASK;
  if (maxCodeBits < 9 || maxCodeBits > 16) {
    throw state.fault("INVALID_HEADER", `compressed with ${maxCodeBits} bits, not 9 to 16`, header.offset + 2);
  }
  yield state.begin(header);

  state.kernel.exports.startLzw(maxCodeBits, (flags & HAS_CLEAR_CODE) !== 0);
  for (;;) {
    const status = state.inflater.decodeLzw();
    yield* state.deliver(state.inflater.output);
    state.throwIfFault(status);
    if (status === Status.NeedInput && !(yield* state.has(state.input.available + 1))) break;
  }

  // There is no end marker. The one sign of a cut is a whole byte of a code; zeros may be padding.
  state.input.alignToByte();
  if (state.input.take(state.input.available).some(Boolean)) throw state.truncation();
  yield* state.finish(null, 0);
}
