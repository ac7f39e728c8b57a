import zlib from "node:zlib";
import { expect, test } from "vitest";
import { sample } from "../../bench/samples.js";
import { adler32, crc32, crc32Combine } from "../../src/index.js";
import { referenceCrc } from "../support/containers.js";

const noise = sample("incompressible", 400_000);
const around = (size) => Array.from({ length: 40 }, (_, step) => size - 20 + step);
// Each of the CRC's three methods starts at one of these sizes.
const SIZES = [20, 900, 5552, 9600, 21184, 131072, 399_000].flatMap(around);

function referenceAdler(bytes) {
  return zlib.deflateSync(bytes, { level: 0 }).subarray(-4).readUInt32BE();
}

test("the published check values", () => {
  expect(crc32("123456789")).toBe(0xcbf43926);
  expect(adler32("Wikipedia")).toBe(0x11e60398);
});

test("both agree with zlib at the sizes where their method changes", () => {
  for (const size of SIZES) {
    const bytes = noise.subarray(0, size);
    expect([size, crc32(bytes), adler32(bytes)]).toEqual([size, referenceCrc(bytes), referenceAdler(bytes)]);
  }
});

test("Adler-32 does not overflow on the largest bytes", () => {
  const bytes = Buffer.alloc(1_000_000, 0xff);
  expect(adler32(bytes)).toBe(referenceAdler(bytes));
});

test("a checksum can be continued, and CRCs combined", () => {
  for (const cut of [0, 1, 4799, 200_001, noise.length]) {
    const [first, second] = [noise.subarray(0, cut), noise.subarray(cut)];
    expect(crc32(second, crc32(first))).toBe(referenceCrc(noise));
    expect(adler32(second, adler32(first))).toBe(referenceAdler(noise));
    expect(crc32Combine(crc32(first), crc32(second), second.length)).toBe(referenceCrc(noise));
  }
});

test("wrong arguments are refused", () => {
  expect(() => crc32([1])).toThrow(TypeError);
  expect(() => adler32("a", -1)).toThrow(RangeError);
  expect(() => crc32Combine(0, 0, 1.5)).toThrow(RangeError);
});
