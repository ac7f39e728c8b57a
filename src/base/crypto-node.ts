// `#crypto` under Node.

import { createCipheriv, createHmac, pbkdf2Sync } from "node:crypto";
import type * as portable from "./crypto.js";

export const pbkdf2Sha1: typeof portable.pbkdf2Sha1 = (password, salt, roundCount, keyBytes) =>
  pbkdf2Sync(password, salt, roundCount, keyBytes, "sha1");

export const hmacSha1: typeof portable.hmacSha1 = (key) => createHmac("sha1", key);

export const aesEcb: typeof portable.aesEcb = (key) => {
  const cipher = createCipheriv(`aes-${8 * key.length}-ecb`, key, null).setAutoPadding(false);
  return (blocks) => cipher.update(blocks);
};
