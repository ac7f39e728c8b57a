import fs from "node:fs";
import { folderOf, pathFromBytes, systemPath } from "../../io/paths.js";
import type { Upcoming } from "../../parallel/files-ahead.js";

/** Beyond this many, the sizes of waiting files are estimated. */
const MAX_MEASURED_FILES = 1000;

export interface Entry extends Upcoming {
  readonly name: string;
  /** It was met in a directory, not named on the command line. */
  readonly isFound: boolean;
  sizeBytes?: number;
}

/** The inputs that are still to come. */
export class Queue {
  /** The next one is last. */
  readonly #entries: Entry[] = [];

  constructor(names: string[]) {
    this.#addInFront(names, false);
  }

  get length(): number {
    return this.#entries.length;
  }

  at(index: number): Entry | undefined {
    return this.#entries[this.#entries.length - 1 - index];
  }

  take(): Entry | undefined {
    return this.#entries.pop();
  }

  enterDirectory(path: string): void {
    const folder = folderOf(path) === path ? path : `${path}/`;
    const names = fs.readdirSync(systemPath(path), "buffer").map((name) => folder + pathFromBytes(name));
    this.#addInFront(names.sort(), true);
  }

  estimateBytes(): number {
    const measured = this.#entries.slice(-MAX_MEASURED_FILES);
    const sum = measured.reduce((total, entry) => total + sizeOf(entry), 0);
    return sum && (sum * this.length) / measured.length;
  }

  #addInFront(names: string[], isFound: boolean): void {
    for (const name of names.toReversed()) this.#entries.push({ name, path: systemPath(name), isFound });
  }
}

function sizeOf(entry: Entry): number {
  try {
    entry.sizeBytes ??= fs.statSync(entry.path).size;
  } catch {
    entry.sizeBytes = 0;
  }
  return entry.sizeBytes;
}
