// Bundles a program as a first part, which every run loads, and further parts that are loaded when they are needed.
// All are CommonJS files, which Node loads faster than ES modules, and can load in the middle of a synchronous call.
//
// Each lazily imported function is replaced with a stand-in that loads its part. So the source keeps plain imports, but a
// lazy import can bring only functions. No getters are added in the conversion, so no file may export a `let`.

import fs from "node:fs";
import { basename, relative, resolve, sep } from "node:path";
import { type BuildOptions, build, type Plugin } from "esbuild";
import ts from "typescript";
import { NEW_DIST } from "./dist.js";

/** For each file, those of its imports that are loaded when one of their functions is first called. */
export type LazyImports = Readonly<Record<string, readonly string[]>>;

/** The code of each file, by its name. */
export type Parts = Record<string, string>;

/**
 * Gives `NAME.cjs`, which only passes on the entry's exports, and the parts that it loads. A part starts at each
 * `import()` and at each lazy import.
 */
export async function bundleInParts(
  entry: string,
  name: string,
  lazyImports: LazyImports,
  options: BuildOptions,
): Promise<Parts> {
  const { outputFiles } = await build({
    ...options,
    bundle: true,
    platform: "node",
    target: "node20",
    logLevel: "warning",
    // esbuild splits only ES modules.
    format: "esm",
    splitting: true,
    entryPoints: { [name]: entry },
    chunkNames: `${name}-[name]-[hash]`,
    outdir: NEW_DIST,
    outExtension: { ".js": ".cjs" },
    write: false,
    logOverride: { "ignored-bare-import": "silent" },
    legalComments: "none",
    plugins: [...(options.plugins ?? []), partsPlugin(resolve(entry), lazyImports)],
  });
  return Object.fromEntries(outputFiles.map(({ path, text }) => [basename(path), asCommonJs(text)]));
}

/**
 * An entry file that reads the code of all parts at once, from the JSON file of this name, and compiles each part when it
 * is needed. A program then keeps working if its package is upgraded or removed. As plain code in one file, the parts
 * would take a quarter longer to start, since V8 would parse them all.
 */
export function entryWithLoader(entryCode: string, parts: Parts, jsonName: string): string {
  const builtins = new Set(Object.values(parts).flatMap((code) => code.match(/(?<=require\()"node:\w[\w/]*"/g) ?? []));
  // Users' bundlers follow only a `require` of a fixed name.
  const loaders = [...builtins].map((name) => `${name}: () => require(${name})`);
  const loader = `
const parts = require("./${jsonName}");
const builtins = { ${loaders.join(", ")} };
const loaded = {};
function load(path) {
  if (builtins[path]) return builtins[path]();
  const name = path.slice("./".length);
  if (!loaded[name]) {
    const part = {};
    compile(parts[name] + "//# sourceURL=tsgunzip/" + name)(part, load);
    loaded[name] = part.exports;
  }
  return loaded[name];
}
// Only Function keeps the code in the context of a test runner such as Jest, but a flag of Node's can forbid it.
function compile(code) {
  try {
    return new Function("module", "require", code);
  } catch {
    return require("node:vm").compileFunction(code, ["module", "require"]);
  }
}
`;
  return entryCode.replaceAll("require(", "load(").replace("\n", () => loader);
}

/** A file's path as `LazyImports` spells it: from the project's root, and with `/` on Windows too. */
function keyOf(path: string): string {
  return relative(".", path).replaceAll(sep, "/");
}

function partsPlugin(entryPath: string, lazyImports: LazyImports): Plugin {
  return {
    name: "parts",
    setup(bundler) {
      bundler.onResolve({ filter: /./ }, async ({ path, kind, importer, namespace, resolveDir, pluginData }) => {
        if (namespace === "part") return { path, namespace: "file" };
        const lazyPaths = namespace === "file" ? lazyImports[keyOf(importer)] : undefined;
        // `bundler.resolve` calls this function again, and `pluginData` marks that inner call.
        if (pluginData || (kind !== "dynamic-import" && !lazyPaths)) return undefined;
        const found = await bundler.resolve(path, { kind, importer, resolveDir, pluginData: true });
        if (kind === "dynamic-import") return { path: keyOf(found.path), namespace: "part" };
        const isLazy = lazyPaths?.includes(keyOf(found.path));
        return isLazy ? { path: keyOf(found.path), namespace: "lazy", sideEffects: false } : undefined;
      });
      // esbuild puts each module into a file by which parts import it. Every part is made to import the entry, so that
      // all the entry's modules count as shared by all parts, and land in one file.
      bundler.onLoad({ filter: /./, namespace: "part" }, ({ path }) => ({
        contents: `import ${JSON.stringify(entryPath)}; export * from ${JSON.stringify(resolve(path))};`,
      }));
      bundler.onLoad({ filter: /./, namespace: "lazy" }, ({ path }) => ({
        contents: standInsFor(path),
        resolveDir: ".",
      }));
    },
  };
}

/** Functions with the names, lengths and kinds of those that a file exports, which load that file and call it. */
function standInsFor(path: string): string {
  const { statements } = ts.createSourceFile(path, fs.readFileSync(path, "utf8"), ts.ScriptTarget.Latest);
  const standIns = statements.filter(ts.isFunctionDeclaration).flatMap(({ name, modifiers = [], parameters, body }) => {
    const has = (kind: ts.SyntaxKind) => modifiers.some((modifier) => modifier.kind === kind);
    // A declaration without a body is the signature of an overload.
    if (!body || !has(ts.SyntaxKind.ExportKeyword)) return [];
    const required = parameters.filter(({ initializer }) => !initializer).map((_, at) => `argument${at}`);
    const head = `${has(ts.SyntaxKind.AsyncKeyword) ? "async " : ""}function ${name?.text}(${required})`;
    // `asCommonJs` makes this import synchronous.
    return `export ${head} { return (loaded ??= import(${JSON.stringify(resolve(path))})).${name?.text}(...arguments); }`;
  });
  return `let loaded;\n${standIns.join("\n")}`;
}

/** Unlike esbuild's own conversion, this puts no getter between the parts. So no file may export a `let`. */
function asCommonJs(text: string): string {
  const [imports = ""] = /^(?:\s*import\s*(?:\{[^}]*\}\s*from\s*)?"[^"]*";)*/.exec(text) ?? [];
  const [exports = "", exported = ""] = /export\s*\{([^}]*)\};\s*$/.exec(text) ?? [];
  const requires = [...imports.matchAll(/(?:\{([^}]*)\}\s*from\s*)?("[^"]*")/g)].flatMap(([, names, path]) =>
    names ? `const {${names.replaceAll(" as ", ": ")}} = require(${path});\n` : [],
  );
  const code = text
    .slice(imports.length, text.length - exports.length)
    .replace(/\bimport\(("(?:\.\/|node:)[^"]*")\)/g, "require($1)");
  const object = `{${exported.replace(/([\w$]+) as ([\w$]+)/g, "$2: $1")}}`;
  if (/\brequire\("[^"]*"\)\.then\(/.test(code)) throw new Error("a part is no promise; use `await import()`");
  // The function lets the code have variables named `module` or `exports`. The entry's file has no code and must do
  // without it, since Node detects named exports only in a plain `module.exports = {…}`.
  const value = code.trim() === "" ? object : `(function () {${code}\nreturn ${object};\n})()`;
  return `"use strict";\n${requires.join("")}module.exports = ${value};\n`;
}
