// The data of an encrypted zip entry. The ciphers are in archive/zip, so that a program that only decompresses has none.

import { DecompressError } from "../base/errors.js";
import { type DecoderState, NEED_INPUT } from "./decoder-state.js";
import type { Steps } from "./types.js";
import type { EntryCipher } from "./zip-listing.js";

/** `readPlain` reads the decrypted data, of the size that it is given. The input must be readable at any position. */
export function* readEncrypted(
  state: DecoderState,
  cipher: EntryCipher,
  payloadBytes: number,
  readPlain: (sizeBytes: number) => Steps,
): Steps {
  const { input } = state;
  const { offset, limitOffset } = input;
  const sizeBytes = payloadBytes - cipher.headerBytes - cipher.trailerBytes;
  if (sizeBytes < 0) throw state.fault("INVALID_HEADER", "the entry is too short to be encrypted");
  if (!cipher.start(yield* state.read(cipher.headerBytes)))
    throw state.fault("WRONG_PASSWORD", "wrong password", offset);

  const endOffset = input.offset + sizeBytes;
  input.confine(input.offset, endOffset);
  let plainOffset = input.offset;
  const decryptArrived = () => {
    cipher.decrypt(input.peek().subarray(plainOffset - input.offset));
    plainOffset = input.endOffset;
  };
  decryptArrived();
  for (const event of readPlain(sizeBytes)) {
    yield event;
    if (event === NEED_INPUT) decryptArrived();
  }
  input.confine(endOffset, limitOffset);
  if (!cipher.isAuthentic(yield* state.read(cipher.trailerBytes)))
    throw state.fault("CHECKSUM_MISMATCH", "authentication code mismatch", endOffset);
}

/** A wrong password that has passed the header's check looks like damage. */
export function withBothCauses(error: unknown): unknown {
  const isDamage =
    error instanceof DecompressError && !["WRONG_PASSWORD", "UNSUPPORTED", "OUTPUT_LIMIT"].includes(error.code);
  if (isDamage) error.message += "; the password is wrong, or the entry is damaged";
  return error;
}
