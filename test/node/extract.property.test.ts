import fs from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { extractZip } from "../../src/index.js";
import { Sandbox } from "../support/command.js";
import { bentZip, zipLink } from "../support/containers.js";

/** No path has more parts, so even a broken extraction cannot leave the sandbox by `..`. */
const MAX_PARTS = 4;
const PARENT = "1/2/3/4";

/** Everything under a folder, without following links. */
function* pathsUnder(folder) {
  for (const entry of fs.readdirSync(folder, { withFileTypes: true })) {
    yield join(folder, entry.name);
    if (entry.isDirectory()) yield* pathsUnder(join(folder, entry.name));
  }
}

function realPathOf(path) {
  try {
    return fs.realpathSync.native(path);
  } catch {
    return undefined;
  }
}

function archives(outside) {
  const part = fc.constantFrom("a", "a", "b", "A", "..", ".", "", "to-folder", "to-file", "outside");
  const path = fc
    .tuple(
      fc.constantFrom("", "", "", "", "", `${outside}/`, "C:"),
      fc.array(part, { minLength: 1, maxLength: MAX_PARTS }).filter(([first]) => first !== ""),
      fc.constantFrom("/", "/", "/", "\\"),
    )
    .map(([start, parts, separator]) => start + parts.join(separator));
  const entry = fc.oneof(
    fc.record({ name: path, content: fc.constant("new"), host: fc.constantFrom(0, 3) }),
    path.map((name) => ({ name: `${name}/`, mode: 0o40700 })),
    // A link on disk is the user's own, and so is where it leads.
    fc
      .tuple(
        path,
        path.filter((target) => !target.includes("to-")),
      )
      .map(([name, target]) => zipLink(name, target)),
  );
  return fc.array(fc.array(entry, { maxLength: 8 }), { minLength: 1, maxLength: 2 });
}

test("extraction changes nothing outside its folder, and makes no link that leads there", () => {
  const sandbox = new Sandbox({ [`${PARENT}/outside/a`]: "old" });
  const [folder, outside] = ["out", "outside"].map((name) => join(fs.realpathSync(sandbox.path(PARENT)), name));
  const ownLinks = { "to-folder": outside, "to-file": join(outside, "a") };
  const isInside = (path) => `${path}/`.startsWith(`${folder}/`);
  const surroundings = () =>
    [...pathsUnder(fs.realpathSync(sandbox.folder))]
      .filter((path) => !isInside(path))
      .map((path) => [path, fs.lstatSync(path, { bigint: true }).ctimeNs]);

  const property = fc.property(archives(outside), fc.boolean(), (entryLists, overwrite) => {
    fs.rmSync(folder, { recursive: true, force: true });
    fs.mkdirSync(folder);
    for (const [name, target] of Object.entries(ownLinks)) fs.symlinkSync(target, join(folder, name));
    const before = surroundings();
    const onSkip = (_, { code }) => expect(["UNSAFE_NAME", "UNSAFE_LINK", "EXISTS"]).toContain(code);
    for (const entries of entryLists) extractZip(bentZip(entries), folder, { overwrite, onSkip });

    expect(surroundings()).toEqual(before);
    expect(fs.readFileSync(ownLinks["to-file"], "utf8")).toBe("old");
    const made = [...pathsUnder(folder)].filter((path) => !(path.slice(folder.length + 1) in ownLinks));
    expect(made.filter((path) => path.endsWith(".tmp") || !isInside(realPathOf(path) ?? folder))).toEqual([]);
  });
  fc.assert(property, { numRuns: process.env.FUZZ ? 20_000 : 100 });
});
