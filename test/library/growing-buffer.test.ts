import { expect, test } from "vitest";
import { decompress } from "../../src/index.js";
import { GrowingBuffer, sizeHint } from "../../src/library/growing-buffer.js";
import { gzip, join, littleEndian } from "../support/containers.js";

const claiming = (sizeBytes) => join(gzip(Buffer.alloc(100_000)).subarray(0, -4), littleEndian(sizeBytes, 4));

test("a length field counts as a hint only if the input could expand to it", () => {
  expect([sizeHint(claiming(100_000)), sizeHint(claiming(4e9))]).toEqual([100_000, 0]);
});

test("a right hint gives a buffer of just that size, and a wrong one the same bytes", () => {
  const content = Buffer.alloc(1e6, "abc");
  expect(decompress(gzip(content)).buffer.byteLength).toBe(1e6);
  for (const sizeBytes of [0, 5, 120_000]) {
    expect(decompress(claiming(sizeBytes), { verify: false })).toEqual(Buffer.alloc(100_000));
  }
});

test("a start that expands far more than the rest does not make the guess boundless", () => {
  const all = new GrowingBuffer(0, 300_000);
  all.add(Buffer.alloc(100_000), 1e-12);
  expect(all.finish().buffer.byteLength).toBe(300_000);
});
