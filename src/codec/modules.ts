// The WebAssembly modules. Where bytes cannot be compiled, `#modules` is modules-workerd.ts instead.

import { deflateBase64, inflateBase64 } from "#kernel-binary";
import { fromBase64 } from "#runtime";

function compile(base64: string): WebAssembly.Module {
  return new WebAssembly.Module(fromBase64(base64) as BufferSource);
}

export const inflateModule = (): WebAssembly.Module => compile(inflateBase64);
export const deflateModule = (): WebAssembly.Module => compile(deflateBase64);
