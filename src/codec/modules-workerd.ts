// Cloudflare Workers compile no bytes; they import modules that were uploaded beside the script.

import deflate from "./deflate.wasm";
import inflate from "./inflate.wasm";

export const inflateModule = (): WebAssembly.Module => inflate;
export const deflateModule = (): WebAssembly.Module => deflate;
