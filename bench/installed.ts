// The commands that are timed are those of the packed and installed package, as its users have it.

import { execFileSync } from "node:child_process";
import type { Inputs } from "./inputs.js";

/** Relative to the inputs' folder, in which every command runs. */
export const PACKAGE_FOLDER = "node_modules/tsgunzip";

export function installPackage(inputs: Inputs): void {
  // The package is already built, and npm 10 would build it again in spite of --ignore-scripts.
  const flags = ["--silent", "--script-shell=true", `--pack-destination=${inputs.folder}`];
  const tarball = execFileSync("npm", ["pack", ...flags], { encoding: "utf8" }).trim();
  inputs.write("package.json", "{}");
  inputs.shell(`npm install --silent --offline --no-audit --no-fund --prefix . ./${tarball}`);
}
