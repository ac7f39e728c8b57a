// A sparse file stores only its regions of data. Four forms give their map: type S, and GNU's pax forms 0.0, 0.1 and 1.0.

import { concat, NO_BYTES } from "../../base/bytes.js";
import type { Work } from "../../base/work.js";
import { decimalIn, numberIn } from "../../formats/tar-header.js";
import type { Blocks } from "./blocks.js";

const MAX_SPARSE_REGIONS = 2 ** 21;
const NUMBER_BYTES = 12;
const [COMMA, NEWLINE] = [0x2c, 0x0a];

/** Where a block has its regions, how many, and the flag that says that another block follows. */
type MapLayout = readonly [offset: number, regionCount: number, flagOffset: number];
const GNU = { layout: [386, 4, 482] as MapLayout, sizeOffset: 483 };
const STAR = { layout: [356, 4, 355] as MapLayout, sizeOffset: 452 };
const FURTHER_BLOCK: MapLayout = [0, 21, 504];

export interface SparseMap {
  /** The size of the whole file, with its holes. */
  size: number;
  /** Pairs of an offset and a length. */
  regions: number[];
}

/** What pax headers say of a sparse file. */
export interface SparseFields {
  "GNU.sparse.size"?: number | undefined;
  "GNU.sparse.realsize"?: number | undefined;
  "GNU.sparse.major"?: number | undefined;
  "GNU.sparse.map"?: number[] | undefined;
  /** Form 0.0 has a record for each offset and each length. These are their values, in order. */
  repeatedNumbers?: number[];
}

/** The map starts in the header, and may go on in blocks that the header's size does not count. */
export function* readHeaderMap(blocks: Blocks, header: Uint8Array, isStar: boolean): Work<SparseMap> {
  const { layout, sizeOffset } = isStar ? STAR : GNU;
  const map: SparseMap = { size: numberIn(header, [sizeOffset, NUMBER_BYTES]), regions: [] };
  // Later versions of star leave the header's part empty, and do not set its flag.
  let hasMore = addRegions(map, header, layout) || (isStar && map.regions.length === 0);
  while (hasMore) {
    requireRegionCount(blocks, map.regions.length / 2);
    hasMore = addRegions(map, yield* blocks.take(), FURTHER_BLOCK);
  }
  return map;
}

/** Undefined for a file that is not sparse. Form 1.0 has its map at the start of the data. */
export function* readPaxMap(blocks: Blocks, pax: SparseFields): Work<SparseMap | undefined> {
  const size = pax["GNU.sparse.realsize"] ?? pax["GNU.sparse.size"];
  if (size === undefined) return undefined;
  const major = pax["GNU.sparse.major"] ?? 0;
  if (major === 0) return { size, regions: pax["GNU.sparse.map"] ?? pax.repeatedNumbers ?? [] };
  if (!Number.isSafeInteger(major)) throw malformed(blocks);
  if (major !== 1) throw blocks.fault("UNSUPPORTED", `the sparse form ${major} is not supported`);
  // Each line holds a number, and the first is the count of regions.
  const numbers: number[] = [];
  for (let rest: Uint8Array = NO_BYTES; numbers.length <= 2 * (numbers[0] ?? 0); ) {
    const lines = concat([rest, yield* blocks.take()]);
    rest = addNumbers(numbers, lines, NEWLINE);
    if (rest.length === lines.length || Number.isNaN(numbers[0])) throw malformed(blocks);
    requireRegionCount(blocks, numbers[0] as number);
  }
  return { size, regions: numbers.slice(1, 1 + 2 * (numbers[0] as number)) };
}

/** The map of form 0.1, which is a list of numbers with commas between them. */
export function regionsInList(blocks: Blocks, list: Uint8Array): number[] {
  requireRegionCount(blocks, list.reduce((count, byte) => count + Number(byte === COMMA), 1) / 2);
  const numbers: number[] = [];
  numbers.push(decimalIn(addNumbers(numbers, list, COMMA)));
  return numbers;
}

/** Adds each number that a separator ends, and returns the bytes after the last. */
function addNumbers(numbers: number[], bytes: Uint8Array, separator: number): Uint8Array {
  let start = 0;
  for (let end = 0; end < bytes.length; end++) {
    if (bytes[end] !== separator) continue;
    numbers.push(decimalIn(bytes, start, end));
    start = end + 1;
  }
  return bytes.subarray(start);
}

/** The regions must be in order, lie within the file, and use up the stored data. */
export function checkMap(blocks: Blocks, { size, regions }: SparseMap, storedBytes: number): void {
  requireRegionCount(blocks, regions.length / 2);
  let [end, totalBytes] = [0, 0];
  for (let at = 0; at < regions.length; at += 2) {
    const [offset = Number.NaN, length = Number.NaN] = [regions[at], regions[at + 1]];
    if (!(offset >= end && length >= 0)) throw malformed(blocks);
    end = offset + length;
    totalBytes += length;
  }
  if (!Number.isSafeInteger(size) || end > size || totalBytes !== storedBytes) throw malformed(blocks);
}

export function requireRegionCount(blocks: Blocks, count: number): void {
  if (count > MAX_SPARSE_REGIONS)
    throw blocks.fault("METADATA_LIMIT", `a sparse map passes the limit of ${MAX_SPARSE_REGIONS} regions`);
}

function addRegions({ regions }: SparseMap, block: Uint8Array, [offset, regionCount, flagOffset]: MapLayout): boolean {
  for (let at = offset; at < offset + 2 * NUMBER_BYTES * regionCount && block[at] !== 0; at += 2 * NUMBER_BYTES) {
    regions.push(numberIn(block, [at, NUMBER_BYTES]), numberIn(block, [at + NUMBER_BYTES, NUMBER_BYTES]));
  }
  return block[flagOffset] !== 0;
}

function malformed(blocks: Blocks): Error {
  return blocks.fault("INVALID_HEADER", "a sparse map is malformed");
}
