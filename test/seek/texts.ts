// Texts of awkward lines, the files that hold them, and what sed and tail would make of them.

import fc from "fast-check";
import { sample } from "../../bench/samples.js";
import { bgzf, gzip, join } from "../support/containers.js";

export const SPAN_BYTES = 32 * 1024;

export function numbers(first, last) {
  return Array.from({ length: last - first + 1 }, (_, at) => `${first + at}\n`).join("");
}

/** The offset of each line's start, and then the text's size. */
export function lineStarts(text) {
  const starts = [0];
  while (starts.at(-1) < text.length) starts.push(text.indexOf("\n", starts.at(-1)) + 1 || text.length);
  return starts;
}

/** Like `subarray`, in lines. */
export function sliceLines(text, start, end = Number.POSITIVE_INFINITY) {
  const starts = lineStarts(text);
  const first = start < 0 ? Math.max(0, starts.length - 1 + start) : start;
  return text.subarray(starts[first] ?? text.length, starts[end] ?? text.length);
}

export function linesStartingIn(text, start, end) {
  const starts = lineStarts(text);
  const [first, last] = [start, end].map((offset) => starts.find((at) => at >= offset) ?? text.length);
  return text.subarray(first, last);
}

/** An index as gztool would write it. */
export function withoutSeal(index) {
  return index.subarray(0, index.lastIndexOf("tsgzsl01"));
}

const logs = sample("logs", 90_000);
const FILLS = [logs, logs, logs.map((byte) => (byte === 10 ? 32 : byte)), Buffer.alloc(3000, "\n\n\r\n")];

const texts = fc
  .tuple(fc.nat(FILLS.length - 1), fc.oneof(fc.nat(3), fc.nat(90_000), fc.constant(2 * SPAN_BYTES)), fc.boolean())
  .map(([fill, size, isEnded]) => join(FILLS[fill].subarray(0, size), isEnded ? "\n" : ""));

const PACKERS = [
  (text) => gzip(text, { level: 1, memLevel: 3 }),
  (text) => gzip(text, { level: 0, name: "stored" }),
  (text) => bgzf(text),
];

/** One or more members, which all come from one writer. */
export const files = fc
  .tuple(fc.array(texts, { minLength: 1, maxLength: 4 }), fc.nat(PACKERS.length - 1))
  .map(([parts, packer]) => ({ text: join(...parts), file: join(...parts.map(PACKERS[packer])) }));

/** Picks a number up to a little past `count`, and often one near either end. */
export const places = fc
  .tuple(fc.constantFrom("start", "anywhere", "end"), fc.nat())
  .map(([where, number]) => (count) => {
    if (where === "anywhere") return number % (count + 1);
    return Math.max(0, (where === "end" ? count : 0) + (number % 5) - 2);
  });
