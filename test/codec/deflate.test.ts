import zlib from "node:zlib";
import { describe, expect, test } from "vitest";
import { sample } from "../../bench/samples.js";
import { gzip, join, pieces } from "../support/containers.js";
import { decode, decodeChunks } from "../support/decode.js";
import { codeLengths, DeflateBuilder, END, match } from "../support/deflate-builder.js";

const RAW = { format: "raw" };
const stream = () => new DeflateBuilder();
const symbols = (bySymbol, count = 257) => codeLengths(bySymbol, count);
const zeros = (count) => Array(count).fill(0);
const window = sample("incompressible", 32768);
/** Enough symbols first that the fast loop, not the careful one, meets what follows. */
const RUN_UP = "a".repeat(100);
const RUN_OUT = "a".repeat(1000);

const VALID = {
  "one distance code": [
    stream().dynamic(["a", match(3, 1), END], { symbols: symbols({ a: 1, 256: 2, 257: 2 }), distances: [1] }),
    "aaaa",
  ],
  "no distance code": [stream().dynamic(["aa", END], { symbols: symbols({ a: 1, 256: 1 }) }), "aa"],
  "a lone end-of-block code": [stream().dynamic([END], { symbols: symbols({ 256: 1 }) }), ""],
  "a repeat that runs into the distance lengths": [
    stream().dynamic(["ab", match(3, 2), END], {
      symbols: symbols({ a: 2, b: 2, 256: 2, 257: 2 }),
      distances: [2, 2, 2, 2],
      spelling: [...zeros(97), 2, 2, ...zeros(157), 2, [16, 2]],
    }),
    "ababa",
  ],
  "length 258 as symbol 285": [stream().fixed([RUN_UP, match(258, 1), RUN_OUT, END]), "a".repeat(1358)],
  "length 258 as symbol 284": [
    stream().fixed([RUN_UP, { ...match(257, 1), extra: 31 }, RUN_OUT, END]),
    "a".repeat(1358),
  ],
  "distance 32768": [
    stream()
      .stored(window)
      .fixed([match(5, 32768), END]),
    join(window, window.subarray(0, 5)),
  ],
  "empty stored blocks": [stream().stored("").stored("").stored("x").stored(""), "x"],
  "a match that reaches into an earlier block": [
    stream()
      .stored("abc")
      .fixed([match(7, 3), END]),
    "abcabcabca",
  ],
};

const INVALID = {
  "block type 3": [stream().bits(0b110, 3), "RESERVED_BLOCK_TYPE"],
  "a stored length mismatch": [stream().stored("abc", { complement: 0 }), "STORED_LENGTH_MISMATCH"],
  "287 length codes": [stream().dynamic([], { symbols: symbols({ a: 1, 256: 1 }, 287) }), "TOO_MANY_CODES"],
  "31 distance codes": [
    stream().dynamic([], { symbols: symbols({ a: 1, 256: 1 }), distances: zeros(31) }),
    "TOO_MANY_CODES",
  ],
  "an over-full symbol code": [stream().dynamic([], { symbols: symbols({ a: 1, b: 1, 256: 1 }) }), "OVERFULL_CODE"],
  "an over-full distance code": [
    stream().dynamic([], { symbols: symbols({ a: 1, 256: 1 }), distances: [1, 1, 1] }),
    "OVERFULL_CODE",
  ],
  "an over-full code length code": [
    stream().dynamic([], { symbols: zeros(257), precode: [1, 1, 1], spelling: [] }),
    "OVERFULL_CODE",
  ],
  "an incomplete symbol code": [stream().dynamic([], { symbols: symbols({ a: 2, 256: 2 }) }), "INCOMPLETE_CODE"],
  "an incomplete distance code": [
    stream().dynamic([], { symbols: symbols({ a: 1, 256: 1 }), distances: [2] }),
    "INCOMPLETE_CODE",
  ],
  "an incomplete code length code": [
    stream().dynamic([], { symbols: zeros(257), precode: [1], spelling: [] }),
    "INCOMPLETE_CODE",
  ],
  "no end-of-block code": [stream().dynamic([], { symbols: symbols({ a: 1, b: 1 }) }), "NO_END_OF_BLOCK"],
  "a repeat with nothing before it": [
    stream().dynamic([], { symbols: zeros(257), spelling: [[16, 0]] }),
    "REPEAT_AT_START",
  ],
  "a repeat past the end": [
    stream().dynamic([], { symbols: zeros(257), spelling: [...zeros(250), [18, 0]] }),
    "REPEAT_PAST_END",
  ],
  "symbol 286": [stream().fixed([RUN_UP, { symbol: 286 }, RUN_OUT]), "INVALID_LENGTH_SYMBOL"],
  "symbol 287": [stream().fixed([{ symbol: 287 }]), "INVALID_LENGTH_SYMBOL"],
  "distance code 30": [stream().fixed([RUN_UP, { symbol: 257, distanceCode: 30 }, RUN_OUT]), "INVALID_DISTANCE_SYMBOL"],
  "distance code 31": [stream().fixed(["a", { symbol: 257, distanceCode: 31 }]), "INVALID_DISTANCE_SYMBOL"],
  "a match in a block without distance codes": [
    stream().dynamic([RUN_UP, { symbol: 257 }, RUN_OUT], { symbols: symbols({ a: 1, 256: 2, 257: 2 }) }),
    "INVALID_DISTANCE_SYMBOL",
  ],
  "a distance before the start": [stream().fixed(["a", match(3, 2)]), "DISTANCE_TOO_FAR"],
  "a distance before the start, in the fast loop": [
    stream().fixed([RUN_UP, match(3, 101), RUN_OUT]),
    "DISTANCE_TOO_FAR",
  ],
};

describe.each(Object.entries(VALID))("%s", (_, [builder, content]) => {
  const bytes = builder.finish();
  test("is accepted, as by zlib, whole and byte by byte", () => {
    expect(zlib.inflateRawSync(bytes)).toEqual(Buffer.from(content));
    expect(decode(bytes, RAW)).toMatchObject({ output: Buffer.from(content), error: undefined });
    expect(decodeChunks(pieces(bytes, 1), RAW)).toEqual(decode(bytes, RAW));
  });
});

describe.each(Object.entries(INVALID))("%s", (_, [builder, code]) => {
  const bytes = join(builder.finish(), Buffer.alloc(64));
  test("is refused, as by zlib, with its own cause", () => {
    expect(() => zlib.inflateRawSync(bytes)).toThrow(expect.objectContaining({ code: "Z_DATA_ERROR" }));
    expect(decode(bytes, RAW).error?.code).toBe(code);
    expect(decode(bytes, { ...RAW, verify: false }).error?.code).toBe(code);
    expect(decodeChunks(pieces(bytes, 1), RAW)).toEqual(decode(bytes, RAW));
  });
});

test("a distance cannot reach into the member before", () => {
  const second = gzip("aaa", {
    deflated: stream()
      .fixed([match(3, 1), END])
      .finish(),
  });
  const { output, error } = decode(join(gzip("a"), second));
  expect([output.toString(), error.code, error.member]).toEqual(["a", "DISTANCE_TOO_FAR", 2]);
});

test("the data before a fault comes out, and the offset is the faulty symbol's", () => {
  const { output, error } = decode(
    stream()
      .fixed([RUN_UP, { symbol: 286 }, RUN_OUT])
      .finish(),
    RAW,
  );
  expect([output.toString(), error.offset]).toEqual([RUN_UP, 100]);
});

test("every length copies rightly at every short distance", () => {
  const tokens = [sample("text", 70).toString()];
  for (let distance = 1; distance <= 70; distance++) {
    for (let length = 3; length <= 258; length++) tokens.push(match(length, distance), String(length * distance));
  }
  const bytes = stream()
    .fixed([...tokens, END])
    .finish();
  expect(decode(bytes, RAW).output).toEqual(zlib.inflateRawSync(bytes));
});
