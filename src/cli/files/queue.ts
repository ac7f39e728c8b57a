import fs from "node:fs";
import { pathFromBytes } from "../../base/text.js";
import { folderOf, systemPath } from "../../io/paths.js";
import type { Upcoming } from "../../parallel/decode/lookahead.js";

/** Beyond this many, the sizes of waiting files are estimated. */
const MAX_MEASURED_FILES = 1000;

export interface Operand extends Upcoming {
  readonly name: string;
  /** It was met in a directory, not named on the command line. */
  readonly isFound: boolean;
  sizeBytes?: number;
}

/** The inputs that are still to come. */
export class Queue {
  /** How the names of the run's own temporary files start, which are no inputs. */
  hiddenPrefix: string | undefined;
  /** The next one is last. */
  readonly #operands: Operand[] = [];

  constructor(names: string[]) {
    this.#addInFront(names, false);
  }

  get length(): number {
    return this.#operands.length;
  }

  at(index: number): Operand | undefined {
    return this.#operands[this.#operands.length - 1 - index];
  }

  take(): Operand | undefined {
    return this.#operands.pop();
  }

  names(): string[] {
    return this.#operands.map(({ name }) => name).reverse();
  }

  enterDirectory(path: string): void {
    const { hiddenPrefix } = this;
    const prefix = pathsPrefix(path);
    const names = namesIn(path).filter((name) => hiddenPrefix === undefined || !name.startsWith(hiddenPrefix));
    this.#addInFront(
      names.sort().map((name) => prefix + name),
      true,
    );
  }

  estimateBytes(): number {
    const measured = this.#operands.slice(-MAX_MEASURED_FILES);
    const sum = measured.reduce((total, operand) => total + sizeOf(operand), 0);
    return sum && (sum * this.length) / measured.length;
  }

  #addInFront(names: string[], isFound: boolean): void {
    for (const name of names.toReversed()) this.#operands.push({ name, path: systemPath(name), isFound });
  }
}

/** What stands before a name in this folder. */
export function pathsPrefix(folder: string): string {
  return folderOf(folder) === folder ? folder : `${folder}/`;
}

/** Strings are much cheaper than buffers, but have U+FFFD for a byte that is not UTF-8. */
function namesIn(folder: string): string[] {
  const names = fs.readdirSync(systemPath(folder));
  if (!names.some((name) => name.includes("\ufffd"))) return names;
  return fs.readdirSync(systemPath(folder), "buffer").map(pathFromBytes);
}

function sizeOf(operand: Operand): number {
  try {
    operand.sizeBytes ??= fs.statSync(operand.path).size;
  } catch {
    operand.sizeBytes = 0;
  }
  return operand.sizeBytes;
}
