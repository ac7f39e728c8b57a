import fc from "fast-check";
import { expect, test } from "vitest";
import { DecompressError, decompress, openZip } from "../../../src/index.js";
import { bentZip, extraField, join, zip, zipLink } from "../../support/containers.js";

const RUNS = { numRuns: process.env.FUZZ ? 300_000 : 1000 };
const TEXT = "some text ".repeat(20);

const ENTRIES = [
  { name: "d/", method: 0 },
  { name: "d/größe", content: TEXT, extra: extraField(0x5455, [1, 1, 2, 3, 4]) },
  {
    name: Buffer.of(0x81),
    content: TEXT,
    method: 0,
    extra: extraField(10, [0, 0, 0, 0, 1, 0, 24, 0], Buffer.alloc(24, 1)),
  },
  zipLink("link", "d"),
];
const ARCHIVES = [
  bentZip(ENTRIES, { comment: "a comment" }),
  bentZip(ENTRIES, { isZip64: true }),
  bentZip(ENTRIES, { isZip64: true, prefix: "#!/bin/sh\n", gap: "APK Sig Block 42" }),
  zip([
    { name: "a", content: TEXT, descriptor: "signed" },
    { name: "b", content: TEXT, descriptor: "bare", method: 0, isZip64: true },
  ]),
];

const SIGNATURES = ["\x01\x02", "\x03\x04", "\x05\x06", "\x06\x06", "\x06\x07", "\x07\x08"].map((end) =>
  join("PK", end),
);
const patch = fc.oneof(
  fc.uint8Array({ maxLength: 2 }),
  fc.constantFrom(...SIGNATURES, ...[2, 4, 8].flatMap((width) => [Buffer.alloc(width), Buffer.alloc(width, 0xff)])),
);
/** Places count from the end, where the directory is. A patch that does not shift the rest overwrites. */
const mutation = fc.record({
  distance: fc.nat(1000),
  patch,
  removedBytes: fc.nat(60),
  shifts: fc.nat(4).map((number) => number === 0),
});

function mutated(bytes, { distance, patch, removedBytes, shifts }) {
  const at = bytes.length - (distance % (bytes.length + 1));
  return join(bytes.subarray(0, at), patch, bytes.subarray(at + (shifts ? removedBytes : patch.length)));
}

/** Undefined after a `DecompressError`. Any other error fails the test. */
function attempt(action) {
  try {
    return action();
  } catch (error) {
    expect(error).toBeInstanceOf(DecompressError);
    expect(error.message).not.toMatch(/NaN|undefined/);
    return undefined;
  }
}

test("a mutated archive gives its own data or a DecompressError", () => {
  const mutations = fc.array(mutation, { minLength: 1, maxLength: 4 });
  let textCount = 0;
  const property = fc.property(fc.constantFrom(...ARCHIVES), mutations, (archive, changes) => {
    const bytes = changes.reduce(mutated, archive);
    attempt(() => decompress(bytes));
    for (const entry of attempt(() => openZip(bytes).entries) ?? []) {
      expect(entry.mtime?.getTime()).not.toBeNaN();
      const data = attempt(() => entry.read());
      if (data) expect(["", "d", TEXT]).toContain(data.toString());
      if (data?.length === TEXT.length) textCount++;
    }
  });
  fc.assert(property, RUNS);
  expect(textCount).toBeGreaterThan(RUNS.numRuns / 4);
});

test("no cut of an archive passes for the whole", () => {
  for (const archive of ARCHIVES) {
    for (let length = 0; length < archive.length; length++)
      expect(() => decompress(archive.subarray(0, length))).toThrow(DecompressError);
  }
});
