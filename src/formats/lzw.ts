// The .Z format of compress(1): three bytes of header, then LZW codes up to the end of the input.

import { Status } from "../kernel/inflate/abi.js";
import type { MemberReader } from "./decoder-state.js";
import type { Steps } from "./types.js";

export const COMPRESS_MAGIC = [0x1f, 0x9d];

const CODE_BITS_MASK = 0x1f;
const HAS_CLEAR_CODE = 0x80;

export function* readCompressStream(reader: MemberReader): Steps {
  const header = reader.blankHeader("compress", "lzw");
  yield* reader.need(3);
  const flags = reader.input.numberAt(2, 1);
  reader.input.skip(3);
  const maxCodeBits = flags & CODE_BITS_MASK;
  if (maxCodeBits < 9 || maxCodeBits > 16) {
    throw reader.fault("INVALID_HEADER", `compressed with ${maxCodeBits} bits, not 9 to 16`, header.offset + 2);
  }
  yield reader.begin(header);

  reader.kernel.exports.startLzw(maxCodeBits, (flags & HAS_CLEAR_CODE) !== 0);
  for (;;) {
    const status = reader.inflater.decodeLzw();
    yield* reader.deliver(reader.inflater.output);
    reader.throwIfFault(status);
    if (status === Status.NeedInput && !(yield* reader.has(reader.input.available + 1))) break;
  }

  // There is no end marker. The one sign of a cut is a whole byte of a code; zeros may be padding.
  reader.input.alignToByte();
  if (reader.input.take(reader.input.available).some(Boolean)) throw reader.truncation();
  yield* reader.finish(null, 0);
}
