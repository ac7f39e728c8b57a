// The two kinds of encryption that zips commonly have: PKWARE's old cipher (APPNOTE, section 6.1) and WinZip's AES.
// They are not in `formats`, so that the bundle of a program that only decompresses leaves them out.

import { aesEcb, hmacSha1, pbkdf2Sha1 } from "#crypto";
import { areEqual, numberAt } from "../../base/bytes.js";
import type { Hmac } from "../../base/crypto.js";
import { CRC_POLYNOMIAL } from "../../codec/checksums.js";
import { NEED_INPUT } from "../../formats/decoder-state.js";
import type { Steps } from "../../formats/types.js";
import { fieldData, methodName } from "../../formats/zip-fields.js";
import type { CipherFor, CipherInput, EntryCipher } from "../../formats/zip-listing.js";

const AES_FIELD = "\x01\x99";
const AES_BLOCK_BYTES = 16;
const AES_CHECK_BYTES = 2;
const AES_KEY_ROUNDS = 1000;
/** This version stores no CRC, since the CRC of a short file would reveal the file's content. */
const AE_2 = 2;

export function ciphersFor(password: Uint8Array | undefined): CipherFor | undefined {
  if (!password) return undefined;
  return ({ method, extra }, checkByte) => {
    if (method !== "aes") return new OldCipher(password, method, checkByte);
    const field = fieldData(extra, AES_FIELD);
    const strength = field && field.length >= 7 ? numberAt(field, 4, 1) : 0;
    if (!field || strength < 1 || strength > 3) return undefined;
    return new AesCipher(password, methodName(numberAt(field, 5, 2)), numberAt(field, 0, 2) !== AE_2, 8 + 8 * strength);
  };
}

/** Decrypts one entry, whose payload is a header, the ciphertext and a trailer. */
abstract class Cipher implements EntryCipher {
  abstract readonly headerBytes: number;
  abstract readonly trailerBytes: number;
  abstract readonly method: string;
  abstract readonly hasCrc: boolean;
  /** Tells whether the password fits the header. The check is short, so a few wrong passwords pass it. */
  abstract start(header: Uint8Array): boolean;
  /** Decrypts the next bytes of the ciphertext in place. */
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

let crcTable: Int32Array | undefined;

function crcOfByte(byte: number): number {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? CRC_POLYNOMIAL : 0);
  return crc;
}

class OldCipher extends Cipher {
  readonly headerBytes = 12;
  readonly trailerBytes = 0;
  readonly hasCrc = true;
  readonly #keys = Int32Array.of(0x12345678, 0x23456789, 0x34567890);

  constructor(
    password: Uint8Array,
    readonly method: string,
    private readonly checkByte: number,
  ) {
    super();
    this.#advance(new Uint8Array(password), 0);
  }

  start(header: Uint8Array): boolean {
    this.decrypt(header);
    return header.at(-1) === this.checkByte;
  }

  decrypt(bytes: Uint8Array): void {
    this.#advance(bytes, 0xff);
  }

  isAuthentic(): boolean {
    return true;
  }

  /** Each plain byte moves the keys on. The password is plain already, so its `keyMask` is 0. */
  #advance(bytes: Uint8Array, keyMask: number): void {
    crcTable ??= Int32Array.from({ length: 256 }, (_, byte) => crcOfByte(byte));
    const table = crcTable;
    let [first = 0, second = 0, third = 0] = this.#keys;
    for (let at = 0; at < bytes.length; at++) {
      const low = (third & 0xffff) | 2;
      const plain = (bytes[at] as number) ^ ((Math.imul(low, low ^ 1) >>> 8) & keyMask);
      bytes[at] = plain;
      first = (first >>> 8) ^ (table[(first ^ plain) & 0xff] as number);
      second = (Math.imul(second + (first & 0xff), 134775813) + 1) | 0;
      third = (third >>> 8) ^ (table[(third ^ (second >>> 24)) & 0xff] as number);
    }
    this.#keys.set([first, second, third]);
  }
}

/** AES in counter mode. Its counter is little-endian, unlike that of any library, so the key stream comes from ECB. */
class AesCipher extends Cipher {
  readonly headerBytes: number;
  readonly trailerBytes = 10;
  /** Both are set by `start`. */
  #encrypt!: (blocks: Uint8Array) => Uint8Array;
  #hmac!: Hmac;
  #counters = new Uint32Array(0);
  #position = 0;

  constructor(
    private readonly password: Uint8Array,
    readonly method: string,
    readonly hasCrc: boolean,
    private readonly keyBytes: number,
  ) {
    super();
    this.headerBytes = keyBytes / 2 + AES_CHECK_BYTES;
  }

  start(header: Uint8Array): boolean {
    const { keyBytes } = this;
    const keys = pbkdf2Sha1(
      this.password,
      header.subarray(0, -AES_CHECK_BYTES),
      AES_KEY_ROUNDS,
      2 * keyBytes + AES_CHECK_BYTES,
    );
    this.#encrypt = aesEcb(keys.subarray(0, keyBytes));
    this.#hmac = hmacSha1(keys.subarray(keyBytes, 2 * keyBytes));
    return areEqual(keys.subarray(-AES_CHECK_BYTES), header.subarray(-AES_CHECK_BYTES));
  }

  decrypt(bytes: Uint8Array): void {
    if (bytes.length === 0) return;
    this.#hmac.update(bytes);
    const usedBytes = this.#position % AES_BLOCK_BYTES;
    const counters = this.#countersFrom(
      1 + Math.floor(this.#position / AES_BLOCK_BYTES),
      Math.ceil((usedBytes + bytes.length) / AES_BLOCK_BYTES),
    );
    xorInto(bytes, this.#encrypt(counters).subarray(usedBytes));
    this.#position += bytes.length;
  }

  isAuthentic(trailer: Uint8Array): boolean {
    return areEqual(trailer, this.#hmac.digest().subarray(0, this.trailerBytes));
  }

  #countersFrom(first: number, count: number): Uint8Array {
    if (this.#counters.length < 4 * count) this.#counters = new Uint32Array(4 * count);
    const words = this.#counters;
    for (let at = 0; at < count; at++) {
      words[4 * at] = first + at;
      words[4 * at + 1] = (first + at) / 2 ** 32;
    }
    return new Uint8Array(words.buffer, 0, AES_BLOCK_BYTES * count);
  }
}

function xorInto(bytes: Uint8Array, keyStream: Uint8Array): void {
  const { length } = bytes;
  const target = new DataView(bytes.buffer, bytes.byteOffset, length);
  const source = new DataView(keyStream.buffer, keyStream.byteOffset, length);
  let at = 0;
  for (; at + 4 <= length; at += 4) target.setInt32(at, target.getInt32(at, true) ^ source.getInt32(at, true), true);
  for (; at < length; at++) target.setUint8(at, target.getUint8(at) ^ source.getUint8(at));
}
