// What WinZip's AES needs, in its form for the web, whose own cryptography is asynchronous and has no ECB.
// Under Node, `#crypto` is crypto-node.ts instead.

import { ecb } from "@noble/ciphers/aes.js";
import { hmac } from "@noble/hashes/hmac.js";
import { sha1 } from "@noble/hashes/legacy.js";
import { pbkdf2 } from "@noble/hashes/pbkdf2.js";

export interface Hmac {
  update(bytes: Uint8Array): unknown;
  digest(): Uint8Array;
}

export function pbkdf2Sha1(password: Uint8Array, salt: Uint8Array, roundCount: number, keyBytes: number): Uint8Array {
  return pbkdf2(sha1, password, salt, { c: roundCount, dkLen: keyBytes });
}

export function hmacSha1(key: Uint8Array): Hmac {
  return hmac.create(sha1, key);
}

/** Encrypts whole blocks, each on its own. */
export function aesEcb(key: Uint8Array): (blocks: Uint8Array) => Uint8Array {
  return (blocks) => ecb(key, { disablePadding: true }).encrypt(blocks);
}
