// Compiling the bundled command takes a sixth of a small run, so the build stores V8's bytecode for it.

import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { Script } from "node:vm";
import type { Program } from "./options/settings.js";

const BUNDLE_PATH = `${__dirname}/cli.cjs`;
/** Any other Node compiles the source. */
const BYTECODE_PATH = `${__dirname}/cli-${process.version}-${process.platform}-${process.arch}.bytecode`;

export function launch(program: Program): Script {
  const source = readFileSync(BUNDLE_PATH);
  const cachedData = bytecodeFor(source);
  const script = new Script(`(function (module, require, __dirname) {${source}\n})`, {
    filename: BUNDLE_PATH,
    ...(cachedData && { cachedData }),
  });
  const bundle = { exports: {} as typeof import("./main.js") };
  script.runInThisContext()(bundle, require, __dirname);
  bundle.exports.main(program);
  return script;
}

/** V8 compares only the source's length, so the source is stored in front. Comparing it is quicker than hashing. */
export function storeBytecode(script: Script): void {
  writeFileSync(BYTECODE_PATH, Buffer.concat([readFileSync(BUNDLE_PATH), script.createCachedData()]));
}

function bytecodeFor(source: Buffer): Buffer | undefined {
  if (!existsSync(BYTECODE_PATH)) return undefined;
  const stored = readFileSync(BYTECODE_PATH);
  return source.equals(stored.subarray(0, source.length)) ? stored.subarray(source.length) : undefined;
}
