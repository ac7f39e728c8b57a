// Indexes whose seal has a right checksum over values that no builder writes.

import { expect, test } from "vitest";
import { sample } from "../../bench/samples.js";
import { bytesSource } from "../../src/base/source.js";
import { buildIndex } from "../../src/index.js";
import { IndexBuilder } from "../../src/seek/index-builder.js";
import { decodeIndex, encodeIndex } from "../../src/seek/index-format.js";
import { gzip, join } from "../support/containers.js";

const FILE = gzip(sample("incompressible", 200_000), { memLevel: 5 });

function withLastPoint(changes) {
  const { points, outputSize, lineCount, seal } = decodeIndex(buildIndex(FILE, { span: 32768 }));
  return encodeIndex(points.with(-1, { ...points.at(-1), ...changes }), outputSize, lineCount, seal);
}

test.each([{ bitOffset: 2 ** 50 }, { newlineCount: 2 ** 60 }])("a point with %o is damage", (changes) => {
  expect(() => decodeIndex(withLastPoint(changes))).toThrow("it is damaged");
});

test("an index with a damaged window is not extended", () => {
  const extend = (index) => new IndexBuilder(bytesSource(join(FILE, gzip("more"))), 32768).extend(index);
  expect(extend(withLastPoint({}))).toBeDefined();
  expect(extend(withLastPoint({ packedWindow: join("no zlib data") }))).toBeUndefined();
});
