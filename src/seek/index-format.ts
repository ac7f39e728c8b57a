// gztool's index format, and a seal of our own after its last field. docs/ranges.md has the layout.

import { crc32 } from "../codec/checksums.js";

const MAGIC = Buffer.from("\0\0\0\0\0\0\0\0gzipindx", "latin1");
/** gztool's version 1, which also counts lines. */
const MAGIC_WITH_LINES = Buffer.from("\0\0\0\0\0\0\0\0gzipindX", "latin1");
const SEAL_MAGIC = Buffer.from("tsgzsl01", "latin1");

/** A block at which decoding can start. */
export interface IndexPoint {
  outputOffset: number;
  bitOffset: number;
  /** The 32 KiB of output before it as a zlib stream, or nothing at the start of a member. */
  packedWindow: Buffer;
}

/** Ties an index to the file it was made from. */
export interface Seal {
  fileSize: number;
  /** Unlike the modification time, no program can set it back. */
  ctimeMs: number;
  /** Of the file's first and last bytes. */
  endsCrc: number;
  /** For each point: its member's number, and the CRC of the compressed bytes up to the next point. */
  spans: { member: number; crc: number }[];
}

export interface GzipIndex {
  points: IndexPoint[];
  outputSize: number;
  /** Absent from gztool's indexes. */
  seal: Seal | undefined;
}

/** An index that cannot be used. The message says why. */
export class BadIndex extends Error {}

function u32(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}

function u64(value: number): Buffer {
  const bytes = Buffer.alloc(8);
  bytes.writeBigUInt64BE(BigInt.asUintN(64, BigInt(value)));
  return bytes;
}

export function encodeIndex(points: IndexPoint[], outputSize: number, seal: Seal): Buffer {
  const body = Buffer.concat([
    MAGIC,
    u64(points.length),
    u64(points.length),
    ...points.map(({ outputOffset, bitOffset, packedWindow }) => {
      const offset = Math.ceil(bitOffset / 8);
      const fields = [u64(outputOffset), u64(offset), u32(8 * offset - bitOffset), u32(packedWindow.length)];
      return Buffer.concat([...fields, packedWindow]);
    }),
    u64(outputSize),
    SEAL_MAGIC,
    u64(seal.fileSize),
    u64(seal.ctimeMs),
    u32(seal.endsCrc),
    ...seal.spans.map(({ member, crc }) => Buffer.concat([u64(member), u32(crc)])),
  ]);
  return Buffer.concat([body, u32(crc32(body))]);
}

class Fields {
  #at = 0;

  constructor(private readonly all: Buffer) {}

  get isAtEnd(): boolean {
    return this.#at === this.all.length;
  }

  bytes(count: number): Buffer {
    if (this.#at + count > this.all.length) throw new BadIndex("it is cut short");
    this.#at += count;
    return this.all.subarray(this.#at - count, this.#at);
  }

  u32(): number {
    return this.bytes(4).readUInt32BE();
  }

  u64(): number {
    return Number(this.bytes(8).readBigInt64BE());
  }

  /** The CRC of everything read so far. */
  crc(): number {
    return crc32(this.all.subarray(0, this.#at));
  }
}

export function startsAsIndex(bytes: Buffer): boolean {
  return [MAGIC, MAGIC_WITH_LINES].some((magic) => magic.equals(bytes.subarray(0, magic.length)));
}

export function decodeIndex(bytes: Buffer): GzipIndex {
  const fields = new Fields(bytes);
  const hasLines = fields.bytes(MAGIC.length).equals(MAGIC_WITH_LINES);
  if (!startsAsIndex(bytes)) throw new BadIndex("it is not an index of tsgunzip or gztool");
  const lineCountBytes = hasLines ? 8 : 0;
  if (hasLines) fields.u32();
  const pointCount = fields.u64();
  if (pointCount <= 0 || pointCount !== fields.u64()) throw new BadIndex("it was never finished");

  const points: IndexPoint[] = [];
  while (points.length < pointCount) {
    points.push(decodePoint(fields, points.at(-1)));
    fields.bytes(lineCountBytes);
  }
  const outputSize = fields.u64();
  fields.bytes(lineCountBytes);
  if (outputSize < (points.at(-1) as IndexPoint).outputOffset) throw new BadIndex("it is damaged");
  return { points, outputSize, seal: fields.isAtEnd ? undefined : decodeSeal(fields, points) };
}

function decodePoint(fields: Fields, previous: IndexPoint | undefined): IndexPoint {
  const outputOffset = fields.u64();
  const offset = fields.u64();
  const bitsBefore = fields.u32();
  const bitOffset = 8 * offset - bitsBefore;
  const isInOrder = previous ? outputOffset >= previous.outputOffset : outputOffset === 0;
  if (!isInOrder || bitsBefore > 7 || bitOffset <= (previous?.bitOffset ?? 0)) throw new BadIndex("it is damaged");
  return { outputOffset, bitOffset, packedWindow: fields.bytes(fields.u32()) };
}

function decodeSeal(fields: Fields, points: IndexPoint[]): Seal {
  if (!fields.bytes(SEAL_MAGIC.length).equals(SEAL_MAGIC)) throw new BadIndex("it is damaged");
  const seal = {
    fileSize: fields.u64(),
    ctimeMs: fields.u64(),
    endsCrc: fields.u32(),
    spans: points.map(() => ({ member: fields.u64(), crc: fields.u32() })),
  };
  if (fields.crc() !== fields.u32() || !fields.isAtEnd) throw new BadIndex("it is damaged");
  return seal;
}
