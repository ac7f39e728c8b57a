import fs from "node:fs";
import { setTimeout } from "node:timers/promises";
import { readSome } from "../../io/descriptor.js";
import { EXACT, isSameFile } from "../../io/identity.js";
import { systemPath } from "../../io/paths.js";
import type { Input } from "./input.js";

/** A look costs a few system calls, and unlike a watcher it works on network file systems too. */
const LOOK_EVERY_MS = 100;
const REMEMBERED_BYTES = 256;

/** Ends the decoding of a file that does not go on. The message says why. */
export class FileChanged extends Error {}

/** Reads a file that has no end. */
export class GrowingFile {
  /** The bytes before an offset, which tell a file that was cut even if it has grown again. */
  #seen: { offset: number; bytes: Buffer };

  constructor(private readonly input: Input) {
    this.#seen = this.#lookBefore(input.stats.size);
  }

  /** Waits for at least one byte. Throws `FileChanged`. */
  async read(buffer: Uint8Array, position: number, beforeWait: () => void): Promise<number> {
    for (;;) {
      // What was written before a rotation is read before the new file.
      const isReplaced = this.#isReplaced();
      const count = readSome(this.input.fd, buffer, position);
      const earlier = this.#seen;
      this.#seen = this.#lookBefore(position + count);
      if (!earlier.bytes.equals(this.#lookBefore(earlier.offset).bytes)) throw new FileChanged("was truncated");
      if (count > 0) return count;
      if (isReplaced) throw new FileChanged("was replaced");
      beforeWait();
      await setTimeout(LOOK_EVERY_MS);
    }
  }

  #lookBefore(offset: number): { offset: number; bytes: Buffer } {
    const bytes = Buffer.alloc(Math.min(offset, REMEMBERED_BYTES));
    return { offset, bytes: bytes.subarray(0, readSome(this.input.fd, bytes, offset - bytes.length)) };
  }

  /** Until the new file has data, the writer may still be finishing the old one. */
  #isReplaced(): boolean {
    const named = fs.statSync(systemPath(this.input.name), { ...EXACT, throwIfNoEntry: false });
    return named?.isFile() === true && named.size > 0 && !isSameFile(named, this.input.exactStats());
  }
}
