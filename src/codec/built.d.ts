// The compiled kernels, which `npm run build` writes.

declare module "#kernel-binary" {
  export const inflateBase64: string;
  /** For a memory that threads share. */
  export const sharedInflateBase64: string;
  export const deflateBase64: string;
}

declare module "*.wasm" {
  const module: WebAssembly.Module;
  export default module;
}
