import fc from "fast-check";
import { expect, test } from "vitest";
import { DecompressError, readTar } from "../../../src/index.js";
import { join } from "../../support/containers.js";
import { runs } from "../../support/decode.js";
import { hardLink, octal, paxEntry, SPARSE_FORMS, tar, tarFolder, tarLink } from "../../support/tars.js";

const ARCHIVES = [
  tar([
    tarFolder("d"),
    { type: "L", content: "d/long\0" },
    { content: "text" },
    tarLink("l", "d"),
    hardLink("h", "d/long"),
  ]),
  tar([
    paxEntry([["mtime", "1.5"]], "g"),
    paxEntry([
      ["path", "p"],
      ["size", 4],
    ]),
    { content: "text" },
  ]),
  ...Object.values(SPARSE_FORMS).map((entries) => tar([...entries, { content: "text" }])),
];

const mutation = fc.record({
  block: fc.nat(4),
  offset: fc.oneof(fc.nat(120), fc.constantFrom(100, 124, 130, 136, 156, 257, 345, 386, 398, 482, 483, 504)),
  patch: fc.oneof(
    fc.uint8Array({ minLength: 1, maxLength: 3 }),
    fc.constantFrom(..."xgLKSD125M\n=,-9", "77777777777", Buffer.alloc(12, 0xff), Buffer.alloc(12, 0x80)),
  ),
});

/** A header's checksum is mended, since it would otherwise stop every mutation at the door. */
function mutated(bytes, { block, offset, patch }) {
  const copy = Buffer.from(bytes);
  const header = copy.subarray(512 * block, 512 * (block + 1));
  const isHeader = header.includes("ustar");
  join(patch).copy(header, offset);
  if (isHeader)
    header.write(
      octal(
        header.fill(" ", 148, 156).reduce((sum, byte) => sum + byte),
        7,
      ),
      148,
    );
  return copy;
}

test("a tar with mutated headers gives entries of their declared sizes, or a DecompressError", () => {
  const outcomes = { whole: 0, faulty: 0 };
  const property = fc.property(
    fc.constantFrom(...ARCHIVES),
    fc.array(mutation, { minLength: 1, maxLength: 3 }),
    (archive, changes) => {
      try {
        let entryCount = 0;
        for (const entry of readTar(changes.reduce(mutated, archive), { maxOutput: 1e7 })) {
          expect(entry.mtime?.getTime()).not.toBeNaN();
          expect(entry.read().length).toBe(entry.size);
          entryCount++;
        }
        if (entryCount > 0) outcomes.whole++;
      } catch (error) {
        if (!(error instanceof DecompressError)) throw error;
        expect(error.message).not.toMatch(/NaN|undefined/);
        outcomes.faulty++;
      }
    },
  );
  fc.assert(property, runs(500));
  expect(Math.min(outcomes.whole, outcomes.faulty)).toBeGreaterThan(50);
});
