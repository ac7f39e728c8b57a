// Network drives on which every file has the id 0.

import { expect, test } from "vitest";
import { openZip } from "../../src/index.js";
import { Sandbox } from "../support/command.js";
import { bentZip, gzip } from "../support/containers.js";
import { withPreload } from "../support/threads.js";

/** Times are as coarse as on such drives, so that files of one size look alike. */
const NO_IDS = `for (const name of ["statSync", "lstatSync", "fstatSync"]) wrap(fs, name, (call) => {
    const stats = call();
    const zero = typeof stats?.ino === "bigint" ? 0n : 0;
    return stats && Object.assign(stats, { ino: zero, mtimeNs: 0n, ctimeNs: 0n });
  });`;

function runWithoutIds(files, script) {
  const sandbox = new Sandbox(files);
  return { sandbox, ...sandbox.run(script.replaceAll(/\bts(?=g|z)/g, `${withPreload(sandbox, { main: NO_IDS })} ts`)) };
}

test("-xf replaces files, but not the archive", () => {
  const files = { "a.zip": bentZip([{ name: "a", content: "new" }, { name: "a.zip" }]), a: "old" };
  const { sandbox, stderr } = runWithoutIds(files, "tsgunzip -xf a.zip");
  expect([String(sandbox.read("a")), stderr]).toEqual([
    "new",
    "tsgunzip: a.zip: a.zip: it would replace the archive\n",
  ]);
});

test("--archive leaves out only the old archive, even beside a file of its size", () => {
  const { sandbox, status } = runWithoutIds({ "a.zip": "old", b: "one", c: "other" }, "tsgzip -f --archive a.zip .");
  expect([status, openZip(sandbox.read("a.zip")).entries.map(({ name }) => name)]).toEqual([0, ["b", "c"]]);
});

test("--archive tells a file that is given twice from two that clash", () => {
  const files = { a: "1", "d/a": "2" };
  expect(runWithoutIds(files, "tsgzip --archive x.zip a ./a")).toMatchObject({ status: 0, stderr: "" });
  expect(runWithoutIds(files, "tsgzip --archive x.zip -C d a ../a").stderr).toContain("clashes");
});

test("files are replaced, written to and indexed, but the input is never overwritten", () => {
  const files = { "a.gz": gzip("a"), a: "old", "b.gz": gzip("b"), dictionary: "words", c: "c" };
  const script = `set -e; tsgunzip -f a.gz; tszcat b.gz > b; tsgzip --format zlib --dictionary dictionary c
    echo old > a.gzi; tsgzip -nf --index a; cat b; ! tsgunzip -fo b.gz b.gz`;
  const { sandbox, ...result } = runWithoutIds(files, script);
  expect(result).toMatchObject({ status: 0, stdout: "b", stderr: expect.stringMatching(/^.*overwrite this input\n$/) });
  expect(sandbox.names()).toEqual(["a.gz", "a.gzi", "b", "b.gz", "c.zz", "dictionary"]);
});
