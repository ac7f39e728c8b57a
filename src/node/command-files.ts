// `#modules` and `#worker-script` for the command, which starts sooner with neither the kernels nor the worker in its source.

import { readFileSync } from "node:fs";
import type { WorkerScript } from "../parallel/pool.js";

export const workerScript: WorkerScript = { path: `${__dirname}/worker.cjs` };

function compile(name: string): WebAssembly.Module {
  return new WebAssembly.Module(readFileSync(`${__dirname}/${name}.wasm`));
}

export const inflateModule = (): WebAssembly.Module => compile("inflate");
export const sharedInflateModule = (): WebAssembly.Module => compile("sharedInflate");
export const deflateModule = (): WebAssembly.Module => compile("deflate");
