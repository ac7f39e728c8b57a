import { type Bytes, concat, copyOf } from "../../base/bytes.js";
import { crc32Combine } from "../../codec/checksums.js";
import { deflater } from "../../codec/deflater.js";
import { DEFAULT_LEVEL } from "../../engine/encode-options.js";
import { CHUNK_BYTES, HISTORY_BYTES } from "../../kernel/deflate/abi.js";

/** An entry's data as it lies in a zip, with what its header says of it. */
export interface Payload {
  bytes: Bytes;
  isStored: boolean;
  checksum: number;
  size: number;
}

/**
 * Compresses data that is all in memory, and so needs none of an Encoder's buffers. The data is stored at level 0,
 * and wherever deflating does not make it smaller. The payload is a copy.
 */
export function* payloadOf(data: Uint8Array, level = DEFAULT_LEVEL): Generator<undefined, Payload, void> {
  const size = data.length;
  const pieces: Bytes[] = [];
  let checksum = 0;
  for (let at = 0; at < size; at += CHUNK_BYTES) {
    const history = data.subarray(Math.max(0, at - HISTORY_BYTES), at);
    const bytes = data.subarray(at, at + CHUNK_BYTES);
    const isLast = at + CHUNK_BYTES >= size;
    const deflated = deflater().deflate({ history, bytes, level, isLast, checksumKind: "crc32" });
    checksum = crc32Combine(checksum, deflated.checksum, bytes.length);
    if (level > 0) pieces.push(copyOf(deflated.blocks));
    yield;
  }
  const blocks = pieces.length === 1 ? (pieces[0] as Bytes) : concat(pieces);
  const isStored = level === 0 || blocks.length >= size;
  return { bytes: isStored ? copyOf(data) : blocks, isStored, checksum, size };
}
