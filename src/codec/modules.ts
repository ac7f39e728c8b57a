// The WebAssembly modules. Where bytes cannot be compiled, `#modules` is modules-workerd.ts instead.

import { deflateHex, inflateHex, sharedInflateHex } from "#kernel-binary";
import { fromHex } from "#runtime";

function compile(hex: string): WebAssembly.Module {
  return new WebAssembly.Module(fromHex(hex) as BufferSource);
}

export const inflateModule = (): WebAssembly.Module => compile(inflateHex());
export const sharedInflateModule = (): WebAssembly.Module => compile(sharedInflateHex());
export const deflateModule = (): WebAssembly.Module => compile(deflateHex());
