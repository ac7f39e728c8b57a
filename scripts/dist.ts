// The installed commands may be links to this checkout, and may be running. So a build is made elsewhere, and replaces
// `dist` only once it is complete.

import fs from "node:fs";
import { dirname, join } from "node:path";

export const NEW_DIST = "build/dist";

/** Lists the files that only the previous build had, which also keeps them out of a packed tarball. */
const LEFTOVERS = ".npmignore";

/** Where a run starts. These lead to all other files, so they are the last to be replaced. */
const ENTRY = /^(?:(?:launch|cli|index)\.[cm]js|index-parts\.json)$/;

function filesIn(folder: string): string[] {
  const paths = fs.readdirSync(folder, { recursive: true, encoding: "utf8" });
  return paths.filter((path) => fs.statSync(join(folder, path)).isFile()).map((path) => path.replaceAll("\\", "/"));
}

/**
 * Moves a build into `dist` file by file, so that no file is ever missing or half written. The parts of the previous
 * build stay until the next, because a command that is running may still load them.
 */
export function replaceDist(newDist: string, dist: string): void {
  const listPath = join(dist, LEFTOVERS);
  fs.mkdirSync(dist, { recursive: true });
  const outdated = fs.existsSync(listPath) ? fs.readFileSync(listPath, "utf8").split("\n") : [];
  const files = filesIn(newDist).sort((first, second) => Number(ENTRY.test(first)) - Number(ENTRY.test(second)));
  for (const path of files) {
    fs.mkdirSync(dirname(join(dist, path)), { recursive: true });
    fs.renameSync(join(newDist, path), join(dist, path));
  }
  const leftovers = filesIn(dist).filter((path) => !files.includes(path) && path !== LEFTOVERS);
  for (const path of leftovers) if (outdated.includes(path)) fs.rmSync(join(dist, path));
  fs.writeFileSync(listPath, leftovers.filter((path) => !outdated.includes(path)).join("\n"));
}
