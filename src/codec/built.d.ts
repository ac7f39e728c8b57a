// The compiled kernels and the bundled worker, which `npm run build` writes.

declare module "#kernel-binary" {
  export function inflateHex(): string;
  /** For a memory that threads share. */
  export function sharedInflateHex(): string;
  export function deflateHex(): string;
}

declare module "#worker-script" {
  export const workerScript: { path: string } | { source: string };
}

declare module "*.wasm" {
  const module: WebAssembly.Module;
  export default module;
}
