// The data of an encrypted entry. It is here, and not with the formats, so that a program that only decompresses lacks it.

import { NEED_INPUT } from "../../formats/decoder-state.js";
import type { Steps } from "../../formats/types.js";
import type { CipherInput, EntryCipher } from "../../formats/zip-listing.js";

/** Decrypts one entry, whose payload is a header, the ciphertext and a trailer. */
export abstract class Cipher implements EntryCipher {
  abstract readonly headerBytes: number;
  abstract readonly trailerBytes: number;
  abstract readonly method: string;
  abstract readonly hasCrc: boolean;
  /** False for a wrong password, although a few pass. */
  abstract start(header: Uint8Array): boolean;
  /** In place, and in order. */
  abstract decrypt(bytes: Uint8Array): void;
  abstract isAuthentic(trailer: Uint8Array): boolean;

  *read(state: CipherInput, payloadBytes: number, readPlain: (sizeBytes: number) => Steps): Steps {
    const { input } = state;
    const { offset, limitOffset } = input;
    const sizeBytes = payloadBytes - this.headerBytes - this.trailerBytes;
    if (sizeBytes < 0) throw state.fault("INVALID_HEADER", "the entry is too short to be encrypted");
    if (!this.start(yield* state.read(this.headerBytes))) throw state.fault("WRONG_PASSWORD", "wrong password", offset);

    const endOffset = input.offset + sizeBytes;
    input.confine(input.offset, endOffset);
    let plainOffset = input.offset;
    const decryptArrived = () => {
      this.decrypt(input.peek().subarray(plainOffset - input.offset));
      plainOffset = input.endOffset;
    };
    decryptArrived();
    for (const event of readPlain(sizeBytes)) {
      yield event;
      if (event === NEED_INPUT) decryptArrived();
    }
    input.confine(endOffset, limitOffset);
    if (!this.isAuthentic(yield* state.read(this.trailerBytes)))
      throw state.fault("CHECKSUM_MISMATCH", "authentication code mismatch", endOffset);
  }
}
