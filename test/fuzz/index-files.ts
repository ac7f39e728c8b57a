// Index files of gztool's two versions, of ours with its seal, and of bgzip, with bent numbers and windows.

import assert from "node:assert";
import zlib from "node:zlib";
import { bigEndianAt, numberAt } from "../../src/base/bytes.js";
import { runSync } from "../../src/base/work.js";
import { crc32 } from "../../src/codec/checksums.js";
import { Decoder } from "../../src/engine/decoder.js";
import { IndexBuilder } from "../../src/seek/index-builder.js";
import { decodeIndex } from "../../src/seek/index-format.js";
import { Locator } from "../../src/seek/locator.js";
import { bgzf, gzip, join, pieces } from "../support/containers.js";
import { attempt, fileLike, putNumber } from "./checks.js";
import { metered } from "./meter.js";

const UNITS_PER_BYTE = 40;
/** A case unpacks a few windows of 32 KiB. */
const BASE_UNITS = 2 ** 20;
const TEXT = join(Array.from({ length: 200 }, (_, at) => `line ${at}\n`).join(""));

/** Several blocks, of which each may refer to those before. */
function memberOf(content) {
  const blocks = pieces(content, 300).map((piece, at) =>
    zlib.deflateRawSync(piece, {
      dictionary: join("-", content.subarray(0, 300 * at)),
      finishFlush: zlib.constants.Z_SYNC_FLUSH,
    }),
  );
  return gzip(content, { deflated: join(...blocks, [3, 0]) });
}

const GZIP_FILE = join(...pieces(TEXT, 900).map(memberOf));
const BGZF_MEMBERS = pieces(TEXT, 300).map((piece) => bgzf(piece, { hasEndMarker: false }));

function decode(source, setup, onData) {
  const decoder = Decoder.with({ format: "gzip" }, setup);
  for (let event = decoder.nextFrom(source); event.type !== "done"; event = decoder.nextFrom(source))
    if (event.type === "data") onData(event.bytes, decoder.position.outputOffset);
}

/** Lays out parts that are bytes or `[number, width]`, and remembers where the numbers are. */
function indexOf(file, parts, { isBigEndian = true, isSealed = false } = {}) {
  const fields = [];
  let bytes = join();
  for (const part of parts) {
    const [value, width] = Array.isArray(part) ? part : [];
    if (width) fields.push([bytes.length, width]);
    bytes = join(bytes, width ? Buffer.alloc(width) : part);
    if (width) putNumber(bytes, bytes.length - width, width, value, isBigEndian);
  }
  return { file, bytes: isSealed ? sealed(join(bytes, [0, 0, 0, 0])) : bytes, fields, isBigEndian, isSealed };
}

function sealed(bytes) {
  putNumber(bytes, bytes.length - 4, 4, crc32(bytes.subarray(0, -4)), true);
  return bytes;
}

/** Written from the layout in docs/formats.md, with the values that our builder finds. */
function gzipIndex({ hasLines, isSealed }) {
  const builder = new IndexBuilder(fileLike(GZIP_FILE), 300);
  decode(fileLike(GZIP_FILE), { watcher: builder }, (bytes, endOffset) => builder.addOutput(bytes, endOffset));
  const { points, lineCount, seal } = decodeIndex(builder.finish(TEXT.length));
  const ifLines = (part) => (hasLines ? [part] : []);
  const pointParts = points.flatMap(({ outputOffset, bitOffset, packedWindow, newlineCount }) => {
    const place = [
      [outputOffset, 8],
      [Math.ceil(bitOffset / 8), 8],
      [-bitOffset & 7, 4],
    ];
    return [...place, [packedWindow.length, 4], packedWindow, ...ifLines([newlineCount + 1, 8])];
  });
  const start = [
    `\0\0\0\0\0\0\0\0gzipind${hasLines ? "X" : "x"}`,
    ...ifLines([0, 4]),
    [points.length, 8],
    [points.length, 8],
  ];
  const spans = points.flatMap(({ member, crc }) => [
    [member, 8],
    [crc, 4],
  ]);
  const sealParts = isSealed ? ["tsgzsl01", [seal.fileSize, 8], [seal.ctimeMs, 8], [seal.endsCrc, 4], ...spans] : [];
  return indexOf(GZIP_FILE, [...start, ...pointParts, [TEXT.length, 8], ...ifLines([lineCount, 8]), ...sealParts], {
    isSealed,
  });
}

function bgzipIndex() {
  const offsets = BGZF_MEMBERS.slice(1).flatMap((_, at) => [
    join(...BGZF_MEMBERS.slice(0, at + 1)).length,
    300 * (at + 1),
  ]);
  const parts = [offsets.length / 2, ...offsets].map((value) => [value, 8]);
  return indexOf(join(...BGZF_MEMBERS, bgzf(join())), parts, { isBigEndian: false });
}

const INDEXES = [
  gzipIndex({ hasLines: false }),
  gzipIndex({ hasLines: true }),
  gzipIndex({ hasLines: true, isSealed: true }),
  bgzipIndex(),
];
const GROWN_FILE = join(GZIP_FILE, gzip("more\n"));

/** Whether the index was used. With one change, and no seal forged over it, it must not lead to a wrong byte. */
export function indexFiles(random, hugeNumber) {
  const { file, fields, isBigEndian, isSealed, ...index } = random.pick(INDEXES);
  let bytes = Buffer.from(index.bytes);
  const changeCount = random.below(4);
  for (let left = changeCount; left > 0; left--) {
    const [at, width] = random.pick(fields);
    const value = (isBigEndian ? bigEndianAt : numberAt)(index.bytes, at, width);
    if (random.oneIn(6)) bytes = random.damaged(bytes, hugeNumber === undefined ? 2 : 5000);
    else putNumber(bytes, at, width, random.numberFor(value), isBigEndian);
  }
  const isForged = isSealed && changeCount > 0 && !random.oneIn(4);
  if (isForged) sealed(bytes);
  const mustBeRight = changeCount <= 1 && !isForged;

  // An unchanged ctime spares the check of earlier spans, and a file that is a little newer has its end checked.
  const source = { ...fileLike(file), ctimeMs: random.below(2), mtimeMs: Number(random.oneIn(4)) };
  let isUsed = true;
  const locator = new Locator(source, { bytes, mtimeMs: 0 }, () => (isUsed = false));
  metered(BASE_UNITS + UNITS_PER_BYTE * (bytes.length + file.length + TEXT.length), () => {
    if (isSealed && random.oneIn(4)) new IndexBuilder(fileLike(GROWN_FILE), 300).extend(bytes);
    const line = random.oneIn(3) ? runSync(locator.startPointBeforeLine(random.numberFor(100))) : undefined;
    const offset = random.oneIn(8) ? Math.min(random.numberFor(0), Number.MAX_SAFE_INTEGER) : random.below(TEXT.length);
    const startPoint = line ? line.startPoint : runSync(locator.startPointBefore(offset));
    const startOffset = startPoint?.outputOffset ?? 0;
    assert(line || startOffset <= offset, "the start point lies past the offset");
    const { outputSize, lineCount } = runSync(locator.totals()) ?? {};
    for (const count of [outputSize, lineCount, line?.newlineCount, startOffset, startPoint?.member])
      assert(Number.isSafeInteger(count ?? 0), "a number from the index is impossible");
    if (mustBeRight && line) assert.equal(line.newlineCount, TEXT.latin1Slice(0, startOffset).split("\n").length - 1);
    const check = (data, endOffset) =>
      assert(!mustBeRight || data.equals(TEXT.subarray(endOffset - data.length, endOffset)), "a wrong byte");
    if (startPoint) attempt(() => decode(source, { startPoint }, check));
  });
  assert(isUsed || changeCount > 0 || source.mtimeMs > 0, "a sound index was ignored");
  return isUsed;
}
