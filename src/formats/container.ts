// What a format writes around its deflate data.

import type { Deflated } from "../codec/deflater.js";
import type { ChecksumKind } from "../codec/kernel.js";

export type Parts = ArrayLike<number>[];

/** Of all the data in a container. */
export interface Sums {
  checksum: number;
  size: number;
  payloadSize: number;
}

export interface Container {
  readonly checksumKind: ChecksumKind | undefined;
  /** Set where each chunk is a deflate stream of its own, of at most this much input. */
  readonly memberBytes?: number;
  header(): Parts;
  /** Default: the chunk's blocks as they are. */
  wrap?(deflated: Deflated): Parts;
  trailer(sums: Sums): Parts;
}
