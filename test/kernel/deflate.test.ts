import { execFileSync } from "node:child_process";
import fs from "node:fs";
import zlib from "node:zlib";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { MISLEADING_KINDS, SAMPLE_KINDS, sample } from "../../bench/samples.js";
import {
  CHUNK_BYTES,
  FIRST_OPTIMAL_LEVEL,
  HISTORY_BYTES,
  INPUT,
  MAX_LEVEL,
  MEMORY_BYTES,
  OPTIMAL_MEMORY_BYTES,
  OUTPUT,
} from "../../src/kernel/deflate/abi.js";
import { lacks, ROOT } from "../support/command.js";
import { runs } from "../support/decode.js";

const NOTHING = Buffer.alloc(0);
const SYNC_FLUSH = Buffer.from([0, 0, 0xff, 0xff]);
const FINAL_BLOCK = Buffer.from([3, 0]);
const GZIP_FRAME_BYTES = 18;
const LEVELS = [...Array(MAX_LEVEL + 1).keys()];
const NOISE = sample("incompressible", CHUNK_BYTES);
const TEXT = sample("text", CHUNK_BYTES);
/** Like machine code: many byte values, a few of them common, so that most matches have three bytes. */
const SKEWED = NOISE.map((byte) => 256 * (byte / 256) ** 5);
const KINDS = [...SAMPLE_KINDS, ...MISLEADING_KINDS];
const SAMPLES = [...KINDS.map((kind) => sample(kind, 200_000)), SKEWED];

const module = new WebAssembly.Module(fs.readFileSync(`${ROOT}dist/deflate.wasm`));
const kernel = startKernel();

/** It is no larger than the level may use. */
function memoryFor(level) {
  const memoryBytes = level < FIRST_OPTIMAL_LEVEL ? MEMORY_BYTES : OPTIMAL_MEMORY_BYTES;
  return new WebAssembly.Memory({ initial: memoryBytes / 65536 });
}

/** A new kernel in a memory that is full of `junk`. */
function startKernel(junk = 0, memory = memoryFor(MAX_LEVEL)) {
  const bytes = Buffer.from(memory.buffer).fill(junk);
  const { exports } = new WebAssembly.Instance(module, { env: { memory } });
  exports.initialize();
  return { ...exports, bytes };
}

function deflate(chunk, { history = NOTHING, level = 6, isLast = true } = {}, { bytes, deflate } = kernel) {
  bytes.set(history, INPUT);
  bytes.set(chunk, INPUT + history.length);
  return Buffer.from(bytes.subarray(OUTPUT, OUTPUT + deflate(history.length, chunk.length, level, isLast)));
}

/** Returns the deflated chunk, once zlib has made the chunk of it. */
function roundTrip(chunk, options = {}) {
  const { history = NOTHING, isLast = true } = options;
  const deflated = deflate(chunk, options);
  const stream = isLast ? deflated : Buffer.concat([deflated, FINAL_BLOCK]);
  const { buffer, engine } = zlib.inflateRawSync(stream, {
    info: true,
    ...(history.length && { dictionary: history }),
  });
  expect(buffer).toEqual(chunk);
  expect(engine.bytesWritten).toBe(stream.length);
  if (!isLast) expect(deflated.subarray(-4)).toEqual(SYNC_FLUSH);
  expect(deflated.length).toBeLessThanOrEqual(chunk.length + chunk.length / 512 + 16);
  return deflated;
}

/** The code lengths of the first block, if it is dynamic. */
function firstCodeLengths(deflated) {
  let bit = 1;
  const read = (count) => {
    let value = 0;
    for (let place = 0; place < count; place++, bit++) value |= ((deflated[bit >> 3] >> (bit & 7)) & 1) << place;
    return value;
  };
  if (read(2) !== 2) return undefined;
  const [symbolCount, distanceCount, precodeCount] = [257 + read(5), 1 + read(5), 4 + read(4)];
  const precode = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15]
    .slice(0, precodeCount)
    .map((symbol) => ({ symbol, length: read(3) }))
    .sort((first, second) => first.symbol - second.symbol);
  const readSymbol = () => {
    for (let length = 1, rank = read(1); ; length++) {
      const peers = precode.filter((entry) => entry.length === length);
      if (rank < peers.length) return peers[rank].symbol;
      rank = 2 * (rank - peers.length) + read(1);
    }
  };
  const lengths = [];
  while (lengths.length < symbolCount + distanceCount) {
    const symbol = readSymbol();
    if (symbol < 16) lengths.push(symbol);
    else if (symbol === 16) lengths.push(...Array(3 + read(2)).fill(lengths.at(-1)));
    else lengths.push(...Array(symbol === 17 ? 3 + read(3) : 11 + read(7)).fill(0));
  }
  return { symbols: lengths.slice(0, symbolCount), distances: lengths.slice(symbolCount) };
}

function zeroBitsAtEnd(bytes) {
  const last = bytes.findLastIndex(Boolean);
  return 8 * (bytes.length - 1 - last) + Math.clz32(bytes[last]) - 24;
}

/** Random bytes below 128, in which no three in a row come twice. */
function unmatchable(size) {
  const bytes = Buffer.alloc(size);
  const seen = new Set();
  for (let filled = 0, at = 0, lastTwo = 0; filled < size; at++) {
    const lastThree = (lastTwo << 8) | (NOISE[at] & 127);
    if (seen.has(lastThree)) continue;
    seen.add(lastThree);
    bytes[filled++] = lastThree;
    lastTwo = lastThree & 0xffff;
  }
  return bytes;
}

const sizes = fc.oneof(fc.nat(20), fc.nat(600), fc.nat(70_000));
const pieces = fc.oneof(
  fc.uint8Array({ max: 3, maxLength: 300, size: "max" }),
  fc.tuple(fc.uint8Array({ minLength: 1 }), sizes).map(([pattern, size]) => Buffer.alloc(size, pattern)),
  fc
    .tuple(fc.constantFrom(257, 258, 259, 4096, HISTORY_BYTES - 1, HISTORY_BYTES, HISTORY_BYTES + 1), sizes)
    .map(([period, size]) => Buffer.alloc(period + size, SKEWED.subarray(0, period))),
  fc
    .tuple(fc.nat(SAMPLES.length - 1), fc.nat(100_000), sizes)
    .map(([kind, start, size]) => SAMPLES[kind].subarray(start, start + size)),
);

/** A call's arguments, and the input that comes next, which is the junk most likely to extend a match. */
const calls = fc
  .tuple(fc.array(pieces, { maxLength: 5 }), sizes, fc.nat(40), fc.nat(MAX_LEVEL), fc.boolean())
  .map(([parts, historyBytes, restBytes, level, isLast]) => {
    const whole = Buffer.concat(parts);
    const start = Math.min(historyBytes, HISTORY_BYTES, whole.length >> 1);
    const end = Math.max(start, whole.length - restBytes);
    return { whole, chunk: whole.subarray(start, end), options: { history: whole.subarray(0, start), level, isLast } };
  });

describe("deflate", () => {
  test("property: zlib restores any chunk, and the input is left alone", () => {
    const property = fc.property(calls, ({ whole, chunk, options }) => {
      kernel.bytes.set(whole, INPUT);
      const distances = firstCodeLengths(roundTrip(chunk, options))?.distances;
      if (distances) expect(distances.filter(Boolean).length).toBeGreaterThanOrEqual(2);
      const inputBytes = options.history.length + chunk.length;
      expect(kernel.bytes.subarray(INPUT, INPUT + inputBytes)).toEqual(whole.subarray(0, inputBytes));
    });
    fc.assert(property, runs(600));
  });

  test("property: the output depends neither on earlier calls nor on junk in memory", () => {
    // Filling a new memory takes several times as long as filling an old one.
    const memories = LEVELS.map(memoryFor);
    const property = fc.property(calls, fc.uint8Array({ minLength: 1 }), ({ whole, chunk, options }, junk) => {
      kernel.bytes.set(whole, INPUT);
      expect(deflate(chunk, options)).toEqual(deflate(chunk, options, startKernel(junk, memories[options.level])));
    });
    fc.assert(property, runs(200));
  });

  test("places that only an earlier call linked offer no matches", () => {
    // So few byte values are linked for matches of three only as the history of a more varied chunk.
    const plain = NOISE.subarray(0, 4096).map((byte) => byte & 63);
    const varied = plain.map((byte, at) => (at % 4 === 0 ? NOISE[5000 + at] | 64 : byte));
    const chunk = Buffer.concat([plain, varied]);
    deflate(NOISE.subarray(-varied.length), { history: plain });
    expect(deflate(chunk)).toEqual(deflate(chunk, {}, startKernel()));
  });

  test("the kernel has no clock to read: it imports only its memory", () => {
    expect(WebAssembly.Module.imports(module).map(({ kind }) => kind)).toEqual(["memory"]);
  });

  test.each(LEVELS.filter((level) => level !== 10 && level !== 11))(
    "level %i takes the largest chunk and the smallest",
    (level) => {
      for (const whole of [TEXT, NOISE, SKEWED, Buffer.alloc(CHUNK_BYTES)]) {
        roundTrip(whole, { history: whole.subarray(-HISTORY_BYTES), level, isLast: level % 2 === 0 });
      }
      roundTrip(NOTHING, { level });
      expect(roundTrip(NOTHING, { level, isLast: false })).toHaveLength(5);
    },
  );

  test("matches reach the first byte of a full history", () => {
    const history = NOISE.subarray(0, HISTORY_BYTES);
    expect(roundTrip(history, { history }).length).toBeLessThan(500);
  });

  test.each(LEVELS)("level %i passes over repeats that are just out of reach, or whose distance wraps", (level) => {
    for (const period of [HISTORY_BYTES + 1, 65_535, 65_536, 65_537]) {
      const chunk = Buffer.alloc(3 * period, NOISE.subarray(0, period));
      expect(roundTrip(chunk, { level }).length).toBeGreaterThan(chunk.length);
    }
  });

  test("no match reaches before the history, though the same bytes lie there", () => {
    const sevens = startKernel(7);
    for (const level of LEVELS) {
      const chunk = Buffer.concat([Buffer.from([1]), Buffer.alloc(1000, 7)]);
      expect(zlib.inflateRawSync(deflate(chunk, { level }, sevens))).toEqual(chunk);
    }
  });

  test("a block without matches has two distance codes", () => {
    expect(firstCodeLengths(roundTrip(unmatchable(2000))).distances).toEqual([1, 1]);
  });

  test("counts that want codes of over 15 bits get codes of 15", () => {
    // With the end of the block, these counts make a subtree 11 deep. It weighs as much as one of the 128 other bytes.
    const rare = [1, 2, 3, 5, 8, 13, 21, 34, 55, 89, 144].flatMap((count, index) => Array(count).fill(128 + index));
    const chunk = unmatchable(128 * rare.length);
    for (const index of rare.keys()) chunk[128 * index] = rare[(index * 101) % rare.length];
    expect(Math.max(...firstCodeLengths(roundTrip(chunk)).symbols)).toBe(15);
  });

  test("a flush follows each count of pending bits", () => {
    const paddings = new Set();
    // Each of these bytes takes nine bits in a fixed block.
    const dear = Buffer.from([248, 249, 250, 251, 252, 253, 254, 255]);
    for (const start of dear.keys()) {
      const deflated = roundTrip(Buffer.concat([Buffer.alloc(40), dear.subarray(start)]), { isLast: false });
      paddings.add(zeroBitsAtEnd(deflated.subarray(0, -SYNC_FLUSH.length)));
    }
    expect(paddings.size).toBe(8);
  });

  test("stored blocks follow pending bits", () => {
    const noise = NOISE.subarray(0, 20_000);
    for (let start = 0; start < 6400; start += 100) {
      const deflated = roundTrip(Buffer.concat([TEXT.subarray(start, start + 8192), noise]));
      expect(deflated.includes(noise.subarray(-8000))).toBe(true);
    }
  });

  test("incompressible data grows by at most five bytes in 32 KiB, as with GNU gzip", () => {
    for (const level of [0, 1, 6, 9]) {
      for (const size of [1, 2, 30, 100, 1000, 4097, 32_767, 65_535, 65_536, CHUNK_BYTES]) {
        const growth = roundTrip(NOISE.subarray(0, size), { level }).length - size;
        expect(growth).toBeLessThanOrEqual(5 * Math.ceil(size / 32768));
      }
    }
    expect(deflate(NOTHING)).toEqual(FINAL_BLOCK);
    expect(deflate(Buffer.from("a"))).toEqual(zlib.deflateRawSync("a"));
  });

  test.each(KINDS)("%s comes out about as small as with zlib", (kind) => {
    const chunk = SAMPLES[KINDS.indexOf(kind)];
    for (const level of kind === "runs" ? [6, 9] : [1, 6, 9]) {
      expect(roundTrip(chunk, { level }).length).toBeLessThan(1.02 * zlib.deflateRawSync(chunk, { level }).length);
    }
  });

  test.skipIf(lacks("libdeflate-gzip")).each(KINDS)("%s comes out about as small as with libdeflate", (kind) => {
    const input = SAMPLES[KINDS.indexOf(kind)];
    for (const [level, maxRatio] of [
      [6, 1.03],
      [9, 1.03],
      [12, 1.003],
    ]) {
      const theirBytes = execFileSync("libdeflate-gzip", [`-${level}`], { input }).length;
      expect(GZIP_FRAME_BYTES + roundTrip(input, { level }).length).toBeLessThan(maxRatio * theirBytes);
    }
  });

  test("random DNA takes little more than a code for its letters does", () => {
    const chunk = sample("fasta", 100_000);
    const literalsAlone = zlib.deflateRawSync(chunk, { strategy: zlib.constants.Z_HUFFMAN_ONLY });
    for (const level of [1, 6, 9]) expect(roundTrip(chunk, { level }).length).toBeLessThan(1.02 * literalsAlone.length);
  });

  test.each(LEVELS.slice(1))("level %i finds a match in the last bytes of the input", (level) => {
    expect(roundTrip(Buffer.from("abcdefg-abcdefg"), { level })).toHaveLength(11);
  });

  test("a block with more matches than there is room to list them still gains from an optimal level", () => {
    const chunk = NOISE.map((byte) => Number(byte < 16));
    expect(roundTrip(chunk, { level: 10 }).length).toBeLessThan(0.95 * deflate(chunk).length);
  });

  test("property: an optimal level gives no more than level 6", () => {
    const property = fc.property(calls, fc.integer({ min: 10, max: 12 }), ({ chunk, options }, level) => {
      // A stored block's padding depends on the blocks before it.
      const mostBytes = deflate(chunk, { ...options, level: 6 }).length + 1;
      expect(roundTrip(chunk, { ...options, level }).length).toBeLessThanOrEqual(mostBytes);
    });
    fc.assert(property, runs(50));
  });

  test.each(LEVELS.slice(1))("level %i finds matches of three bytes", (level) => {
    const triples = Array.from({ length: 200 }, (_, index) => NOISE.subarray(3 * index, 3 * index + 3));
    const records = Array.from({ length: 10_000 }, (_, at) => [
      triples[NOISE[at] % 200],
      NOISE.subarray(-at - 2, -at - 1),
    ]);
    const chunk = Buffer.concat(records.flat());
    expect(roundTrip(chunk, { level }).length).toBeLessThan(0.9 * chunk.length);
  });

  test("each level makes the samples smaller in all than the one before", () => {
    const chunks = SAMPLES.map((chunk) => chunk.subarray(0, 60_000));
    const totals = LEVELS.map((level) => chunks.reduce((sum, chunk) => sum + deflate(chunk, { level }).length, 0));
    for (const level of LEVELS.slice(1)) expect(totals[level]).toBeLessThan(totals[level - 1]);
  });
});

describe("findSyncPoint", () => {
  function findSyncPoint(bytes, address = INPUT) {
    kernel.bytes.set(bytes, address);
    return kernel.findSyncPoint(address, bytes.length);
  }

  /** Where each chunk ends, counted from the end of the bytes. */
  function cutsOf(bytes) {
    if (bytes.length === 0) return [];
    const rest = bytes.subarray(findSyncPoint(bytes));
    return [rest.length, ...cutsOf(rest)];
  }

  test.each(["text", "logs", "fastq", "binary", "incompressible"])("cuts %s alike after an edit", (kind) => {
    const bytes = sample(kind, CHUNK_BYTES);
    const cuts = cutsOf(bytes);
    expect(cuts.length).toBeGreaterThanOrEqual(6);
    expect(cuts.length).toBeLessThanOrEqual(20);
    expect(cutsOf(bytes.subarray(1234)).slice(-4)).toEqual(cuts.slice(-4));
  });

  test("property: a cut depends only on the bytes before it", () => {
    const property = fc.property(fc.nat(500_000), fc.nat(100), fc.nat(100), (start, moreBytes, shift) => {
      const bytes = TEXT.subarray(start, start + 400_000);
      const cut = findSyncPoint(bytes);
      expect(cut).toBeGreaterThanOrEqual(16384);
      const otherEnding = Buffer.concat([bytes.subarray(0, cut), NOISE.subarray(0, moreBytes)]);
      if (cut < bytes.length) expect(findSyncPoint(otherEnding, INPUT + shift)).toBe(cut);
      expect(findSyncPoint(bytes.subarray(0, cut - 1))).toBe(cut - 1);
    });
    fc.assert(property, runs(30));
  });

  test("finds no cut in nothing, nor in a run of one byte", () => {
    expect(findSyncPoint(NOTHING)).toBe(0);
    for (let byte = 0; byte < 256; byte++) expect(findSyncPoint(Buffer.alloc(40_000, byte))).toBe(40_000);
  });
});
