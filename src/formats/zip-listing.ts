// What a decoder is told of a zip that is read by its directory.

import type { Bytes } from "../base/bytes.js";
import type { DecompressError, ErrorCode } from "../base/errors.js";
import type { InputBuffer } from "../codec/input-buffer.js";
import type { MemberHeader, Steps, Sums } from "./types.js";

/** Entries of a zip, as its directory gives them. They are decoded in this order, wherever they lie. */
export interface Listing {
  /** After a fault has ended one decoder, a second decoder can go on with the remaining entries. */
  entries: Iterator<ListedEntry>;
  /** Given if the decoder is to check what follows the archive: the count of all entries, and where the archive ends. */
  end?: { entryCount: number; offset: number } | undefined;
  /** Makes it a fault if an entry's own header or descriptor says something else than the directory. */
  checksAgreement?: boolean | undefined;
  /** Given if there is a password. */
  cipherFor?: CipherFor | undefined;
}

/** What a zip's directory says of an entry. It overrules the entry's own header. */
export interface ListedEntry extends Sums, Pick<MemberHeader, "number" | "offset" | "outputOffset" | "method"> {
  /** Where whatever comes next in the file begins. */
  limitOffset: number;
  name: string;
  nameBytes: Bytes;
  comment: string | null;
  flags: number;
  mtime: Date | null;
  isContent: boolean;
}

/** What a cipher needs of the decoder's state. */
export interface CipherInput {
  readonly input: InputBuffer;
  read(count: number): Steps<Bytes>;
  fault(code: ErrorCode, reason: string, offset?: number): DecompressError;
}

/** Decrypts one entry. */
export interface EntryCipher {
  /** The compression method of the decrypted data. */
  readonly method: string;
  readonly hasCrc: boolean;
  /** `readPlain` reads the decrypted data, of the size that it is given. The input must be readable at any position. */
  read(state: CipherInput, payloadBytes: number, readPlain: (sizeBytes: number) => Steps): Steps;
}

/** `checkByte` is what the old cipher's header ends in. Undefined for a kind of encryption that is not known. */
export type CipherFor = (header: MemberHeader, checkByte: number) => EntryCipher | undefined;
