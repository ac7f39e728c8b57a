// The inputs that wait for drafts, in a ring of batches. Each batch is a task. This file is the workers' bundle too.

import { folderOf } from "../../io/paths.js";
import { doOpenTasks, type SharedTasks } from "../../parallel/tasks.js";
import type { Settings } from "../options/settings.js";
import { type Draft, writeDraft } from "./write-draft.js";

export const MAX_BATCH_FILES = 32;
export const MAX_PATH_LENGTH = 1023;
const LENGTH_BYTES = 4;
export const BATCH_BYTES = LENGTH_BYTES + 2 * MAX_BATCH_FILES * (MAX_PATH_LENGTH + 1);

export interface Batches {
  /** For each batch, a length and then the paths, as UTF-16 with NUL between them. Only the main thread writes it. */
  memory: SharedArrayBuffer;
  /** How the name of each draft starts. */
  draftPrefix: string;
  settings: Settings;
}

export interface DraftOrder {
  kind: "module";
  path: string;
  tasks: SharedTasks;
  batches: Batches;
  /** The batch to start at. */
  index: number;
}

export function fillBatch({ memory }: Batches, index: number, paths: string[]): void {
  const bytes = Buffer.from(memory, index * BATCH_BYTES, BATCH_BYTES);
  bytes.writeUInt32LE(bytes.write(paths.join("\0"), LENGTH_BYTES, "utf16le"));
}

/** The main thread knows this name without being told, so it can remove the draft whatever becomes of a worker. */
export function draftPathOf({ draftPrefix }: Batches, index: number, place: number, inputPath: string): string {
  return `${folderOf(inputPath)}${draftPrefix}${index * MAX_BATCH_FILES + place}.tmp`;
}

export function* draftBatch(batches: Batches, index: number): Generator<void, (Draft | undefined)[], void> {
  const bytes = Buffer.from(batches.memory, index * BATCH_BYTES, BATCH_BYTES);
  const drafts: (Draft | undefined)[] = [];
  for (const path of bytes.toString("utf16le", LENGTH_BYTES, LENGTH_BYTES + bytes.readUInt32LE()).split("\0")) {
    drafts.push(writeDraft(batches.settings, path, draftPathOf(batches, index, drafts.length, path)));
    yield;
  }
  return drafts;
}

/** A worker's side. */
export function obey({ tasks, batches, index: firstIndex }: DraftOrder): void {
  doOpenTasks(tasks, (index) => draftBatch(batches, index), firstIndex);
}
