import fs, { type BigIntStats } from "node:fs";
import { hasId, isSameFile } from "../../io/identity.js";
import { asFolder, encodedPath, namesIn } from "../../io/paths.js";
import type { Upcoming } from "../../parallel/decode/files-ahead.js";
import { Problem } from "../problem.js";

/** Beyond this many, the sizes of waiting files are estimated. */
const MAX_MEASURED_FILES = 1000;

export interface Operand extends Upcoming {
  readonly name: string;
  /** -r has met it in a folder, so it was not named on the command line. */
  readonly isFound: boolean;
  /** The identities of the folders through which -r has come to it. */
  readonly foldersAbove: readonly BigIntStats[];
  sizeBytes?: number;
}

/** The inputs that are still to come. */
export class Queue {
  /** The next one is last. */
  readonly #operands: Operand[] = [];
  readonly #opened = { count: 0, bytes: 0 };

  constructor(names: string[]) {
    this.#addInFront(names, []);
  }

  get length(): number {
    return this.#operands.length;
  }

  /** The files so far, and the operands to come. */
  get totalCount(): number {
    return this.#opened.count + this.length;
  }

  /** The mean size of the files so far, which is the best guess for those to come. */
  get usualBytes(): number {
    return this.#opened.bytes / Math.max(this.#opened.count, 1);
  }

  noteOpenedFile(sizeBytes: number): void {
    this.#opened.count++;
    this.#opened.bytes += sizeBytes;
  }

  at(index: number): Operand | undefined {
    return this.#operands[this.#operands.length - 1 - index];
  }

  take(): Operand | undefined {
    return this.#operands.pop();
  }

  enterFolder(path: string, { foldersAbove }: Operand, stats: BigIntStats): void {
    // Two such links in one folder would keep a run busy for good.
    if (hasId(stats) && foldersAbove.some((above) => isSameFile(above, stats)))
      throw new Problem("warning", "is a link to a folder above it -- ignored");
    const paths = namesIn(path).map((name) => asFolder(path) + name);
    this.#addInFront(paths.sort(), [...foldersAbove, stats]);
  }

  estimateBytes(): number {
    const measured = this.#operands.slice(-MAX_MEASURED_FILES);
    const sum = measured.reduce((total, operand) => total + sizeOf(operand), 0);
    return sum && (sum * this.length) / measured.length;
  }

  #addInFront(names: string[], foldersAbove: Operand["foldersAbove"]): void {
    const isFound = foldersAbove.length > 0;
    for (const name of names.toReversed())
      this.#operands.push({ name, path: encodedPath(name), isFound, foldersAbove });
  }
}

function sizeOf(operand: Operand): number {
  try {
    operand.sizeBytes ??= fs.statSync(operand.path).size;
  } catch {
    operand.sizeBytes = 0;
  }
  return operand.sizeBytes;
}
