// The compiled kernels and the bundled worker, which `npm run build` writes.

declare module "#kernel-binary" {
  export const inflateHex: string;
  /** For a memory that threads share. */
  export const sharedInflateHex: string;
  export const deflateHex: string;
}

declare module "#worker-script" {
  export const workerScript: { path: string } | { source: string };
}

declare module "*.wasm" {
  const module: WebAssembly.Module;
  export default module;
}
