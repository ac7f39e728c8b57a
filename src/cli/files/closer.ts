import fs from "node:fs";

const SLOW_CLOSE_NS = 40_000n;
/** One close in this many is timed, and decides for the others. */
const FILES_PER_PROBE = 32;
const MAX_PENDING = 16;

/** Closing a removed file frees its blocks. Where that outlasts extracting a small file, Node's thread pool does it. */
export class Closer {
  #fileCount = 0;
  #isSlow = false;
  #pendingCount = 0;
  #onRoom: (() => void) | undefined;

  /** Returns a promise to wait for if too many descriptors are still open. */
  close(fd: number): Promise<void> | undefined {
    if (++this.#fileCount % FILES_PER_PROBE === 0) {
      const startNs = process.hrtime.bigint();
      fs.closeSync(fd);
      this.#isSlow = process.hrtime.bigint() - startNs > SLOW_CLOSE_NS;
    } else if (this.#isSlow) {
      this.#pendingCount++;
      fs.close(fd, () => --this.#pendingCount <= MAX_PENDING / 2 && this.#onRoom?.());
    } else {
      fs.closeSync(fd);
    }
    if (this.#pendingCount < MAX_PENDING) return undefined;
    return new Promise((resolve) => {
      this.#onRoom = resolve;
    });
  }
}
