// Compiling the bundled command takes a sixth of a small run, so the build stores V8's bytecode for it.

import { existsSync, readFileSync } from "node:fs";
import { Script } from "node:vm";
import type { Program } from "./options/settings.js";

const BUNDLE_PATH = `${__dirname}/cli.cjs`;
/** Any other Node compiles the source. */
export const BYTECODE_PATH = `${__dirname}/cli-${process.version}-${process.platform}-${process.arch}.bytecode`;

export function launch(program: Program): Script {
  const script = new Script(`(function (module, require, __dirname) {${readFileSync(BUNDLE_PATH, "utf8")}\n})`, {
    filename: BUNDLE_PATH,
    ...(existsSync(BYTECODE_PATH) && { cachedData: readFileSync(BYTECODE_PATH) }),
  });
  const bundle = { exports: {} as typeof import("./main.js") };
  script.runInThisContext()(bundle, require, __dirname);
  bundle.exports.main(program);
  return script;
}
