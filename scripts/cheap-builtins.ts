import type { Plugin } from "esbuild";

/** Each of these takes a millisecond or more to load, and most runs never use them. */
const RARE_BUILTINS = /^node:(child_process|crypto|net|os|tty|v8|worker_threads|zlib)$/;

/** Puts a built-in module's exports on a prototype, since esbuild copies own properties for every importer. */
function builtinShim(name: string, load: string): string {
  if (name === "node:process") return "module.exports = Object.create(process);";
  if (!RARE_BUILTINS.test(name)) return `module.exports = Object.create(${load}("${name}"));`;
  return `let loaded; module.exports = Object.create(new Proxy({}, {
    get: (_, key) => key === "__esModule" ? false : (loaded ??= ${load}("${name}"))[key],
  }));`;
}

/**
 * Keeps the imports of Node's own modules out of the start-up time. `bundleInParts` needs `import`, which it turns into
 * a plain `require`. esbuild would hide a `require` in a helper there, which users' bundlers cannot follow.
 */
export function cheapBuiltins(load: "require" | "import"): Plugin {
  return {
    name: "cheap-builtins",
    setup(bundler) {
      bundler.onResolve({ filter: /^node:/ }, ({ path, namespace }) =>
        namespace === "builtin" ? { path, external: true } : { path, namespace: "builtin" },
      );
      bundler.onLoad({ filter: /./, namespace: "builtin" }, ({ path }) => ({ contents: builtinShim(path, load) }));
    },
  };
}
