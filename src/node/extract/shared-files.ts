// The files of an archive as work that threads share. Each takes the next few until none is left.

import type { Source } from "../../base/source.js";
import { readSome } from "../../io/descriptor.js";
import { Directory, type DirectoryCopy } from "../../zip/directory.js";
import { type WriteRules, writeFile } from "./entry-writer.js";

/** Threads that take turns entry by entry get in each other's way in one folder. */
const BATCH_BYTES = 256 * 1024;
const MAX_BATCH_ENTRIES = 64;
const WAIT_MS = 20;

enum Word {
  NextIndex,
  WorkingCount,
  IsStopped,
  Count,
}

enum Total {
  InputBytes,
  OutputBytes,
  Count,
}

export interface SharedMemory {
  words: Int32Array;
  totals: BigInt64Array;
  /** For each entry, 1 while it is still to be written. */
  isLeft: Uint8Array;
}

export interface ExtractOrder {
  kind: "extract";
  fd: number;
  directory: DirectoryCopy;
  rules: WriteRules;
  memory: SharedMemory;
}

export function allocateSharedMemory(entryCount: number): SharedMemory {
  return {
    words: new Int32Array(new SharedArrayBuffer(4 * Word.Count)),
    totals: new BigInt64Array(new SharedArrayBuffer(8 * Total.Count)),
    isLeft: new Uint8Array(new SharedArrayBuffer(entryCount)),
  };
}

/** One thread's view. An entry that fails stays left, for the main thread to try again and report. */
export class SharedFiles {
  constructor(
    private readonly source: Source,
    private readonly directory: Directory,
    private readonly rules: WriteRules,
    readonly memory: SharedMemory,
  ) {}

  get inputBytes(): number {
    return Number(Atomics.load(this.memory.totals, Total.InputBytes));
  }

  get outputBytes(): number {
    return Number(Atomics.load(this.memory.totals, Total.OutputBytes));
  }

  get #isStopped(): boolean {
    return Atomics.load(this.memory.words, Word.IsStopped) === 1;
  }

  *work(onFailure?: (index: number, error: unknown) => void): Generator<void, void, void> {
    const { directory } = this;
    const { words, isLeft } = this.memory;
    const usualBytes = directory.place.offset / directory.count;
    const batchCount = Math.ceil(Math.min(BATCH_BYTES / usualBytes, MAX_BATCH_ENTRIES));
    for (let first = 0; first < directory.count; ) {
      first = Atomics.add(words, Word.NextIndex, batchCount);
      for (let index = first; index < first + batchCount && !this.#isStopped; index++) {
        try {
          if (isLeft[index]) yield* this.write(index);
        } catch (error) {
          onFailure?.(index, error);
        }
      }
    }
  }

  *write(index: number): Generator<void, void, void> {
    const { totals, isLeft } = this.memory;
    const record = this.directory.record(index);
    for (const byteCount of writeFile(this.source, record, this.rules)) {
      if (this.#isStopped) return;
      Atomics.add(totals, Total.OutputBytes, BigInt(byteCount));
      Atomics.add(totals, Total.InputBytes, BigInt(Math.round((byteCount * record.payloadSize) / (record.size || 1))));
      yield;
    }
    isLeft[index] = 0;
    yield;
  }

  /** Yields now and then, until no worker is writing. One that comes later finds nothing to take. */
  *waitForWorkers(): Generator<void, void, void> {
    const { words } = this.memory;
    for (
      let count = Atomics.load(words, Word.WorkingCount);
      count > 0;
      count = Atomics.load(words, Word.WorkingCount)
    ) {
      Atomics.wait(words, Word.WorkingCount, count, WAIT_MS);
      yield;
    }
  }

  /** Returns once the workers have removed their temporary files. */
  stop(): void {
    Atomics.store(this.memory.words, Word.IsStopped, 1);
    for (const _ of this.waitForWorkers());
  }
}

export function obeyExtractOrder({ fd, directory, rules, memory }: ExtractOrder): void {
  const source: Source = { read: (buffer, position) => readSome(fd, buffer, position) };
  const files = new SharedFiles(source, Directory.fromCopy(directory), rules, memory);
  Atomics.add(memory.words, Word.WorkingCount, 1);
  try {
    for (const _ of files.work());
  } finally {
    Atomics.sub(memory.words, Word.WorkingCount, 1);
    Atomics.notify(memory.words, Word.WorkingCount);
  }
}
