import fs from "node:fs";
import { Socket } from "node:net";

/** A way to read a pipe, socket or file without ever waiting. Node has no fcntl, so it takes a detour. */
export class NonBlocking {
  /** Undefined where there is no such way, as for a terminal or on Windows. */
  readonly fd: number | undefined;
  #opened: number | undefined;

  constructor(fd: number) {
    try {
      const stats = fs.fstatSync(fd);
      if (stats.isFile()) {
        this.fd = fd;
      } else if (stats.isFIFO() && process.platform === "linux") {
        // A second opening has flags of its own, so the first can still be waited on.
        this.fd = this.#opened = fs.openSync(`/proc/self/fd/${fd}`, fs.constants.O_NONBLOCK);
      } else if (fd === 0 && process.platform !== "win32" && (stats.isFIFO() || stats.isSocket())) {
        // Wrapping standard input sets the flag, and Node clears it again at exit.
        new Socket({ fd, readable: false, writable: false }).unref();
        this.fd = fd;
      }
    } catch {
      this.fd = undefined;
    }
  }

  end(): void {
    if (this.#opened !== undefined) fs.closeSync(this.#opened);
  }
}
