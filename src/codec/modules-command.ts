// `#modules` for the command, which starts sooner without the kernels in its source.

import { readFileSync } from "node:fs";

function compile(name: string): WebAssembly.Module {
  return new WebAssembly.Module(readFileSync(`${__dirname}/${name}.wasm`));
}

export const inflateModule = (): WebAssembly.Module => compile("inflate");
export const sharedInflateModule = (): WebAssembly.Module => compile("sharedInflate");
export const deflateModule = (): WebAssembly.Module => compile("deflate");
