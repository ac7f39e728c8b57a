import fc from "fast-check";
import { expect, test } from "vitest";
import { bytesSource } from "../../src/base/source.js";
import { parseLines } from "../../src/cli/options/values.js";
import { buildIndex, open } from "../../src/index.js";
import { decodeIndex } from "../../src/seek/index-format.js";
import { join } from "../support/containers.js";
import { runs } from "../support/decode.js";
import { commandsIndexOf, excerptOf, pipeSource } from "./in-process.js";
import { files, lineStarts, linesStartingIn, places, SPAN_BYTES, sliceLines, withoutSeal } from "./texts.js";

const indexOf = (file) => buildIndex(file, { span: SPAN_BYTES });

const indexers = fc.constantFrom(
  () => undefined,
  indexOf,
  (file) => withoutSeal(indexOf(file)),
);

test("lines from the start and from the end are those of sed and tail", async () => {
  const property = fc.asyncProperty(
    files,
    indexers,
    places,
    fc.nat(900),
    async ({ text, file }, indexer, pick, more) => {
      const index = indexer(file);
      const first = 1 + pick(lineStarts(text).length);
      const linesOf = (range) => excerptOf(bytesSource(file), index, parseLines(range));
      expect(await linesOf(`${first}:${first + more}`)).toEqual(sliceLines(text, first - 1, first + more));
      expect(await linesOf(`-${first}:`)).toEqual(sliceLines(text, -first));
    },
  );
  await fc.assert(property, runs(40));
});

test("parts are cut at the first line after even steps, and join to exactly the file", async () => {
  const property = fc.asyncProperty(
    files,
    indexers,
    fc.integer({ min: 1, max: 7 }),
    async ({ text, file }, indexer, count) => {
      const index = indexer(file);
      const boundary = (number) => Math.floor((text.length * number) / count);
      const parts = [];
      for (let number = 1; number <= count; number++) {
        parts.push(await excerptOf(bytesSource(file), index, { unit: "part", number, count }));
        expect(parts.at(-1)).toEqual(linesStartingIn(text, boundary(number - 1), boundary(number)));
      }
      expect(Buffer.concat(parts)).toEqual(text);
    },
  );
  await fc.assert(property, runs(30));
});

test("parts of records have even shares of the whole records, and the last has all that is left", async () => {
  const small = fc.integer({ min: 1, max: 5 });
  const property = fc.asyncProperty(
    files,
    indexers,
    small,
    small,
    async ({ text, file }, indexer, count, recordLines) => {
      const index = indexer(file);
      const recordCount = Math.floor((lineStarts(text).length - 1) / recordLines);
      const boundary = (number) =>
        number < count ? recordLines * Math.floor((recordCount * number) / count) : undefined;
      for (let number = 1; number <= count; number++) {
        const part = await excerptOf(bytesSource(file), index, { unit: "part", number, count, recordLines });
        expect(part).toEqual(sliceLines(text, boundary(number - 1), boundary(number)));
      }
    },
  );
  await fc.assert(property, runs(20));
});

test("an index counts the newlines before each point, and all lines", () => {
  const property = fc.property(files, ({ text, file }) => {
    const { points, lineCount } = decodeIndex(indexOf(file));
    const newlinesBefore = (offset) => text.toString("latin1", 0, offset).split("\n").length - 1;
    expect(points.map(({ newlineCount }) => newlineCount)).toEqual(points.map((at) => newlinesBefore(at.outputOffset)));
    expect(lineCount).toBe(lineStarts(text).length - 1);
  });
  fc.assert(property, runs(20));
});

test("an extended index equals a fresh one", async () => {
  const property = fc.asyncProperty(files, files, async (old, added) => {
    const [earlier, grown] = [indexOf(old.file), join(old.file, added.file)];
    const { bytes, isExtended } = await commandsIndexOf(bytesSource(grown), earlier);
    expect(bytes).toEqual(indexOf(grown));
    expect(isExtended).toBe(decodeIndex(earlier).points[1]?.outputOffset < old.text.length);
  });
  await fc.assert(property, runs(25));
});

test("a pipe's index equals the file's, whatever follows the last member", async () => {
  const rests = fc.constantFrom("", Buffer.alloc(9000), "garbage".repeat(30_000));
  const property = fc.asyncProperty(
    files,
    rests,
    fc.integer({ min: 100, max: 70_000 }),
    async ({ file }, rest, size) => {
      const whole = join(file, rest);
      const { bytes } = await commandsIndexOf(pipeSource(whole, size));
      expect(bytes).toEqual(indexOf(whole));
    },
  );
  await fc.assert(property, runs(25));
});

test("seekLine finds a line after any reads and seeks", () => {
  const steps = fc.array(fc.tuple(places, fc.constantFrom(0, 0, 1, 300), fc.option(places, { freq: 2 })), {
    minLength: 2,
  });
  const property = fc.property(files, indexers, steps, ({ text, file }, indexer, steps) => {
    const starts = lineStarts(text);
    using reader = open(file, { index: indexer(file), onIndexIgnored: expect.unreachable });
    for (const [pickLine, readBytes, pickOffset] of steps) {
      const passedCount = pickLine(starts.length);
      const start = starts[passedCount] ?? text.length;
      const buffer = Buffer.alloc(readBytes);
      expect(reader.seekLine(passedCount + 1)).toBe(start);
      expect(buffer.subarray(0, reader.read(buffer))).toEqual(text.subarray(start, start + readBytes));
      if (pickOffset) reader.seek(pickOffset(text.length));
    }
  });
  fc.assert(property, runs(40));
});

test("in a stream, seekLine finds every line that lies ahead and refuses the others", () => {
  const property = fc.property(files, fc.array(fc.tuple(places, fc.nat(200))), ({ text, file }, steps) => {
    const starts = lineStarts(text);
    using reader = open(pipeSource(file, 5000).read);
    for (const [pickLine, readBytes] of steps) {
      const passedCount = pickLine(starts.length);
      const start = starts[passedCount] ?? text.length;
      if (start < reader.tell()) {
        expect(() => reader.seekLine(passedCount + 1)).toThrow("can only be read forward");
      } else {
        expect(reader.seekLine(passedCount + 1)).toBe(start);
        reader.read(Buffer.alloc(readBytes));
      }
    }
  });
  fc.assert(property, runs(30));
});
