// What the two forms of -l have in common.

import type { Member } from "../../formats/types.js";

export type Sizes = Pick<Member, "compressedSize" | "payloadSize" | "size">;

export interface Listing {
  /** `name` is that of the extracted file, and `outputTime` the time that it would have, given for -v only. */
  add(member: Member, name: string, outputTime: Date | undefined): void;
  /** No more members of this input will come. */
  endInput?(): void;
  /** Prints the rows that wait for their layout. */
  flush?(): void;
  finish(totals: Sizes): void;
}

export const NO_SIZES: Sizes = { compressedSize: 0, payloadSize: 0, size: 0 };

export function sum(first: Sizes, second: Sizes): Sizes {
  return {
    compressedSize: first.compressedSize + second.compressedSize,
    payloadSize: first.payloadSize + second.payloadSize,
    size: first.size + second.size,
  };
}
