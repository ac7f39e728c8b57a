// The part of an index that tells where a tarball's entries start. docs/formats.md has the layout.

import { tarName } from "../archive/tar/pax.js";
import { bigEndianAt, concat } from "../base/bytes.js";
import { latin1Bytes, latin1Text, strictUtf8Text } from "../base/text.js";
import { BLOCK_BYTES } from "../formats/tar-header.js";
import { BadIndex, DAMAGED, inflated } from "./index-format.js";

/** Enough for some millions of entries. A larger tar gets no table. */
export const MAX_TABLE_BYTES = 256 * 1024 * 1024;
export const NUMBER_BYTES = 4;

/** An entry as the table has it. Its offsets are in the tar, and span its headers and its data. */
export interface TableEntry {
  number: number;
  name: string;
  path: string;
  startOffset: number;
  endOffset: number;
  /** A global pax header is among its headers, so a reader of any later entry must read these too. */
  hasGlobalHeader: boolean;
}

/** The entries for which `isWanted` holds, which is asked of each in turn. Throws `BadIndex`. */
export function entriesIn(
  packedTable: Uint8Array,
  tarBytes: number,
  isWanted: (entry: TableEntry) => boolean,
): TableEntry[] {
  const table = inflated(packedTable, Math.min(tarBytes, MAX_TABLE_BYTES));
  const count = table.length < NUMBER_BYTES ? 0 : bigEndianAt(table, 0, NUMBER_BYTES);
  const nameBytes = table.subarray(NUMBER_BYTES * (1 + count));
  // Converting all names at once is many times faster, but one that is not UTF-8 needs its bytes kept.
  const utf8Names = strictUtf8Text(nameBytes);
  const names = utf8Names ?? latin1Text(nameBytes);
  if (count === 0 || NUMBER_BYTES * (1 + count) > table.length) throw new BadIndex(DAMAGED);
  const wanted: TableEntry[] = [];
  let [startOffset, nameAt] = [0, 0];
  for (let number = 1; number <= count; number++) {
    const value = bigEndianAt(table, NUMBER_BYTES * number, NUMBER_BYTES);
    const endOffset = startOffset + BLOCK_BYTES * (value >>> 1);
    const nameEnd = number < count ? names.indexOf("\0", nameAt) : names.length;
    // The last entry may lack its padding.
    if (value < 2 || nameEnd < 0 || endOffset >= tarBytes + BLOCK_BYTES) throw new BadIndex(DAMAGED);
    const stored = names.slice(nameAt, nameEnd);
    const converted =
      utf8Names === undefined && /[\x80-\xff]/.test(stored)
        ? tarName(concat([latin1Bytes(stored)]), undefined)
        : undefined;
    const name = converted?.text ?? stored;
    const path = converted?.path ?? stored;
    const entry = { number, name, path, startOffset, endOffset, hasGlobalHeader: value % 2 === 1 };
    if (isWanted(entry)) wanted.push(entry);
    startOffset = endOffset;
    nameAt = nameEnd + 1;
  }
  return wanted;
}
