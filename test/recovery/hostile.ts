// Inputs that are made to keep recovery busy. Each takes the size that it is to have.

import { bytesSource } from "../../src/base/source.js";
import { recover } from "../../src/recovery/recover.js";
import { gzip, join, withByteFlipped } from "../support/containers.js";
import { codeLengths, DeflateBuilder, END } from "../support/deflate-builder.js";

const HEADER = gzip("").subarray(0, 10);
const hex = (text) => Buffer.from(text, "hex");
const repeated = (pattern) => (size) => Buffer.alloc(size, pattern);
const oneMember = (pattern) => (size) => join(HEADER, Buffer.alloc(size, pattern));

/** Eight blocks end on a byte boundary, whatever their length. */
function eightBlocks(add) {
  const builder = new DeflateBuilder();
  for (let count = 0; count < 8; count++) add(builder);
  return builder.toBuffer();
}

const symbols = codeLengths({ 0: 1, 256: 1 }, 257);
const spelling = [1, [18, 127], [18, 106], 1, 0];
const emptyDynamic = (builder) => builder.dynamic([END], { symbols, spelling });
const storedAround = (content) => new DeflateBuilder().stored(content).toBuffer();

/** Recovers a file, and counts the work. */
export function workOn(file, search = recover) {
  const work = { readBytes: 0, readCount: 0, faultCount: 0, dataCount: 0 };
  const { size, read } = bytesSource(file);
  const countingRead = (buffer, position) => {
    const count = read(buffer, position);
    work.readBytes += count;
    work.readCount++;
    return count;
  };
  for (const { type } of search({ size, read: countingRead })) {
    if (type === "fault") work.faultCount++;
    if (type === "data") work.dataCount++;
  }
  return work;
}

export const HOSTILE = {
  "headers with an extra field": repeated(hex("1f8b0804")),
  "headers with a name that never ends": repeated(hex("1f8b0808")),
  "magic numbers": repeated(hex("1f8b08")),
  "half a magic number": repeated(hex("1f")),
  "usual headers": repeated(HEADER),
  "usual headers with the longest extra field": repeated(hex("1f8b0804000000000003ffff")),
  "usual headers with a wrong CRC": repeated(hex("1f8b08020000000000036363")),
  "headers that each start stored blocks to the end": repeated(join(HEADER, hex("000a00f5ff"))),
  "odd headers that each start stored blocks to the end": repeated(hex("1f8b0800000000000909000a00f5ff")),
  "starts of dynamic blocks": repeated(hex("bdb6")),
  "stored lengths": repeated(hex("00ffff00")),
  "stored blocks that lead nowhere": repeated(join(storedAround("a"), [0xff])),
  "dynamic blocks that lead nowhere": repeated(join(emptyDynamic(new DeflateBuilder()).bits(7, 3).toBuffer())),
  "pairs of blocks that lead nowhere": repeated(join(storedAround("a"), storedAround("b"), [0xff])),
  "empty members": repeated(gzip("")),
  "members of one byte": repeated(gzip("a")),
  "members with a wrong checksum": repeated(withByteFlipped(gzip("a"), -6)),
  "members between garbage": repeated(join(gzip("a"), "c".repeat(20))),
  "empty stored blocks": oneMember(storedAround("")),
  "empty fixed blocks": oneMember(eightBlocks((builder) => builder.fixed([END]))),
  "fixed blocks of one byte": oneMember(eightBlocks((builder) => builder.fixed(["a", END]))),
  "empty dynamic blocks": oneMember(eightBlocks(emptyDynamic)),
  "fixed and dynamic blocks in turn": oneMember(eightBlocks((builder) => emptyDynamic(builder.fixed([END])))),
  "fixed and dynamic blocks of one byte": oneMember(
    eightBlocks((builder) => builder.fixed(["a", END]).dynamic(["\0", END], { symbols, spelling })),
  ),
  "stored zeros": oneMember(storedAround(Buffer.alloc(520))),
  zeros: oneMember(hex("00")),
};
