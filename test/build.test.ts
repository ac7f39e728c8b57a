import fs from "node:fs";
import { expect, test } from "vitest";
import { replaceDist } from "../scripts/dist.js";
import { ROOT, Sandbox } from "./support/command.js";

test.each(["tsgunzip", "tszcat", "tsgzip"])("%s says what to run in a clone that is not built", (program) => {
  const sandbox = new Sandbox();
  fs.cpSync(`${ROOT}bin`, sandbox.path("bin"), { recursive: true });
  expect(sandbox.run(`node bin/${program}.js`)).toMatchObject({
    status: 1,
    stdout: "",
    stderr: `${program}: this copy has not been built; run "npm run build" in ${fs.realpathSync(sandbox.folder)}\n`,
  });
});

test("a build keeps the parts of the one before it, out of the package, and removes older ones", () => {
  const sandbox = new Sandbox();
  for (const number of [1, 2, 3]) {
    for (const name of ["launch.cjs", `part-${number}.cjs`, "man/a.1"]) sandbox.write(`new/${name}`, `${number}`);
    replaceDist(sandbox.path("new"), sandbox.path("dist"));
  }
  expect(sandbox.run("cd dist; grep -r . | LC_ALL=C sort").stdout.trimEnd().split("\n")).toEqual([
    ".npmignore:part-2.cjs",
    "launch.cjs:3",
    "man/a.1:3",
    "part-2.cjs:2",
    "part-3.cjs:3",
  ]);
});
