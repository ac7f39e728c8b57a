import fs from "node:fs";

const SLOW_CLOSE_NS = 40_000n;
/** One close in this many is timed, and decides for the others. */
const FILES_PER_PROBE = 32;
const MAX_SLOWNESS = 8;
const MAX_PENDING = 16;

/** Closing a removed file frees its blocks. Where that outlasts extracting a small file, Node's thread pool does it. */
export class Closer {
  #fileCount = 0;
  /** Goes up with a slow probe and down with a quick one, so that one outlier changes nothing. */
  #slowness = 0;
  #pendingCount = 0;
  #onRoom: (() => void) | undefined;

  /** Returns a promise to wait for if too many descriptors are still open. */
  close(fd: number): Promise<void> | undefined {
    if (++this.#fileCount % FILES_PER_PROBE === 0) {
      const startNs = process.hrtime.bigint();
      fs.closeSync(fd);
      const step = process.hrtime.bigint() - startNs > SLOW_CLOSE_NS ? 1 : -1;
      this.#slowness = Math.min(Math.max(this.#slowness + step, 0), MAX_SLOWNESS);
    } else if (this.#slowness > 1) {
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
