import fs from "node:fs";
import { build, transform } from "esbuild";
import { parseAst } from "vitest/node";
import { ROOT } from "../support/command.js";

const LOOP_OR_FUNCTION = /^(For|While|DoWhile|Function|ArrowFunction)/;

/** The places at which text must be inserted, so that every loop's and function's body starts by spending a unit. */
function* insertionsIn(node) {
  const body = LOOP_OR_FUNCTION.test(node.type) ? node.body : undefined;
  const [before, after] = node.expression === true ? ["(spend(1), ", ")"] : ["{ spend(1); ", "}"];
  if (body) yield [body.start, before];
  for (const child of Object.values(node).flat()) if (child?.type) yield* insertionsIn(child);
  if (body) yield [body.end, after];
}

async function withMeter({ path }) {
  const { code } = await transform(fs.readFileSync(path, "utf8"), { loader: "ts", target: "es2023" });
  let [contents, copiedEnd] = [`import { spend } from ${JSON.stringify(`${ROOT}/test/fuzz/meter.ts`)};`, 0];
  for (const [at, text] of [...insertionsIn(parseAst(code))].sort(([first], [second]) => first - second)) {
    contents += code.slice(copiedEnd, at) + text;
    copiedEnd = at;
  }
  return { contents: contents + code.slice(copiedEnd) };
}

/** Builds main.ts into one script, with a copy of `src` that counts its own work. */
export async function bundleFuzzers(outfile) {
  const isOurs = (path) => path.startsWith(`${fs.realpathSync(ROOT)}/src/`);
  const setup = (bundler) =>
    bundler.onLoad({ filter: /\.ts$/ }, (file) => (isOurs(file.path) ? withMeter(file) : null));
  const entryPoints = [`${ROOT}/test/fuzz/main.ts`];
  await build({
    entryPoints,
    outfile,
    bundle: true,
    platform: "node",
    format: "esm",
    plugins: [{ name: "meter", setup }],
  });
}
