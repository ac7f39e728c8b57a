// Other programs read what tsgzip --archive wrote.

import { expect, test } from "vitest";
import { sample } from "../../bench/samples.js";
import { lacks, Sandbox } from "../support/command.js";

const OK = { status: 0, stderr: "" };
const LONG = "long".repeat(40);
const TREE = {
  "t/报告 é.txt": sample("text", 100_000),
  "t/large": Buffer.alloc(5e6, sample("text", 100_000)),
  "t/noise": sample("incompressible", 10_000),
  "t/empty": "",
  [`t/${LONG}/${LONG}/a`]: "a",
};

/** Several readers get the same archive, which is packed only once. */
const archives = {};

/** The third field says whether the reader makes links. */
test.for([
  ["zip", "unzip -q ../a.zip", true],
  ["zip", "7z x -bso0 ../a.zip", true],
  ["zip", "bsdtar -xf ../a.zip", true],
  ["zip", "bsdtar -xf - < <(cat ../a.zip)", false],
  ["zip", "jar xf ../a.zip", false],
  ["zip", "jar x < ../a.zip", false],
  ["zip", "python3 -m zipfile -e ../a.zip .", false],
  ["zip", "tsgunzip -x ../a.zip", true],
  ["tgz", "tar -xf ../a.tgz", true],
  ["tgz", "bsdtar -xf - < <(cat ../a.tgz)", true],
  ["tgz", "7z x -so ../a.tgz | 7z x -bso0 -si -ttar", true],
  ["tgz", "python3 -W ignore -m tarfile -e ../a.tgz .", true],
  ["tgz", "tsgunzip -x ../a.tgz", true],
])("a .%s comes back through %s", ([suffix, unpack, makesLinks], { skip }) => {
  const [tool] = unpack.split(" ");
  skip(tool !== "tsgunzip" && lacks(tool), `${tool} is not installed`);
  const sandbox = new Sandbox(TREE);
  const [name, key] = [`a.${suffix}`, `${suffix} ${makesLinks}`];
  if (archives[key]) sandbox.write(name, archives[key]);
  const script = `set -e; export LC_ALL=C.UTF-8; mkdir t/none out; ${makesLinks ? `ln -s ${LONG} t/link` : ":"}
    [ -e ${name} ] || tsgzip --archive ${name} t; (cd out; ${unpack}); diff -r --no-dereference t out/t >&2`;
  expect(sandbox.run(script)).toMatchObject(OK);
  archives[key] = sandbox.read(name);
});

test.for(["tar -xf", "bsdtar -xf", "python3 -W ignore -m tarfile -e"])(
  "%s restores a long name that is not UTF-8",
  (unpack, { skip }) => {
    const [tool] = unpack.split(" ");
    skip(lacks(tool), `${tool} is not installed`);
    const script = `set -e; export LC_ALL=C.UTF-8; mkdir t out; echo > t/${LONG}$'\\xe9'
      tsgzip --archive a.tgz t; (cd out; ${unpack} ../a.tgz); diff -r t out/t`;
    expect(new Sandbox().run(script).status).toBe(0);
  },
);

test("npm installs the tarball, and its command runs", () => {
  const sandbox = new Sandbox({
    "package/package.json": JSON.stringify({ name: "packed", version: "1.0.0", bin: "run.js" }),
    "package/run.js": `#!/usr/bin/env node\nconsole.log(require("./${LONG}/é.json"));`,
    [`package/${LONG}/é.json`]: "42",
    "app/package.json": "{}",
  });
  const script = `tsgzip -n --archive a.tgz package && cd app &&
    npm install --silent --offline --no-audit --cache ../cache ../a.tgz && node_modules/.bin/packed`;
  expect(sandbox.run(script)).toMatchObject({ ...OK, stdout: "42\n" });
});
