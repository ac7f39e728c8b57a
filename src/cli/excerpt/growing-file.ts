import fs from "node:fs";
import { setTimeout } from "node:timers/promises";
import { readAt } from "../../base/source.js";
import { readSome } from "../../io/descriptor.js";
import { EXACT, isSameFile } from "../../io/identity.js";
import { systemPath } from "../../io/paths.js";
import type { Input } from "../files/input.js";

/** A look costs a few system calls, and unlike a watcher it works on network file systems too. */
const LOOK_EVERY_MS = 100;
const REMEMBERED_BYTES = 256;

/** Ends the decoding of a file that does not go on. The message says why. */
export class FileChanged extends Error {}

/** Waits for a file to grow. */
export class GrowingFile {
  constructor(private readonly input: Input) {}

  /** Resolves when there is more after `offset`. */
  async waitBeyond(offset: number): Promise<void> {
    // These tell a file that was cut and has grown again between two looks.
    const lastBytes = this.#bytesBefore(offset);
    for (;;) {
      // What was written before a rotation is read before the new file.
      const isReplaced = this.#isReplaced();
      const { size } = fs.fstatSync(this.input.fd);
      if (size < offset || !lastBytes.equals(this.#bytesBefore(offset))) throw new FileChanged("was truncated");
      if (size > offset) return;
      if (isReplaced) throw new FileChanged("was replaced");
      await setTimeout(LOOK_EVERY_MS);
    }
  }

  #bytesBefore(offset: number): Buffer {
    const source = {
      size: offset,
      read: (buffer: Uint8Array, position: number) => readSome(this.input.fd, buffer, position),
    };
    const count = Math.min(offset, REMEMBERED_BYTES);
    return readAt(source, offset - count, count);
  }

  /** Until the new file has data, the writer may still be finishing the old one. */
  #isReplaced(): boolean {
    const named = fs.statSync(systemPath(this.input.name), { ...EXACT, throwIfNoEntry: false });
    return named?.isFile() === true && named.size > 0 && !isSameFile(named, this.input.exactStats());
  }
}
