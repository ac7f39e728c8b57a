import { deflateModule } from "#modules";
import { type Bytes, viewOf } from "../base/bytes.js";
import { HISTORY_BYTES, INPUT, MEMORY_BYTES, OUTPUT } from "../kernel/deflate/abi.js";
import type { ChecksumExports, ChecksumKind } from "./kernel.js";
import { allocateMemory, loadModule } from "./webassembly.js";

/** The exports of `kernel/deflate/index.ts`. */
interface DeflateExports extends ChecksumExports {
  initialize(): void;
  deflate(historyBytes: number, chunkBytes: number, level: number, isLast: boolean): number;
  findSyncPoint(address: number, length: number): number;
}

/** A part of the input that is compressed alone, so that any thread can do it, with the same result. */
export interface Chunk {
  /** The input before it, as far as matches may reach there. */
  history: Uint8Array;
  bytes: Uint8Array;
  level: number;
  /** Any other chunk ends in an empty stored block, on a byte boundary. */
  isLast: boolean;
}

/** The kernel keeps nothing between chunks, so one serves every encoder of a thread. */
class Deflater {
  readonly #exports: DeflateExports;
  readonly #memory: Bytes;
  #chunkAddress = INPUT;
  #chunkBytes = 0;

  constructor() {
    const memory = allocateMemory(MEMORY_BYTES);
    this.#exports = new WebAssembly.Instance(loadModule(deflateModule), { env: { memory } })
      .exports as unknown as DeflateExports;
    this.#memory = viewOf(memory.buffer);
    this.#exports.initialize();
  }

  /** The result is a view, valid until the next call. */
  deflate({ history, bytes, level, isLast }: Chunk): Bytes {
    const reachable = history.length > HISTORY_BYTES ? history.subarray(-HISTORY_BYTES) : history;
    this.#memory.set(reachable, INPUT);
    this.#load(bytes, INPUT + reachable.length);
    return this.#memory.subarray(OUTPUT, OUTPUT + this.#exports.deflate(reachable.length, bytes.length, level, isLast));
  }

  /** Of the chunk that was deflated last. */
  checksum(kind: ChecksumKind, previous: number): number {
    return this.#exports[kind](previous, this.#chunkAddress, this.#chunkBytes) >>> 0;
  }

  /** The length of the first chunk whose end depends on its content alone, or of all the bytes if there is none. */
  findSyncPoint(bytes: Uint8Array): number {
    this.#load(bytes, INPUT);
    return this.#exports.findSyncPoint(INPUT, bytes.length);
  }

  #load(bytes: Uint8Array, address: number): void {
    this.#memory.set(bytes, address);
    this.#chunkAddress = address;
    this.#chunkBytes = bytes.length;
  }
}

let shared: Deflater | undefined;

export function deflater(): Deflater {
  shared ??= new Deflater();
  return shared;
}
