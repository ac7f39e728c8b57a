import fs from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { extractArchive } from "../../src/index.js";
import { Sandbox } from "../support/command.js";
import { bentZip, zipLink } from "../support/containers.js";
import { hardLink, tar, tarFolder, tarLink } from "../support/tars.js";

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
  // A link on disk is the user's own, and so is where it leads.
  const link = fc.tuple(
    path,
    path.filter((target) => !target.includes("to-")),
  );
  const file = fc.record({ name: path, content: fc.constant("new"), host: fc.constantFrom(0, 3) });
  const zipEntry = fc.oneof(
    file,
    path.map((name) => ({ name: `${name}/`, mode: 0o40700 })),
    link.map((names) => zipLink(...names)),
  );
  const tarEntry = fc.oneof(
    file,
    path.map((name) => tarFolder(name)),
    link.map((names) => tarLink(...names)),
    fc.tuple(path, path).map((names) => hardLink(...names)),
  );
  const archive = fc.oneof(
    fc.array(zipEntry, { maxLength: 8 }).map((entries) => bentZip(entries)),
    fc.array(tarEntry, { maxLength: 8 }).map((entries) => tar(entries)),
  );
  return fc.array(archive, { minLength: 1, maxLength: 2 });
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

  const extractedTypes = new Set();
  const property = fc.property(archives(outside), fc.boolean(), fc.nat(1), (all, overwrite, stripComponents) => {
    fs.rmSync(folder, { recursive: true, force: true });
    fs.mkdirSync(folder);
    for (const [name, target] of Object.entries(ownLinks)) fs.symlinkSync(target, join(folder, name));
    const before = surroundings();
    const onSkip = (_, { code }) => expect(["UNSAFE_NAME", "UNSAFE_LINK", "EXISTS"]).toContain(code);
    for (const bytes of all) {
      for (const { type, method } of extractArchive(bytes, folder, { overwrite, stripComponents, onSkip }))
        extractedTypes.add(`${method ? "zip" : "tar"} ${type}`);
    }

    expect(surroundings()).toEqual(before);
    expect(fs.readFileSync(ownLinks["to-file"], "utf8")).toBe("old");
    const made = [...pathsUnder(folder)].filter((path) => !(path.slice(folder.length + 1) in ownLinks));
    expect(made.filter((path) => path.endsWith(".tmp") || !isInside(realPathOf(path) ?? folder))).toEqual([]);
  });
  fc.assert(property, { numRuns: process.env.FUZZ ? 20_000 : 200 });
  for (const type of ["file", "folder", "link"])
    expect([...extractedTypes]).toEqual(expect.arrayContaining([`zip ${type}`, `tar ${type}`]));
});
