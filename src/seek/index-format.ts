// gztool's index format, and a seal of our own after its last field. docs/formats.md has the layout.

import { type Bytes, bigEndian, bigEndianAt, concat, copyOf, findBytes, NO_BYTES } from "../base/bytes.js";
import { DecompressError } from "../base/errors.js";
import { bytesSource, type Source } from "../base/source.js";
import { latin1Bytes, latin1Text } from "../base/text.js";
import type { Work } from "../base/work.js";
import { crc32 } from "../codec/checksums.js";
import { Decoder } from "../engine/decoder.js";
import type { StartPoint } from "../formats/types.js";
import { WINDOW_BYTES } from "../kernel/inflate/abi.js";

const MAGIC_WITHOUT_LINES = "\0\0\0\0\0\0\0\0gzipindx";
const MAGIC = "\0\0\0\0\0\0\0\0gzipindX";
/** gztool can also count lines that end at `\r`. */
const LINES_END_AT_NEWLINE = 0;
const SEAL_MAGIC = "tsgzsl01";
const SEAL_MAGIC_WITH_TABLE = "tsgzsl02";

/** A block at which decoding can start. */
export interface IndexPoint {
  outputOffset: number;
  bitOffset: number;
  /** The 32 KiB of output before it as a zlib stream, or nothing at the start of a member. */
  packedWindow: Uint8Array;
  /** The newlines in the output before it, or 0 in an index without lines. */
  newlineCount: number;
  /** The number of its member, and the CRC of the compressed bytes up to the next point. Both are 0 without a seal. */
  member: number;
  crc: number;
}

/** Ties an index to the file it was made from. */
export interface Seal {
  fileSize: number;
  /** Unlike the modification time, no program can set it back. */
  ctimeMs: number;
  /** Of the file's first and last bytes. */
  endsCrc: number;
  /** For a tarball, as `tar-table.ts` packs it. */
  tarTable?: Uint8Array | undefined;
}

export interface GzipIndex {
  points: IndexPoint[];
  outputSize: number;
  /** A last line without a newline counts too. Undefined in an index without lines. */
  lineCount: number | undefined;
  /** Absent from gztool's indexes. */
  seal: Seal | undefined;
}

/** An index that cannot be used. The message says why. */
export class BadIndex extends Error {}

export const DAMAGED = "it is damaged";
export const MISMATCH = "it was made for another file, or the file has changed";

/** An index as it was given or found. */
export interface StoredIndex {
  bytes: Uint8Array;
  mtimeMs?: number;
}

/** `gztool -c` and `bgzip -i` close the index before they write the file's last bytes. */
const CLOSING_LAG_MS = 2000;

/** An index without a seal must not be older than its file. One that is only just older passes if `fitsEnd` says so. */
export function* requireNotOlder({ mtimeMs }: StoredIndex, source: Source, fitsEnd: Work<boolean>): Work {
  const lagMs = mtimeMs === undefined ? 0 : (source.mtimeMs ?? 0) - mtimeMs;
  if (lagMs > CLOSING_LAG_MS || (lagMs > 0 && !(yield* fitsEnd))) throw new BadIndex("it is older than the file");
}

const u32 = (value: number): number[] => bigEndian(value, 4);
const u64 = (value: number): number[] => bigEndian(value, 8);

export function encodeIndex(points: IndexPoint[], outputSize: number, lineCount: number, seal: Seal): Bytes {
  const body = concat([
    latin1Bytes(MAGIC),
    u32(LINES_END_AT_NEWLINE),
    u64(points.length),
    u64(points.length),
    ...points.map(({ outputOffset, bitOffset, packedWindow, newlineCount }) => {
      const offset = Math.ceil(bitOffset / 8);
      const fields = [u64(outputOffset), u64(offset), u32(8 * offset - bitOffset), u32(packedWindow.length)];
      return concat([...fields, packedWindow, u64(newlineCount + 1)]);
    }),
    u64(outputSize),
    u64(lineCount),
    latin1Bytes(seal.tarTable ? SEAL_MAGIC_WITH_TABLE : SEAL_MAGIC),
    u64(seal.fileSize),
    u64(seal.ctimeMs),
    u32(seal.endsCrc),
    ...points.map(({ member, crc }) => concat([u64(member), u32(crc)])),
    ...(seal.tarTable ? [u32(seal.tarTable.length), seal.tarTable] : []),
  ]);
  return concat([body, u32(crc32(body))]);
}

class Fields {
  #at = 0;

  constructor(private readonly all: Uint8Array) {}

  get isAtEnd(): boolean {
    return this.#at === this.all.length;
  }

  bytes(count: number): Uint8Array {
    if (this.#at + count > this.all.length) throw new BadIndex("it is cut short");
    this.#at += count;
    return this.all.subarray(this.#at - count, this.#at);
  }

  u32(): number {
    return bigEndianAt(this.bytes(4), 0, 4);
  }

  u64(): number {
    const value = bigEndianAt(this.bytes(8), 0, 8);
    if (!Number.isSafeInteger(value)) throw new BadIndex(DAMAGED);
    return value;
  }

  /** The CRC of everything read so far. */
  crc(): number {
    return crc32(this.all.subarray(0, this.#at));
  }
}

function startsWith(bytes: Uint8Array, magic: string): boolean {
  return latin1Text(bytes.subarray(0, magic.length)) === magic;
}

/** Whether an index may be overwritten, since ours holds all that it does. gztool's may count lines in another way. */
export function isReplaceable(bytes: Uint8Array): boolean {
  const isSealed = () => [SEAL_MAGIC, SEAL_MAGIC_WITH_TABLE].some((magic) => findBytes(bytes, latin1Bytes(magic)) >= 0);
  return startsWith(bytes, MAGIC_WITHOUT_LINES) || (startsWith(bytes, MAGIC) && isSealed());
}

export function decodeIndex(bytes: Uint8Array): GzipIndex {
  const fields = new Fields(bytes);
  const hasLineFields = startsWith(fields.bytes(MAGIC.length), MAGIC);
  if (!hasLineFields && !startsWith(bytes, MAGIC_WITHOUT_LINES))
    throw new BadIndex("it is not an index of tsgunzip, gztool or bgzip");
  const hasLines = hasLineFields && fields.u32() === LINES_END_AT_NEWLINE;
  const pointCount = fields.u64();
  if (pointCount <= 0 || pointCount !== bigEndianAt(fields.bytes(8), 0, 8)) throw new BadIndex("it was never finished");

  const points: IndexPoint[] = [];
  while (points.length < pointCount) {
    const point = decodePoint(fields, points.at(-1));
    const lineNumber = hasLineFields ? fields.u64() : 1;
    if (hasLines) point.newlineCount = lineNumber - 1;
    if (point.newlineCount < (points.at(-1)?.newlineCount ?? 0)) throw new BadIndex(DAMAGED);
    points.push(point);
  }
  const outputSize = fields.u64();
  const lineCount = hasLineFields ? fields.u64() : undefined;
  if (outputSize < (points.at(-1) as IndexPoint).outputOffset) throw new BadIndex(DAMAGED);
  const seal = fields.isAtEnd ? undefined : decodeSeal(fields, points);
  return { points, outputSize, lineCount: hasLines ? lineCount : undefined, seal };
}

function decodePoint(fields: Fields, previous: IndexPoint | undefined): IndexPoint {
  const outputOffset = fields.u64();
  const offset = fields.u64();
  const bitsBefore = fields.u32();
  const bitOffset = 8 * offset - bitsBefore;
  const isInOrder = previous ? outputOffset >= previous.outputOffset : outputOffset === 0;
  if (!isInOrder || bitsBefore > 7 || bitOffset <= (previous?.bitOffset ?? 0)) throw new BadIndex(DAMAGED);
  return { outputOffset, bitOffset, packedWindow: fields.bytes(fields.u32()), newlineCount: 0, member: 0, crc: 0 };
}

/** Also fills in the points' fields that are stored in the seal. */
function decodeSeal(fields: Fields, points: IndexPoint[]): Seal {
  const magic = latin1Text(fields.bytes(SEAL_MAGIC.length));
  if (magic !== SEAL_MAGIC && magic !== SEAL_MAGIC_WITH_TABLE) throw new BadIndex(DAMAGED);
  const seal: Seal = { fileSize: fields.u64(), ctimeMs: fields.u64(), endsCrc: fields.u32() };
  for (const point of points) Object.assign(point, { member: fields.u64(), crc: fields.u32() });
  if (magic === SEAL_MAGIC_WITH_TABLE) seal.tarTable = fields.bytes(fields.u32());
  const isInFile = (points.at(-1) as IndexPoint).bitOffset < 8 * seal.fileSize;
  if (!isInFile || fields.crc() !== fields.u32() || !fields.isAtEnd) throw new BadIndex(DAMAGED);
  return seal;
}

/** Undefined if the action finds an index bad. */
export function unlessBad<Result>(action: () => Result): Result | undefined {
  try {
    return action();
  } catch (error) {
    if (error instanceof BadIndex) return undefined;
    throw error;
  }
}

/** Undefined for the first point, for which decoding simply begins at the file's start. */
export function startPointAt(points: IndexPoint[], pointIndex: number): StartPoint | undefined {
  if (pointIndex === 0) return undefined;
  const { bitOffset, outputOffset, member, packedWindow } = points[pointIndex] as IndexPoint;
  return { bitOffset, outputOffset, member, block: { format: "gzip", window: unpackWindow(packedWindow) } };
}

export function unpackWindow(packed: Uint8Array): Bytes {
  return packed.length === 0 ? NO_BYTES : inflated(packed, WINDOW_BYTES);
}

/** Windows and the table of a tar's entries are stored as zlib streams. */
export function inflated(packed: Uint8Array, maxBytes: number): Bytes {
  const decoder = new Decoder({ format: "zlib", maxOutput: maxBytes });
  const source = bytesSource(packed);
  const pieces: Bytes[] = [];
  try {
    for (let event = decoder.nextFrom(source); event.type !== "done"; event = decoder.nextFrom(source)) {
      if (event.type === "data") pieces.push(copyOf(event.bytes));
    }
  } catch (error) {
    throw error instanceof DecompressError ? new BadIndex(DAMAGED) : error;
  }
  return concat(pieces);
}
