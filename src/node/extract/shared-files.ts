// The files of an archive as work that threads share. Each takes the next few until none is left.

import { Directory, type DirectoryCopy } from "../../archive/zip/directory.js";
import type { Source } from "../../base/source.js";
import { readSome } from "../../io/descriptor.js";
import { type WriteRules, writeFile } from "./entry-writer.js";

const BATCH_BYTES = 256 * 1024;
const MAX_BATCH_ENTRIES = 64;
/** Batches are taken from these parts of the archive in turn, since threads in one folder wait for its lock. */
const PARTS_PER_THREAD = 4;
const WAIT_MS = 20;

enum Word {
  NextTurn,
  WorkingCount,
  IsStopped,
  Count,
}

enum Total {
  InputBytes,
  OutputBytes,
  Count,
}

export enum EntryState {
  NotLeft,
  Left,
  LeftInNewFolder,
}

export interface SharedMemory {
  words: Int32Array;
  totals: BigInt64Array;
  /** For each entry. */
  states: Uint8Array;
}

export interface ExtractOrder {
  kind: "extract";
  fd: number;
  threads: number;
  directory: DirectoryCopy;
  rules: WriteRules;
  memory: SharedMemory;
}

export function allocateSharedMemory(entryCount: number): SharedMemory {
  return {
    words: new Int32Array(new SharedArrayBuffer(4 * Word.Count)),
    totals: new BigInt64Array(new SharedArrayBuffer(8 * Total.Count)),
    states: new Uint8Array(new SharedArrayBuffer(entryCount)),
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

  *work(threads: number, onFailure?: (index: number, error: unknown) => void): Generator<void, void, void> {
    const { directory } = this;
    const { words, states } = this.memory;
    const usualBytes = directory.place.offset / directory.count;
    const batchEntries = Math.ceil(Math.min(BATCH_BYTES / usualBytes, MAX_BATCH_ENTRIES));
    const partCount = threads === 1 ? 1 : threads * PARTS_PER_THREAD;
    const batchesPerPart = Math.ceil(directory.count / batchEntries / partCount);
    const takeTurn = () => Atomics.add(words, Word.NextTurn, 1);
    for (let turn = takeTurn(); turn < partCount * batchesPerPart; turn = takeTurn()) {
      const first = batchEntries * ((turn % partCount) * batchesPerPart + Math.floor(turn / partCount));
      for (let index = first; index < first + batchEntries && !this.#isStopped; index++) {
        try {
          if (states[index]) yield* this.write(index);
        } catch (error) {
          onFailure?.(index, error);
        }
      }
    }
  }

  *write(index: number): Generator<void, void, void> {
    const { totals, states } = this.memory;
    const record = this.directory.record(index);
    for (const byteCount of writeFile(this.source, record, this.rules, states[index] === EntryState.LeftInNewFolder)) {
      if (this.#isStopped) return;
      Atomics.add(totals, Total.OutputBytes, BigInt(byteCount));
      Atomics.add(totals, Total.InputBytes, BigInt(Math.round((byteCount * record.payloadSize) / (record.size || 1))));
      yield;
    }
    states[index] = EntryState.NotLeft;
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

export function obeyExtractOrder({ fd, threads, directory, rules, memory }: ExtractOrder): void {
  const source: Source = { read: (buffer, position) => readSome(fd, buffer, position) };
  const files = new SharedFiles(source, Directory.fromCopy(directory), rules, memory);
  Atomics.add(memory.words, Word.WorkingCount, 1);
  try {
    for (const _ of files.work(threads));
  } finally {
    Atomics.sub(memory.words, Word.WorkingCount, 1);
    Atomics.notify(memory.words, Word.WorkingCount);
  }
}
