/** The compiled kernel, which `npm run build` writes. */
declare module "#kernel-binary" {
  export const privateKernelBase64: string;
  export const sharedKernelBase64: string;
}
