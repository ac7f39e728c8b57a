import fc from "fast-check";
import { expect, test } from "vitest";
import { sample } from "../../bench/samples.js";
import { cutBytes, cutLastBytes, cutLastLines, cutLines, cutWholeLines, END } from "../../src/excerpt/cutters.js";
import { lineStarts, linesStartingIn, sliceLines } from "../seek/texts.js";
import { join, pieces } from "../support/containers.js";
import { runs } from "../support/decode.js";

const texts = fc
  .array(fc.constantFrom("a", "bc", "\n", "\r\n"), { maxLength: 25, size: "max" })
  .map((all) => join(...all));
const pieceSizes = fc.integer({ min: 1, max: 12 });
const ends = fc.oneof(fc.nat(40), fc.constant(END));

/** Gives the texts to a cutter, with a flush after each. `endOffset` is where the cutter said that its part ended. */
function cut(createCutter, pieceBytes, ...texts) {
  const written = [];
  const cutter = createCutter((bytes) => written.push(Buffer.from(bytes)));
  let offset = 0;
  for (const text of texts) {
    for (const piece of pieces(Buffer.from(text), pieceBytes)) {
      const surplusBytes = cutter.add(piece);
      offset += piece.length;
      if (surplusBytes !== undefined) return { bytes: join(...written), endOffset: offset - surplusBytes };
      // A decoder uses its memory again.
      piece.fill(0);
    }
    cutter.flush?.();
  }
  return { bytes: join(...written) };
}

test("cutBytes writes a range, and stops at its end", () => {
  const property = fc.property(texts, pieceSizes, fc.nat(40), ends, (text, pieceBytes, start, end) => {
    expect(cut((write) => cutBytes(start, end, write), pieceBytes, text)).toEqual({
      bytes: text.subarray(start, end),
      endOffset: text.length > 0 && end <= text.length ? end : undefined,
    });
  });
  fc.assert(property, runs(200));
});

test("cutLines writes what sed does, and stops after the last newline", () => {
  const property = fc.property(texts, pieceSizes, fc.nat(12), fc.nat(8), (text, pieceBytes, skipCount, extraCount) => {
    const end = skipCount + 1 + extraCount;
    const newlineCount = text.filter((byte) => byte === 10).length;
    expect(cut((write) => cutLines(skipCount, 1 + extraCount, write), pieceBytes, text)).toEqual({
      bytes: sliceLines(text, skipCount, end),
      endOffset: end <= newlineCount ? lineStarts(text)[end] : undefined,
    });
  });
  fc.assert(property, runs(200));
});

test("cutWholeLines writes the lines that start in a range", () => {
  const property = fc.property(texts, pieceSizes, fc.nat(25), ends, (text, pieceBytes, start, size) => {
    const { bytes } = cut((write) => cutWholeLines(start, start + size, write), pieceBytes, text);
    expect(bytes).toEqual(linesStartingIn(text, start, start + size));
  });
  fc.assert(property, runs(300));
});

test("cutWholeLines does not read to the end of a line that is not its own", () => {
  expect(cut((write) => cutWholeLines(10, 20, write), 5, "a".repeat(100))).toEqual({ bytes: join(), endOffset: 20 });
});

test("cutLastBytes writes the tail at the first flush, and then all up to its end", () => {
  const property = fc.property(texts, texts, pieceSizes, fc.nat(30), ends, (text, later, pieceBytes, count, end) => {
    const { bytes } = cut((write) => cutLastBytes(count, end, write), pieceBytes, text, later);
    expect(bytes).toEqual(join(text, later).subarray(Math.max(0, text.length - count), end));
  });
  fc.assert(property, runs(60));
});

test.each([2 ** 20 - 1, 2 ** 20, 2 ** 21 + 5, 2 ** 23])(
  "cutLastBytes keeps a tail of %i bytes across its pages",
  (count) => {
    const text = sample("incompressible", 5_000_000);
    const { bytes } = cut((write) => cutLastBytes(count, END, write), 300_001, text);
    expect(bytes.equals(text.subarray(-count))).toBe(true);
  },
);

test("cutLastLines writes what tail does at the first flush, and then everything", () => {
  const property = fc.property(texts, texts, pieceSizes, fc.nat(12), (text, later, pieceBytes, count) => {
    const { bytes } = cut((write) => cutLastLines(count, write), pieceBytes, text, later);
    expect(bytes).toEqual(join(count === 0 ? "" : sliceLines(text, -count), later));
  });
  fc.assert(property, runs(200));
});
