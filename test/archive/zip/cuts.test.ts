import { expect, test } from "vitest";
import { DecompressError, decompress } from "../../../src/index.js";
import { bentZip, extraField, zip, zipLink } from "../../support/containers.js";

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

test("no cut of an archive passes for the whole", () => {
  for (const archive of ARCHIVES) {
    for (let length = 0; length < archive.length; length++)
      expect(() => decompress(archive.subarray(0, length))).toThrow(DecompressError);
  }
});
