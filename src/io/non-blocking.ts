import fs from "node:fs";
import { Socket } from "node:net";
import { readSomeAsync, tryRead, tryWrite, untilReady, writeSomeAsync } from "./descriptor.js";

const { O_RDONLY, O_WRONLY, O_NONBLOCK, O_NOCTTY } = fs.constants;

/** A way to use an inherited descriptor without blocking the thread. Node has no fcntl, so this takes a detour. */
export class NonBlocking {
  /** A call on this never waits. Undefined where there is no such descriptor, as on Windows. */
  readonly fd: number | undefined;
  #opened: number | undefined;

  constructor(
    private readonly blockingFd: number,
    use: "read" | "write" = "read",
  ) {
    try {
      const stats = fs.fstatSync(blockingFd);
      this.fd = stats.isFile() ? blockingFd : (this.#reopen(stats, use) ?? unblockStdin(blockingFd, stats));
    } catch {
      this.fd = undefined;
    }
  }

  /** Like `readSome`, but the event loop turns while it waits. */
  read(buffer: Uint8Array): Promise<number> {
    const { fd } = this;
    return fd === undefined ? readSomeAsync(this.blockingFd, buffer) : untilReady(() => tryRead(fd, buffer, null));
  }

  /** Writes at least one byte and gives the count. The event loop turns while it waits. */
  write(bytes: Uint8Array): Promise<number> {
    const { fd } = this;
    return fd === undefined ? writeSomeAsync(this.blockingFd, bytes) : untilReady(() => tryWrite(fd, bytes));
  }

  end(): void {
    if (this.#opened !== undefined) fs.closeSync(this.#opened);
  }

  /** Linux can open a pipe or a terminal a second time, with flags that the other users of it do not see. */
  #reopen(stats: fs.Stats, use: "read" | "write"): number | undefined {
    const path = `/proc/self/fd/${this.blockingFd}`;
    try {
      if (process.platform !== "linux") return undefined;
      if (!stats.isFIFO() && !(use === "write" && /^\/dev\/(?:pts\/|tty)\d*$/.test(fs.readlinkSync(path))))
        return undefined;
      this.#opened = fs.openSync(path, (use === "read" ? O_RDONLY : O_WRONLY) | O_NONBLOCK | O_NOCTTY);
      return this.#opened;
    } catch {
      // It may be another user's.
      return undefined;
    }
  }
}

/** Wrapping stdin in a socket sets its flag, and Node clears that again at exit. */
function unblockStdin(fd: number, stats: fs.Stats): number | undefined {
  if (fd !== 0 || process.platform === "win32" || !(stats.isFIFO() || stats.isSocket())) return undefined;
  new Socket({ fd, readable: false, writable: false }).unref();
  return fd;
}
