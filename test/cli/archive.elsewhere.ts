// Other programs read archives with entries of several gigabytes.

import { describe, expect, test } from "vitest";
import { lacks, ROOT, Sandbox } from "../support/command.js";

const OK = { status: 0, stderr: "" };

describe.skipIf(lacks("bsdtar", "jar"))("past 4 GiB, bsdtar and Java read from a pipe", () => {
  const SIZE = 2 ** 32 + 5;
  const BLOB = `const { writeZipAsync } = require("${ROOT}");
    fs.openAsBlob("big").then((data) => stream.Readable.from(writeZipAsync([{ name: "big", data, level: 1 }])).pipe(process.stdout))`;

  test.each([
    ["--archive", "tsgzip -1 --archive a.zip big"],
    ["--format zip", "tsgzip -1 --format zip -o a.zip big"],
    ["a Blob", `node -e '${BLOB}' > a.zip`],
  ])("the zip of %s", (_, pack) => {
    const script = `set -e; truncate -s ${SIZE} big; ${pack}; cat a.zip | bsdtar -xOf - | wc -c; jar t < a.zip`;
    expect(new Sandbox().run(script)).toMatchObject({ ...OK, stdout: `${SIZE}\nbig\n` });
  });
});

test("a zip of a pipe that passes 4 GiB gets a note", () => {
  const result = new Sandbox().run("head -c 4G /dev/zero | tsgzip -1 --format zip > a.zip");
  expect(result).toMatchObject({ status: 0, stderr: expect.stringContaining("too late for bsdtar") });
});

test.skipIf(lacks("tar"))("GNU tar finds the entry after one of 8 GiB", () => {
  const script = "truncate -s 8G a; echo b > b; tsgzip -1 --format gzip --archive - a b | tszcat | tar -xO b";
  expect(new Sandbox().run(script)).toMatchObject({ ...OK, stdout: "b\n" });
});
