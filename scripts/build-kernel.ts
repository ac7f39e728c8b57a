import asc from "assemblyscript/asc";
import binaryen from "assemblyscript/binaryen";

/** Helpers up to this many nodes are inlined: a call in a hot loop makes V8 spill every register. */
const INLINE_NODES = 200;

/** Binaryen's -O levels merge branches into flag arithmetic, which V8 compiles far worse than the branches. */
const TIDY = ["dce", "precompute-propagate", "simplify-locals-nostructure", "vacuum", "coalesce-locals", "vacuum"];
const PASSES = [
  "simplify-globals",
  ...TIDY,
  "inlining",
  ...TIDY,
  "monomorphize-always",
  ...TIDY,
  "remove-unused-module-elements",
  "reorder-locals",
];

/** Compiles a kernel. A module for shared memory cannot use an unshared one, so threads get their own. */
export async function buildKernel(name: "inflate" | "deflate", memory: "private" | "shared"): Promise<Uint8Array> {
  const flags = ["--runtime", "stub", "--noAssert", "--importMemory", "--noExportMemory", "--enable", "simd"];
  // It warns of vectors in a file's exports, though none leaves the module.
  flags.push("--disableWarning", "112");
  if (memory === "shared") flags.push("--sharedMemory", "--maximumMemory", "65536", "--enable", "threads");

  let compiled: Uint8Array | undefined;
  const { error } = await asc.main([`src/kernel/${name}/index.ts`, "--outFile", "kernel.wasm", "-O0", ...flags], {
    stderr: process.stderr,
    writeFile: (_name, contents) => {
      compiled = contents as Uint8Array;
    },
  });
  if (error || !compiled) throw error;

  const module = readModule(compiled);
  binaryen.setAlwaysInlineMaxSize(INLINE_NODES);
  module.runPasses(PASSES);
  return module.emitBinary();
}

export function withoutExports(kernel: Uint8Array, names: string[]): Uint8Array {
  const module = readModule(kernel);
  for (const name of names) module.removeExport(name);
  module.runPasses(["remove-unused-module-elements"]);
  return module.emitBinary();
}

function readModule(bytes: Uint8Array): binaryen.Module {
  const { SIMD128, BulkMemory, BulkMemoryOpt, SignExt, MutableGlobals } = binaryen.Features;
  const module = binaryen.readBinary(bytes);
  module.setFeatures(SIMD128 | BulkMemory | BulkMemoryOpt | SignExt | MutableGlobals | binaryen.Features.Atomics);
  return module;
}
