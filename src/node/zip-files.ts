// A zip's files as tasks that any thread can do. The main thread has made their folders.

import { Directory, type DirectoryParts } from "../archive/zip/directory.js";
import { decodeEntry, type EntryDataOptions } from "../archive/zip/entry-data.js";
import type { ZipRecord } from "../archive/zip/record.js";
import type { Source } from "../base/source.js";
import type { Work } from "../base/work.js";
import { type EntryFile, FileWriter } from "../disk/entry-file.js";
import { FileSource } from "../io/file-source.js";
import { doOpenTasks, type SharedTasks } from "../parallel/tasks.js";

/** The arrays have an item for each task. */
interface FilePlan {
  numbers: Uint32Array;
  paths: string[];
  /** Written by the thread that has claimed the task. */
  isUnfinished: Uint8Array;
  tally: BigInt64Array;
  options: EntryDataOptions;
  syncs: boolean;
}

export interface UnpackOrder {
  kind: "unpack";
  tasks: SharedTasks;
  firstIndex: number;
  fd: number;
  directory: DirectoryParts;
  plan: FilePlan;
}

/** Counts the bytes that all threads have written. */
export function allocateTally(): BigInt64Array {
  return new BigInt64Array(new SharedArrayBuffer(8));
}

/** Leaves nothing behind if it fails or is ended early. */
export function* writeWhole(
  source: Source,
  record: ZipRecord,
  options: EntryDataOptions,
  file: EntryFile,
  tally: BigInt64Array,
): Work {
  let isWhole = false;
  try {
    yield* decodeEntry(source, record, options, (bytes) => {
      file.write(bytes);
      Atomics.add(tally, 0, BigInt(bytes.length));
    });
    file.end();
    isWhole = true;
  } finally {
    if (!isWhole) file.discard();
  }
}

/** The source must never have to be waited for. */
export function fileWork(
  source: Source,
  directory: Directory,
  plan: FilePlan,
): (index: number) => Generator<void, void, void> {
  const writer = new FileWriter(plan.syncs);
  return function* (index) {
    const record = directory.record((plan.numbers[index] as number) - 1);
    try {
      plan.isUnfinished[index] = 1;
      const file = writer.create(plan.paths[index] as string, record);
      for (const _ of writeWhole(source, record, plan.options, file, plan.tally)) yield;
    } finally {
      plan.isUnfinished[index] = 0;
    }
  };
}

export function unpackFiles({ tasks, firstIndex, fd, directory, plan }: UnpackOrder): void {
  const source = new FileSource(fd, { size: directory.fileBytes });
  doOpenTasks(tasks, fileWork(source, new Directory(directory), plan), firstIndex);
}
