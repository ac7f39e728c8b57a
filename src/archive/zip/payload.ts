import { type Bytes, concat, copyOf } from "../../base/bytes.js";
import { Encoder } from "../../engine/encoder.js";
import type { Container } from "../../formats/container.js";

/** An entry's data as it lies in a zip, with what its header says of it. */
export interface Payload {
  bytes: Uint8Array;
  isStored: boolean;
  checksum: number;
  size: number;
}

const CRC_ALONE: Container = { checksumKind: "crc32", header: () => [], trailer: () => [] };

/** For data that is at hand. It is stored where deflating does not make it smaller, and so always at level 0. */
export function* payloadOf(data: Uint8Array, level: number | undefined): Generator<undefined, Payload, void> {
  const size = data.length;
  if (size === 0) return { bytes: data, isStored: true, checksum: 0, size };
  const encoder = Encoder.with({ level }, { container: CRC_ALONE });
  const pieces: Bytes[] = [];
  encoder.push(data);
  encoder.end();
  for (let event = encoder.next(); event.type === "data"; event = encoder.next()) {
    if (level !== 0) pieces.push(event.bytes);
    yield;
  }
  const { checksum, payloadSize } = encoder.sums;
  const isStored = payloadSize >= size;
  const bytes = isStored ? copyOf(data) : pieces.length === 1 ? (pieces[0] as Bytes) : concat(pieces);
  return { bytes, isStored, checksum, size };
}
