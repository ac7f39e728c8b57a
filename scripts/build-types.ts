import { execFileSync } from "node:child_process";
import fs from "node:fs";
import { createRequire } from "node:module";
import { NEW_DIST } from "./dist.js";

/** One set of declarations serves every runtime, so that it does not matter which a project's compiler assumes. */
export function writeDeclarations(): void {
  const compiler = createRequire(import.meta.url).resolve("typescript/bin/tsc");
  execFileSync(process.execPath, [compiler, "-p", "scripts/tsconfig.types.json", "--outDir", `${NEW_DIST}/types`], {
    stdio: "inherit",
  });
  fs.writeFileSync(`${NEW_DIST}/types/package.json`, '{ "type": "commonjs" }\n');
  fs.writeFileSync(`${NEW_DIST}/index.d.mts`, 'export * from "./types/index.js";\n');
  edit(`${NEW_DIST}/types/index.d.ts`, (text) => `/// <reference lib="esnext.disposable" />\n${text}`);
  for (const name of ["stream", "compress-stream"])
    edit(`${NEW_DIST}/types/node/${name}.d.ts`, (text) =>
      text.replace(/^import .*"node:/m, "// @ts-ignore Only Node has it.\n$&"),
    );
}

function edit(path: string, change: (text: string) => string): void {
  fs.writeFileSync(path, change(fs.readFileSync(path, "utf8")));
}
