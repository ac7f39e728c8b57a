import fs from "node:fs";
import { dirname, join, relative } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "./support/command.js";

/** From the top down, as the design page draws them. */
const LAYERS = fs.readFileSync(`${ROOT}/docs/design.md`, "utf8").match(/^\w+(?=\/ {2})/gm);

const { imports: ADAPTERS } = JSON.parse(fs.readFileSync(`${ROOT}/package.json`, "utf8"));
/** The one import that points up: the portable library takes paths where Node can open them. */
const EXCEPTION = "./src/node/input.ts";

/** A `#` name stands for the files of all runtimes. */
function targetsOf(path, name) {
  if (!name.startsWith("#")) return [`${join(dirname(path), name)}.ts`];
  const targets = Object.values(ADAPTERS[name]).filter((target) => target !== EXCEPTION);
  return targets.map((target) => relative("src", target));
}

/** Each file of `src` with those that it imports, types and lazy imports included. */
const IMPORTS = new Map(
  fs
    .readdirSync(`${ROOT}/src`, { recursive: true })
    .filter((path) => path.endsWith(".ts"))
    .map((path) => {
      const found = fs
        .readFileSync(`${ROOT}/src/${path}`, "utf8")
        .matchAll(/(?:from |import\(|import )"([.#][^"]*?)(?:\.js)?"/g);
      const targets = [...found].flatMap(([, name]) => targetsOf(path, name));
      return [path, targets.filter((target) => !target.startsWith("..") && fs.existsSync(`${ROOT}/src/${target}`))];
    }),
);

/** The entry points, which are in no folder, are above all. */
const depthOf = (path) => LAYERS.indexOf(path.split("/")[0]);

test("the design page has every folder of src", () => {
  const folders = fs.readdirSync(`${ROOT}/src`).filter((name) => !name.endsWith(".ts"));
  expect(LAYERS.toSorted()).toEqual(folders);
});

test("no import points up the layers", () => {
  const all = [...IMPORTS].flatMap(([path, targets]) => targets.map((target) => [path, target]));
  expect(all).toContainEqual(["base/bytes.ts", "base/runtime-node.ts"]);
  expect(all.length).toBeGreaterThan(IMPORTS.size);
  expect(all.filter(([path, target]) => depthOf(target) < depthOf(path))).toEqual([]);
});

test("no file imports itself by way of others", () => {
  const cycles = [];
  const done = new Set();
  const visit = (path, trail) => {
    if (trail.includes(path)) cycles.push([...trail.slice(trail.indexOf(path)), path].join(" > "));
    else if (!done.has(path)) for (const target of IMPORTS.get(path)) visit(target, [...trail, path]);
    if (!trail.includes(path)) done.add(path);
  };
  for (const path of IMPORTS.keys()) visit(path, []);
  expect(cycles).toEqual([]);
});

test("what writes to disk knows no zip and no tar", () => {
  const targets = [...IMPORTS].flatMap(([path, all]) => (path.startsWith("disk/") ? all : []));
  expect(targets).toContain("archive/entry.ts");
  expect(targets.filter((target) => /\b(zip|tar)\b/.test(target))).toEqual([]);
});
