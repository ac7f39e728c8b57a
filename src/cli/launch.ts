// Compiling the command takes a sixth of a small run, so it is taken from a cache wherever there is a safe one.

import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { Module } from "node:module";
import { join } from "node:path";
import { Script } from "node:vm";
import { privateCacheFolder } from "./cache-folder.js";
import type { Program } from "./options/settings.js";

/** The name of the bundle's file that every run loads. The build fills it in. */
declare const FIRST_PART: string;

const PART_PATH = join(__dirname, FIRST_PART);
/** The build stores V8's bytecode, which only the very Node that made it can use. */
const BYTECODE_PATH = `${__dirname}/cli-${process.version}-${process.platform}-${process.arch}.bytecode`;

export function launch(program: Program): void {
  // Node has a cache of its own from version 22.8 on.
  const { enableCompileCache } = Module as { enableCompileCache?(folder: string): unknown };
  const folder = enableCompileCache && privateCacheFolder();
  if (folder) enableCompileCache(folder);
  if (existsSync(BYTECODE_PATH)) loadFirstPart(readFileSync(BYTECODE_PATH));
  (require(`${__dirname}/cli.cjs`) as typeof import("./main.js")).main(program);
}

/** For the build. V8 compiles a function when it is first called, so the bytecode is taken at the end of a run. */
export function storeBytecodeAtExit(): void {
  const script = loadFirstPart(Buffer.alloc(0));
  process.on("exit", () =>
    writeFileSync(BYTECODE_PATH, Buffer.concat([readFileSync(PART_PATH), script.createCachedData()])),
  );
}

/** Does what `require` does, but with bytecode. V8 checks only the source's length, so the source is stored in front. */
function loadFirstPart(stored: Buffer): Script {
  const source = readFileSync(PART_PATH);
  const script = new Script(`(function (module, require, __dirname) {${source}\n})`, {
    filename: PART_PATH,
    ...(source.equals(stored.subarray(0, source.length)) && { cachedData: stored.subarray(source.length) }),
  });
  const part = Object.assign(new Module(PART_PATH), { loaded: true });
  script.runInThisContext()(part, require, __dirname);
  (require as NodeJS.Require).cache[PART_PATH] = part;
  return script;
}
