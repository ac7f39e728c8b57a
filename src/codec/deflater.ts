import { deflateModule } from "#modules";
import { type Bytes, viewOf } from "../base/bytes.js";
import { FIRST_OPTIMAL_LEVEL, INPUT, MEMORY_BYTES, OPTIMAL_MEMORY_BYTES, OUTPUT } from "../kernel/deflate/abi.js";
import { initialChecksum } from "./checksums.js";
import type { ChecksumExports, ChecksumKind } from "./kernel.js";
import { allocateMemory, growMemory, loadModule } from "./webassembly.js";

/** The exports of `kernel/deflate/index.ts`. */
interface DeflateExports extends ChecksumExports {
  initialize(): void;
  deflate(historyBytes: number, chunkBytes: number, level: number, isLast: boolean): number;
  findSyncPoint(address: number, length: number): number;
}

/** A part of the input that is compressed alone, so that any thread can do it, with the same result. */
export interface Chunk {
  /** Up to 32 KiB of the input before it. */
  history: Uint8Array;
  bytes: Uint8Array;
  level: number;
  /** Any other chunk ends in an empty stored block, on a byte boundary. */
  isLast: boolean;
  checksumKind: ChecksumKind | undefined;
}

/** A compressed chunk. Its views are valid until the next chunk is compressed. */
export interface Deflated {
  chunk: Chunk;
  blocks: Bytes;
  /** The checksum of this chunk's bytes alone. */
  checksum: number;
}

/** Compresses chunks, and gives them back in their order. */
export interface ChunkQueue {
  readonly length: number;
  readonly hasRoom: boolean;
  /** The chunk's views become invalid once the queue has room again, so a queue of several chunks must copy them. */
  add(chunk: Chunk): void;
  take(): Deflated;
}

export class InlineQueue implements ChunkQueue {
  readonly #chunks: Chunk[] = [];

  get length(): number {
    return this.#chunks.length;
  }

  get hasRoom(): boolean {
    return this.length === 0;
  }

  add(chunk: Chunk): void {
    this.#chunks.push(chunk);
  }

  take(): Deflated {
    return deflater().deflate(this.#chunks.pop() as Chunk);
  }
}

/** The kernel keeps nothing between chunks, so one serves every encoder of a thread. */
class Deflater {
  readonly #memory = allocateMemory(MEMORY_BYTES, OPTIMAL_MEMORY_BYTES);
  readonly #exports: DeflateExports;
  #bytes = viewOf(this.#memory.buffer);

  constructor() {
    this.#exports = new WebAssembly.Instance(loadModule(deflateModule), { env: { memory: this.#memory } })
      .exports as unknown as DeflateExports;
    this.#exports.initialize();
  }

  deflate(chunk: Chunk): Deflated {
    const { history, bytes, level, isLast, checksumKind } = chunk;
    if (level >= FIRST_OPTIMAL_LEVEL && this.#bytes.length < OPTIMAL_MEMORY_BYTES) {
      growMemory(this.#memory, OPTIMAL_MEMORY_BYTES);
      this.#bytes = viewOf(this.#memory.buffer);
    }
    const address = INPUT + history.length;
    this.#bytes.set(history, INPUT);
    this.#bytes.set(bytes, address);
    const checksum = checksumKind
      ? this.#exports[checksumKind](initialChecksum(checksumKind), address, bytes.length) >>> 0
      : 0;
    const outputBytes = this.#exports.deflate(history.length, bytes.length, level, isLast);
    return { chunk, blocks: this.#bytes.subarray(OUTPUT, OUTPUT + outputBytes), checksum };
  }

  /** The length of the first chunk whose end depends on its content alone, or of all the bytes if there is none. */
  findSyncPoint(bytes: Uint8Array): number {
    this.#bytes.set(bytes, INPUT);
    return this.#exports.findSyncPoint(INPUT, bytes.length);
  }
}

let shared: Deflater | undefined;

export function deflater(): Deflater {
  shared ??= new Deflater();
  return shared;
}
