import fs from "node:fs";
import { expect, test } from "vitest";
import { isSameFile } from "../../src/io/identity.js";
import { ROOT, Sandbox } from "../support/command.js";
import { gzip, zip } from "../support/containers.js";

const entry = (name, descriptor) => ({ name, content: name, descriptor });

test("`..` after a link is left to the system", () => {
  const sandbox = new Sandbox({ "a.gz": gzip("new"), out: "unrelated", "d/out": "old", "d/e/.keep": "" });
  const script = `ln -s d/e link; tsgunzip -f -o link/../out a.gz; cat out d/out
    echo old > d/out; ln -s link/../out pointer; tsgunzip -f -o pointer a.gz; cat out d/out`;
  expect(sandbox.run(script)).toMatchObject({ stdout: "unrelatednewunrelatednew", stderr: "" });
});

test("-r removes no zip, and passes silently over one without exactly one file", () => {
  const several = zip([entry("a", "signed"), entry("b", "signed")]);
  const sandbox = new Sandbox({
    "one.zip": zip([{ name: "d/", content: "" }, entry("d/a")]),
    "several.zip": several,
    "undirected.zip": several.subarray(0, -22),
    "none.zip": zip([]),
  });
  expect(sandbox.run("tsgunzip -r .")).toMatchObject({ status: 0, stderr: "" });
  expect(sandbox.names()).toEqual(["none.zip", "one", "one.zip", "several.zip", "undirected.zip"]);
});

test("gzip inside gzip gets a note, unless the name says so", () => {
  const double = gzip(gzip("a"));
  const sandbox = new Sandbox({ "a.gz": double, "b.gz.gz": double });
  const stderr = "tsgunzip: a: is itself gzip data; tszcat decodes it\n";
  expect(sandbox.run("tsgunzip a.gz b.gz.gz")).toMatchObject({ status: 0, stderr });
  expect(sandbox.read("a")).toEqual(gzip("a"));
});

test("file ids that a number cannot tell apart are different files", () => {
  expect(isSameFile({ dev: 1n, ino: 2n ** 60n }, { dev: 1n, ino: 2n ** 60n + 1n })).toBe(false);
});

test("stored bytecode does not outlive an edit that keeps the bundle's length", () => {
  const sandbox = new Sandbox({ "a.gz": gzip("a") });
  for (const folder of ["bin", "dist"]) fs.cpSync(`${ROOT}/${folder}`, sandbox.path(folder), { recursive: true });
  // The bytecode is that of the first part, which is the only file that cli.cjs requires.
  const firstPart = `dist/${/require\("(.*?)"\)/.exec(sandbox.read("dist/cli.cjs").toString())[1]}`;
  sandbox.write(firstPart, sandbox.read(firstPart).toString().replaceAll("replaced with", "REPLACED WITH"));
  expect(sandbox.run("node bin/tsgunzip.js -v a.gz").stderr).toContain("REPLACED WITH");
});
