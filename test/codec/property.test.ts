import zlib from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { SAMPLE_KINDS, sample } from "../../bench/samples.js";
import { fixture } from "../support/command.js";
import { bgzf, gzip, join, zip } from "../support/containers.js";
import { decode, decodeChunks, runs } from "../support/decode.js";
import { DeflateBuilder, DISTANCES, END, LENGTHS } from "../support/deflate-builder.js";

const { Z_SYNC_FLUSH, Z_FULL_FLUSH } = zlib.constants;
const SAMPLES = SAMPLE_KINDS.map((kind) => sample(kind, 200_000));

const contents = (maxLength) =>
  fc.oneof(
    fc.uint8Array({ maxLength: 300 }).map((bytes) => Buffer.from(bytes)),
    fc
      .tuple(fc.nat(SAMPLES.length - 1), fc.nat(100_000), fc.nat(maxLength))
      .map(([kind, start, length]) => SAMPLES[kind].subarray(start, start + length)),
  );

const settings = fc.record({
  level: fc.nat(9),
  strategy: fc.nat(4),
  memLevel: fc.integer({ min: 1, max: 9 }),
  windowBits: fc.integer({ min: 9, max: 15 }),
  finishFlush: fc.constantFrom(Z_SYNC_FLUSH, Z_FULL_FLUSH),
});

/** Parts with their own settings, each flushed, and each free to refer to those before it. */
const streams = (maxLength) =>
  fc.array(fc.tuple(contents(maxLength), settings), { maxLength: 4 }).map((parts) => {
    const blocks = parts.map(([content, options], at) => {
      const dictionary = join(...parts.slice(0, at).map(([earlier]) => earlier));
      return zlib.deflateRawSync(content, { ...options, ...(dictionary.length > 0 && { dictionary }) });
    });
    return { content: join(...parts.map(([content]) => content)), deflated: join(...blocks, [3, 0]) };
  });

const cuts = fc.array(fc.oneof(fc.integer({ min: 1, max: 12 }), fc.integer({ min: 1, max: 9000 })), { minLength: 1 });
const buffers = fc.record({
  inputBufferSize: fc.integer({ min: 8192, max: 40_000 }),
  outputBufferSize: fc.integer({ min: 1024, max: 100_000 }),
});
const mutations = fc.array(fc.tuple(fc.oneof(fc.nat(90), fc.nat()), fc.integer({ min: 1, max: 255 })), {
  minLength: 1,
  maxLength: 3,
});

function cutUp(bytes, sizes) {
  const chunks = [];
  for (let at = 0; at < bytes.length; at += chunks.at(-1).length) {
    chunks.push(bytes.subarray(at, at + sizes[chunks.length % sizes.length]));
  }
  return chunks;
}

function mutate(bytes, changes) {
  const copy = Buffer.from(bytes);
  for (const [at, mask] of changes) copy[at % copy.length] ^= mask;
  return copy;
}

function zlibVerdict(deflated) {
  try {
    return zlib.inflateRawSync(deflated, { chunkSize: 2 ** 20 });
  } catch {
    return "invalid";
  }
}

function verdict(deflated, options) {
  const { output, error } = decode(deflated, { format: "raw", trailingGarbage: "ignore", ...options });
  return error ? "invalid" : output;
}

test("whatever zlib writes comes back, however it is cut and buffered", () => {
  const property = fc.property(streams(100_000), cuts, buffers, ({ content, deflated }, sizes, options) => {
    const { output, error } = decodeChunks(cutUp(gzip(content, { deflated }), sizes), options);
    expect({ output, error }).toEqual({ output: content, error: undefined });
  });
  fc.assert(property, runs(150));
});

test("a mutated stream is valid exactly if zlib says so, with the same bytes", () => {
  const property = fc.property(streams(6000), mutations, ({ deflated }, changes) => {
    const mutated = mutate(deflated, changes);
    expect(verdict(mutated)).toEqual(zlibVerdict(mutated));
  });
  fc.assert(property, runs(1500));
});

/** A complete code of any shape, made by splitting leaves, over symbols in a random order. */
const codes = (alphabet, firstSymbols) =>
  fc
    .tuple(
      fc.shuffledSubarray(alphabet, { minLength: 2 }),
      fc.array(fc.oneof(fc.nat(2), fc.nat()), { minLength: 5, size: "large" }),
    )
    .map(([chosen, splits]) => {
      const used = [...firstSymbols, ...chosen];
      const depths = [1, 1];
      while (depths.length < used.length) {
        const open = [...depths.keys()].filter((leaf) => depths[leaf] < 15).reverse();
        depths.push(++depths[open[splits[depths.length % splits.length] % open.length]]);
      }
      const lengths = Array(Math.max(...used) + 1).fill(0);
      for (const [at, symbol] of used.entries()) lengths[symbol] = depths[(at + splits[0]) % used.length];
      return { chosen, lengths };
    });

test("codes of any shape decode as in zlib", () => {
  const symbolCodes = codes([...Array(286).keys()].toSpliced(256, 1), [256]);
  const distanceCodes = codes([...Array(30).keys()], []);
  const picks = fc.array(fc.nat(), { minLength: 50, maxLength: 1500, size: "max" });
  const dictionary = SAMPLES[0].subarray(0, 32768);
  const property = fc.property(symbolCodes, distanceCodes, picks, buffers, (symbols, distances, numbers, options) => {
    const tokens = numbers.map((number) => {
      const symbol = symbols.chosen[number % symbols.chosen.length];
      if (symbol < 256) return { symbol };
      const distanceCode = distances.chosen[(number >> 9) % distances.chosen.length];
      const extra = (number >> 14) % 2 ** LENGTHS[symbol - 257].bits;
      return { symbol, extra, distanceCode, distanceExtra: (number >> 17) % 2 ** DISTANCES[distanceCode].bits };
    });
    const block = { symbols: symbols.lengths, distances: distances.lengths };
    const deflated = new DeflateBuilder().dynamic([...tokens, END], block).finish();
    expect(verdict(deflated, { ...options, dictionary })).toEqual(zlib.inflateRawSync(deflated, { dictionary }));
  });
  fc.assert(property, runs(200));
});

test("in every format, damaged or not, the result does not depend on the cuts", () => {
  const files = fc.oneof(
    contents(9000).map((content) =>
      join(gzip(content, { name: "a", comment: "b", hasHeaderCrc: true }), bgzf(content)),
    ),
    contents(9000).map((content) => join(zlib.deflateSync(content), zlib.deflateSync(content))),
    fc
      .tuple(contents(9000), fc.constantFrom(0, 8), fc.constantFrom(undefined, "signed", "bare"), fc.boolean())
      .map(([content, method, descriptor, isZip64]) =>
        zip(Array(2).fill({ name: "a", content, method, descriptor, isZip64 })),
      ),
    fc.nat(9000).map((length) => fixture("numbers.txt.Z").subarray(0, length + 1)),
  );
  const property = fc.property(
    files,
    fc.option(mutations),
    cuts,
    buffers,
    fc.boolean(),
    (file, changes, sizes, options, passThrough) => {
      const bytes = mutate(file, changes ?? []);
      expect(decodeChunks(cutUp(bytes, sizes), { ...options, passThrough })).toEqual(decode(bytes, { passThrough }));
    },
  );
  fc.assert(property, runs(600));
});
