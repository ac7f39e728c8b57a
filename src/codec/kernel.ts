import { inflateModule } from "#modules";
import { MAX_OWN_KERNELS } from "#runtime";
import { type Bytes, viewOf } from "../base/bytes.js";
import { KERNEL_BYTES, Register, type Status } from "../kernel/inflate/abi.js";
import { allocateMemory, loadModule } from "./webassembly.js";

const MAX_IDLE_KERNELS = 4;
/** Pages that are never touched cost nothing, and a kernel of this size can be reused for any usual job. */
const USUAL_BUFFER_BYTES = 576 * 1024;

/** What both modules compute over their memory. Addresses are byte offsets into it. */
export interface ChecksumExports {
  crc32(previous: number, address: number, length: number): number;
  adler32(previous: number, address: number, length: number): number;
  countNewlines(address: number, length: number): number;
}

/** The exports of `kernel/inflate/index.ts`. */
interface InflateExports extends ChecksumExports {
  initialize(): void;
  setDeflate64(isDeflate64: boolean): void;
  inflateBytes(): Status;
  inflateCells(): Status;
  inflateBgzfMembers(): number;
  startLzw(maxCodeBits: number, hasClearCode: boolean): void;
  decodeLzw(): Status;
  findDynamicCandidate(startBit: number, endBit: number): number;
  findDynamicHeader(startBit: number, endBit: number): number;
  isDynamicHeader(bit: number): boolean;
  writeMarkers(target: number): void;
  hasMarkers(cells: number, count: number, placeCount: number): boolean;
  resolveCells(target: number, cells: number, count: number): void;
  moveCrcScratch(address: number): void;
}

export type ChecksumKind = "crc32" | "adler32";

const kernelsByMemory = /* @__PURE__ */ new WeakMap<ArrayBufferLike, Kernel>();

/** A kernel that can read a view where it is. */
export function kernelHolding(view: Uint8Array): Kernel | undefined {
  return kernelsByMemory.get(view.buffer);
}

/** One instance of the inflate module, and the views of its memory. */
export class Kernel {
  readonly exports: InflateExports;
  readonly bytes: Bytes;
  readonly view: DataView;
  readonly registers: Uint32Array;

  constructor(
    readonly module: WebAssembly.Module,
    readonly memory: WebAssembly.Memory,
  ) {
    this.exports = new WebAssembly.Instance(module, { env: { memory } }).exports as unknown as InflateExports;
    this.bytes = viewOf(memory.buffer);
    this.view = new DataView(memory.buffer);
    this.registers = new Uint32Array(memory.buffer, 0, Register.Count);
    if (!kernelHolding(this.bytes)) kernelsByMemory.set(memory.buffer, this);
  }

  /** Continues a checksum over a view of this kernel's memory. */
  checksum(kind: ChecksumKind, previous: number, view: Uint8Array): number {
    return this.exports[kind](previous, view.byteOffset, view.length) >>> 0;
  }

  hasRoomFor(bufferBytes: number): boolean {
    return this.bytes.length >= KERNEL_BYTES + bufferBytes;
  }
}

let module: WebAssembly.Module | undefined;
const idleKernels: Kernel[] = [];
let liveCount = 0;
let collector: FinalizationRegistry<void> | undefined;

/** A kernel with at least this much room above KERNEL_BYTES. One that is never released is garbage-collected. */
export function acquireKernel(bufferBytes: number): Kernel {
  const idle = idleKernels.pop();
  if (idle?.hasRoomFor(bufferBytes)) return idle;
  const memory = allocateMemory(KERNEL_BYTES + Math.max(bufferBytes, USUAL_BUFFER_BYTES));
  module ??= loadModule(inflateModule);
  const kernel = new Kernel(module, memory);
  kernel.exports.initialize();
  liveCount++;
  if (typeof FinalizationRegistry !== "undefined") collector ??= new FinalizationRegistry(() => liveCount--);
  collector?.register(kernel);
  return kernel;
}

export function releaseKernel(kernel: Kernel): void {
  if (idleKernels.length < MAX_IDLE_KERNELS) idleKernels.push(kernel);
}

/** Whether the runtime could run out of memories if every further decoder had its own. */
export function areKernelsScarce(bufferBytes: number): boolean {
  return liveCount >= MAX_OWN_KERNELS && !idleKernels.at(-1)?.hasRoomFor(bufferBytes);
}
