// Encrypts entries for `bentZip`, plainly and slowly.

import crypto from "node:crypto";
import zlib from "node:zlib";
import { extraField, join, littleEndian, pieces, referenceCrc } from "./containers.js";

const packed = ({ content, method = 8 }) => (method === 8 ? zlib.deflateRawSync(content) : join(content));

export function withAes(entry, password, { keyBytes = 32, version = 2 } = {}) {
  const salt = Buffer.alloc(keyBytes / 2, 7);
  const keys = crypto.pbkdf2Sync(password, salt, 1000, 2 * keyBytes + 2, "sha1");
  const aes = crypto.createCipheriv(`aes-${8 * keyBytes}-ecb`, keys.subarray(0, keyBytes), null);
  const blocks = pieces(packed(entry), 16).map((block, at) => {
    const stream = aes.update(join(littleEndian(at + 1, 8), Buffer.alloc(8)));
    return block.map((byte, index) => byte ^ stream[index]);
  });
  const text = Buffer.concat(blocks);
  const mac = crypto.createHmac("sha1", keys.subarray(keyBytes, -2)).update(text).digest();
  const extra = extraField(0x9901, [version, 0], "AE", [keyBytes / 8 - 1, entry.method ?? 8, 0]);
  const payload = join(salt, keys.subarray(-2), text, mac.subarray(0, 10));
  return { ...entry, flags: 1, method: 99, extra, payload, ...(version === 2 && { crc: 0 }) };
}

function crcStep(crc, byte) {
  let next = crc ^ byte;
  for (let bit = 0; bit < 8; bit++) next = (next >>> 1) ^ (next & 1 ? 0xedb88320 : 0);
  return next;
}

export function withOldCipher(entry, password) {
  const keys = [0x12345678, 0x23456789, 0x34567890];
  const encrypt = (byte) => {
    const low = (keys[2] | 2) & 0xffff;
    keys[0] = crcStep(keys[0], byte);
    keys[1] = Math.imul(keys[1] + (keys[0] & 0xff), 134775813) + 1;
    keys[2] = crcStep(keys[2], keys[1] >>> 24);
    return byte ^ ((low * (low ^ 1)) >>> 8);
  };
  join(password).forEach(encrypt);
  return {
    ...entry,
    flags: 1,
    payload: join("eleven byte", [referenceCrc(entry.content) >>> 24], packed(entry)).map(encrypt),
  };
}
