import fs from "node:fs";
import { setTimeout } from "node:timers/promises";
import { areEqual } from "../../base/bytes.js";
import { readAt, type SeekableSource } from "../../base/source.js";
import { errorCode } from "../../io/errors.js";
import { FileSource } from "../../io/file-source.js";
import { EXACT, isSameFile } from "../../io/identity.js";
import { systemPath } from "../../io/paths.js";
import type { Input } from "./input.js";
import { impliedPaths } from "./names.js";

/** A look costs a few system calls, and unlike a watcher it works on network file systems too. */
const LOOK_EVERY_MS = 100;
const REMEMBERED_BYTES = 256;

/** Ends the decoding of a file that does not go on. The message says why. */
export class FileChanged extends Error {}

/** Returns once a file has that name or one that it implies, and tells whether that took waiting. */
export async function waitForFile(name: string, suffix: string | undefined, beforeWait: () => void): Promise<boolean> {
  const paths = [name, ...impliedPaths(name, suffix)];
  if (!paths.every(isMissing)) return false;
  beforeWait();
  while (paths.every(isMissing)) await setTimeout(LOOK_EVERY_MS);
  return true;
}

/** Any other trouble is reported by opening the file. */
function isMissing(path: string): boolean {
  try {
    return !fs.statSync(systemPath(path));
  } catch (error) {
    return errorCode(error) === "ENOENT";
  }
}

/** Reads a file that has no end. */
export class GrowingFile {
  readonly #source: SeekableSource;
  /** The bytes before an offset, which tell a file that was cut even if it has grown again. */
  #seen: { offset: number; bytes: Uint8Array };

  constructor(private readonly input: Input) {
    this.#source = new FileSource(input.fd, { size: Number.POSITIVE_INFINITY }) as SeekableSource;
    this.#seen = this.#lookBefore(input.stats.size);
  }

  /** Waits for at least one byte. Throws `FileChanged`. */
  async read(buffer: Uint8Array, position: number, beforeWait: () => void): Promise<number> {
    for (;;) {
      // What was written before a rotation is read before the new file.
      const isReplaced = this.#isReplaced();
      const count = this.#source.read(buffer, position);
      const earlier = this.#seen;
      this.#seen = this.#lookBefore(position + count);
      if (!areEqual(earlier.bytes, this.#lookBefore(earlier.offset).bytes)) throw new FileChanged("was truncated");
      if (count > 0) return count;
      if (isReplaced) throw new FileChanged("was replaced");
      beforeWait();
      await setTimeout(LOOK_EVERY_MS);
    }
  }

  #lookBefore(offset: number): { offset: number; bytes: Uint8Array } {
    const count = Math.min(offset, REMEMBERED_BYTES);
    return { offset, bytes: readAt(this.#source, offset - count, count) };
  }

  /** Until the new file has data, the writer may still be finishing the old one. */
  #isReplaced(): boolean {
    const named = fs.statSync(systemPath(this.input.name), { ...EXACT, throwIfNoEntry: false });
    return named?.isFile() === true && named.size > 0 && !isSameFile(named, fs.fstatSync(this.input.fd, EXACT));
  }
}
