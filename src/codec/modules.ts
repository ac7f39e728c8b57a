// The WebAssembly modules. Where bytes cannot be compiled, `#modules` is modules-workerd.ts instead.

import { deflateHex, inflateHex } from "#kernel-binary";
import { fromHex } from "#runtime";

function compile(hex: string): WebAssembly.Module {
  return new WebAssembly.Module(fromHex(hex) as BufferSource);
}

export const inflateModule = (): WebAssembly.Module => compile(inflateHex);
export const deflateModule = (): WebAssembly.Module => compile(deflateHex);
