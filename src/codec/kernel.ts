import { privateKernelBase64 } from "#kernel-binary";
import { DecompressError } from "../base/errors.js";
import { KERNEL_BYTES, Register, type Status } from "../kernel/inflate/abi.js";

export const PAGE_BYTES = 65536;
const MAX_IDLE_KERNELS = 4;

/** The exports of `kernel/index.ts`. Addresses are byte offsets into the kernel's memory. */
interface KernelExports {
  initialize(): void;
  inflateBytes(): Status;
  inflateCells(): Status;
  startLzw(maxCodeBits: number, hasClearCode: boolean): void;
  decodeLzw(): Status;
  findDynamicBlock(startBit: number, endBit: number): number;
  writeMarkers(target: number): void;
  hasMarkers(cells: number, count: number, placeCount: number): boolean;
  resolveCells(target: number, cells: number, count: number): void;
  crc32(previous: number, address: number, length: number): number;
  adler32(previous: number, address: number, length: number): number;
  moveCrcScratch(address: number): void;
}

export type ChecksumKind = "crc32" | "adler32";

/** One instance of the WebAssembly module, and the views of its memory. */
export class Kernel {
  readonly exports: KernelExports;
  readonly bytes: Buffer;
  readonly view: DataView;
  readonly registers: Uint32Array;

  constructor(module: WebAssembly.Module, memory: WebAssembly.Memory) {
    this.exports = new WebAssembly.Instance(module, { env: { memory } }).exports as unknown as KernelExports;
    this.bytes = Buffer.from(memory.buffer);
    this.view = new DataView(memory.buffer);
    this.registers = new Uint32Array(memory.buffer, 0, Register.Count);
  }

  /** Continues a checksum over a view of this kernel's memory. */
  checksum(kind: ChecksumKind, previous: number, view: Uint8Array): number {
    return this.exports[kind](previous, view.byteOffset, view.length) >>> 0;
  }
}

let privateModule: WebAssembly.Module | undefined;
const idleKernels: Kernel[] = [];

/** A kernel with at least this much room above KERNEL_BYTES. One that is never released is garbage-collected. */
export function acquireKernel(bufferBytes: number): Kernel {
  const idle = idleKernels.pop();
  if (idle && idle.bytes.length >= KERNEL_BYTES + bufferBytes) return idle;
  const memory = allocateMemory(Math.ceil((KERNEL_BYTES + bufferBytes) / PAGE_BYTES));
  privateModule ??= new WebAssembly.Module(Buffer.from(privateKernelBase64, "base64"));
  const kernel = new Kernel(privateModule, memory);
  kernel.exports.initialize();
  return kernel;
}

export function releaseKernel(kernel: Kernel): void {
  if (idleKernels.length < MAX_IDLE_KERNELS) idleKernels.push(kernel);
}

function allocateMemory(pages: number): WebAssembly.Memory {
  if (typeof WebAssembly === "undefined") {
    throw new DecompressError("NO_MEMORY", "WebAssembly is switched off; run node without --jitless", 0, 0);
  }
  try {
    return new WebAssembly.Memory({ initial: pages, maximum: pages });
  } catch {
    const reason =
      "cannot allocate WebAssembly memory, for which Node reserves about 10 GB of address space per decoder; " +
      "raise `ulimit -v`, run node with --disable-wasm-trap-handler (Node 20.15 or later), " +
      "or close decoders that are no longer needed";
    throw new DecompressError("NO_MEMORY", reason, 0, 0);
  }
}
