// A zip's files as tasks that any thread can do. The main thread has made their folders, and removes those that fail.

import { Directory, type DirectoryParts } from "../archive/zip/directory.js";
import { decodeEntry, type EntryDataOptions } from "../archive/zip/entry-data.js";
import { ZipItem } from "../archive/zip/item.js";
import type { ZipRecord } from "../archive/zip/record.js";
import { buffered, type SeekableSource, type Source } from "../base/source.js";
import type { Work } from "../base/work.js";
import type { Loss } from "../disk/entry-attributes.js";
import { createFile, type FileRules, fillFile } from "../disk/entry-file.js";
import { FileSource } from "../io/file-source.js";
import { doOpenTasks, type SharedTasks } from "../parallel/tasks.js";

/** What all threads need in order to decode a zip's entries. */
export interface ZipDecoding {
  options: EntryDataOptions;
  /** The bytes that all threads together have read, and those that they have decoded. */
  tally: BigInt64Array;
}

/** The arrays have an item for each task. */
export interface FilePlan extends ZipDecoding {
  numbers: Uint32Array;
  paths: string[];
  /** 1 for as long as the task's path may have a file that is not whole. The thread that claimed the task writes it. */
  isUnfinished: Uint8Array;
  rules: FileRules;
}

export interface UnpackOrder {
  kind: "unpack";
  tasks: SharedTasks;
  firstIndex: number;
  fd: number;
  directory: DirectoryParts;
  plan: FilePlan;
}

/** `decodeEntry`, which also keeps the tally. */
export function* decodeCounting(
  source: Source,
  record: ZipRecord,
  { options, tally }: ZipDecoding,
  write: (bytes: Uint8Array) => void,
): Work {
  // An entry's two headers count too, since they are most of a zip of tiny files.
  let leftBytes = Math.max(0, record.limitOffset - record.offset) + record.bytes.length;
  yield* decodeEntry(source, record, options, (bytes) => {
    write(bytes);
    const shareBytes = Math.min(Math.floor((record.payloadSize * bytes.length) / record.size), leftBytes);
    leftBytes -= shareBytes;
    Atomics.add(tally, 0, BigInt(shareBytes));
    Atomics.add(tally, 1, BigInt(bytes.length));
  });
  Atomics.add(tally, 0, BigInt(leftBytes));
}

/** The source must never have to be waited for. The result is undefined if nothing was lost, which spares a worker a message. */
export function* unpackFile(source: Source, item: ZipItem, plan: FilePlan, index: number): Work<Loss[] | undefined> {
  let fd: number;
  try {
    plan.isUnfinished[index] = 1;
    fd = createFile(plan.paths[index] as string, item);
  } catch (error) {
    plan.isUnfinished[index] = 0;
    throw error;
  }
  const losses = yield* fillFile(fd, item, plan.rules, (write) => decodeCounting(source, item.record, plan, write));
  plan.isUnfinished[index] = 0;
  return losses.length > 0 ? losses : undefined;
}

/** A worker's side. */
export function unpackFiles({ tasks, firstIndex, fd, directory: parts, plan }: UnpackOrder): void {
  const source = buffered(new FileSource(fd, { size: parts.fileBytes }) as SeekableSource);
  const directory = new Directory(parts);
  const unpack = (index: number) => {
    const record = directory.record((plan.numbers[index] as number) - 1);
    return unpackFile(source, new ZipItem(record), plan, index);
  };
  doOpenTasks(tasks, unpack, firstIndex);
}
