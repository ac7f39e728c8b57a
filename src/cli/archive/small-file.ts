// Makes a zip's payloads of small files, on any thread.

import { type Payload, payloadOf } from "../../archive/zip/payload.js";
import { FoundFile } from "../../disk/found-file.js";
import { doOpenTasks, type SharedTasks } from "../../parallel/tasks.js";

export interface PackedFile {
  facts: FoundFile["facts"];
  payload: Payload;
  hasChanged: boolean;
}

/** Only the main thread writes the memory. */
export interface Batches {
  /** Of all files, in UTF-16, with a NUL after each. */
  paths: SharedArrayBuffer;
  /** For each task, the offsets at which its batch's paths start and end. */
  bounds: Int32Array;
  level: number | undefined;
}

export interface PackOrder {
  kind: "pack";
  tasks: SharedTasks;
  batches: Batches;
  firstIndex: number;
}

/** Undefined for a file that is not small. */
export function* packSmallFile(path: string, level: number | undefined): Generator<void, PackedFile | undefined, void> {
  const file = new FoundFile(path);
  try {
    if (!file.isSmall) return undefined;
    const data = file.readWhole();
    const hasChanged = file.hasChanged();
    return { facts: file.facts, payload: yield* payloadOf(data, level), hasChanged };
  } finally {
    file.close();
  }
}

export function* packBatch({ paths, bounds, level }: Batches, index: number) {
  const text = Buffer.from(paths).toString("utf16le", bounds[2 * index], bounds[2 * index + 1]);
  const packed: (PackedFile | undefined)[] = [];
  for (const path of text.split("\0").slice(0, -1)) packed.push(yield* packSmallFile(path, level));
  return packed;
}

/** A worker's side. */
export function packOpenBatches({ tasks, batches, firstIndex }: PackOrder): void {
  doOpenTasks(tasks, (index) => packBatch(batches, index), firstIndex);
}
