// The table of a tarball's entries in an index, bent before or after it is compressed, under a seal that fits.

import assert from "node:assert";
import zlib from "node:zlib";
import { buildIndex, readTar } from "../../src/index.js";
import { decodeIndex, encodeIndex } from "../../src/seek/index-format.js";
import { gzip } from "../support/containers.js";
import { paxEntry, tar } from "../support/tars.js";
import { attempt, putNumber } from "./checks.js";
import { metered } from "./meter.js";

const ENTRY_COUNT = 12;
const UNITS_PER_BYTE = 100;
const BASE_UNITS = 2 ** 20;
const ENTRIES = Array.from({ length: ENTRY_COUNT }, (_, at) => ({
  name: `é/${at}`,
  content: `é/${at} `.repeat(50 * at),
}));
const TAR = tar([paxEntry([["comment", "global"]], "g"), ...ENTRIES]);
const FILE = gzip(TAR);

/** Whether the entry was given. A bent table may hide an entry, but never gives one the data of another. */
export function tarTables(random, hugeNumber) {
  const { points, outputSize, lineCount, seal } = decodeIndex(buildIndex(FILE));
  let table = zlib.inflateSync(seal.tarTable);
  for (let left = random.below(3); left > 0; left--) {
    const at = 4 * random.below(ENTRY_COUNT + 1);
    if (random.oneIn(3) || at + 4 > table.length) table = random.damaged(table, 2);
    else putNumber(table, at, 4, random.numberFor(table.readUInt32BE(at)), true);
  }
  // A few kilobytes of index may claim millions of entries.
  if (hugeNumber !== undefined) table = Buffer.alloc(8_000_000, Buffer.of(0, hugeNumber, 0, 2));
  const packed = zlib.deflateSync(table);
  const tarTable = random.oneIn(8) ? random.damaged(packed, 2) : packed;
  const index = encodeIndex(points, outputSize, lineCount, { ...seal, tarTable });
  const { name, content } = random.pick(ENTRIES);
  let isUsed = true;
  let contents;
  metered(BASE_UNITS + UNITS_PER_BYTE * (index.length + TAR.length), () => {
    const options = { members: [name], index, onIndexIgnored: () => (isUsed = false) };
    contents = attempt(() => Array.from(readTar(FILE, options), (entry) => String(entry.read())));
  });
  if (contents) assert.deepEqual(contents, [content]);
  assert(contents || isUsed, "an index that was ignored has failed the reading");
  return isUsed && contents !== undefined;
}
