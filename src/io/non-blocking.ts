import fs from "node:fs";
import { Socket } from "node:net";
import { readSomeAsync, tryRead, tryWrite, untilReady, writeSomeAsync } from "./descriptor.js";
import { ignoring } from "./errors.js";

const { O_RDONLY, O_WRONLY, O_NONBLOCK, O_NOCTTY } = fs.constants;
/** `PipeReader` does not work with Bun's and Deno's sockets. */
const CAN_WAIT_FOR_PIPES = !process.versions.bun && !process.versions.deno;

/** The part of a socket's handle that switches its descriptor's flag. */
interface Handle {
  setBlocking(isBlocking: boolean): unknown;
}

/** A way to use an inherited descriptor without blocking the thread. Node has no fcntl, so this takes a detour. */
export class NonBlocking {
  /** Undefined where there is no such way, as on Windows. */
  readonly #fd: number | undefined;
  readonly #opened: number | undefined;
  readonly #stdin: Handle | undefined;
  #pipeReader: PipeReader | undefined;

  constructor(
    private readonly blockingFd: number,
    use: "read" | "write" = "read",
  ) {
    try {
      const stats = fs.fstatSync(blockingFd);
      if (!stats.isFile()) this.#opened = this.#reopen(stats, use);
      this.#fd = stats.isFile() ? blockingFd : this.#opened;
      if (this.#fd === undefined) this.#stdin = handleOfStdin(blockingFd, stats);
      if (this.#stdin) this.#fd = blockingFd;
    } catch {
      this.#fd = undefined;
    }
  }

  /** Whether `tryRead` and `tryWrite` can be used. */
  get isAvailable(): boolean {
    return this.#fd !== undefined;
  }

  tryRead(buffer: Uint8Array): number | undefined {
    // The socket closes the descriptor at the pipe's end.
    if (this.#pipeReader?.hasEnded) return 0;
    // Other processes share stdin's flag, and a signal would leave it set for them. So it is set for this call alone.
    this.#stdin?.setBlocking(false);
    try {
      return tryRead(this.#fd as number, buffer, null);
    } finally {
      this.#stdin?.setBlocking(true);
    }
  }

  tryWrite(bytes: Uint8Array): number | undefined {
    return tryWrite(this.#fd as number, bytes);
  }

  /** Like `readSome`, but the event loop turns while it waits. */
  async read(buffer: Uint8Array): Promise<number> {
    if (!this.isAvailable) return readSomeAsync(this.blockingFd, buffer);
    if (this.#opened === undefined || !CAN_WAIT_FOR_PIPES) return untilReady(() => this.tryRead(buffer));
    // Sockets take time to load, so a pipe that is never empty does without one.
    const count = this.#pipeReader ? undefined : this.tryRead(buffer);
    if (count !== undefined) return count;
    this.#pipeReader ??= new PipeReader(this.#opened);
    return this.#pipeReader.read(buffer);
  }

  /** Writes at least one byte and gives the count. The event loop turns while it waits. */
  write(bytes: Uint8Array): Promise<number> {
    return this.isAvailable ? untilReady(() => this.tryWrite(bytes)) : writeSomeAsync(this.blockingFd, bytes);
  }

  end(): void {
    if (this.#pipeReader) this.#pipeReader.close();
    else if (this.#opened !== undefined) fs.closeSync(this.#opened);
  }

  /** Linux can open a pipe or a terminal a second time, with flags that the other users of it do not see. */
  #reopen(stats: fs.Stats, use: "read" | "write"): number | undefined {
    const path = `/proc/self/fd/${this.blockingFd}`;
    if (process.platform !== "linux") return undefined;
    const isTerminal = () => /^\/dev\/(?:pts\/|tty)\d*$/.test(fs.readlinkSync(path));
    const open = () => fs.openSync(path, (use === "read" ? O_RDONLY : O_WRONLY) | O_NONBLOCK | O_NOCTTY);
    // It may be another user's.
    return ignoring("any error", () => (stats.isFIFO() || (use === "write" && isTerminal()) ? open() : undefined));
  }
}

function handleOfStdin(fd: number, stats: fs.Stats): Handle | undefined {
  if (fd !== 0 || process.platform === "win32" || !(stats.isFIFO() || stats.isSocket())) return undefined;
  const socket = new Socket({ fd, readable: false, writable: false }).unref() as Socket & { _handle: Handle };
  socket._handle.setBlocking(true);
  return socket._handle;
}

/**
 * Reads a pipe that does not block and that has been found empty. Only a socket makes Node wake up as soon as data comes,
 * and trying at intervals instead slows a fast pipe by half. So a socket waits for each first byte.
 */
class PipeReader {
  readonly #socket: Socket;
  readonly #firstByte = Buffer.alloc(1);
  #wake: (() => void) | undefined;
  hasEnded = false;
  #failure: unknown;

  /** The descriptor becomes the socket's, which closes it at the pipe's end. */
  constructor(private readonly fd: number) {
    const callback = () => {
      this.#wake?.();
      // This pauses the socket, which leaves the further bytes in the pipe.
      return false;
    };
    const options = { fd, readable: true, writable: false, onread: { buffer: this.#firstByte, callback } };
    this.#socket = new Socket(options).pause();
    const end = (failure?: unknown) => {
      [this.hasEnded, this.#failure] = [true, failure];
      this.#wake?.();
    };
    this.#socket.on("end", end).on("error", end);
  }

  /** Gives at least one byte, or 0 at the end. */
  async read(buffer: Uint8Array): Promise<number> {
    if (!this.hasEnded) {
      this.#socket.resume();
      await new Promise<void>((resolve) => (this.#wake = resolve));
    }
    if (this.#failure) throw this.#failure;
    if (this.hasEnded) return 0;
    buffer.set(this.#firstByte);
    return 1 + (tryRead(this.fd, buffer.subarray(1), null) ?? 0);
  }

  close(): void {
    this.#socket.destroy();
  }
}
