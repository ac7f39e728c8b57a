import { Socket } from "node:net";
import { tryRead } from "./descriptor.js";

/** Bun's and Deno's sockets cannot do this. */
export const CAN_WAIT_FOR_PIPES = !process.versions.bun && !process.versions.deno;

/**
 * Reads a pipe that does not block and that has been found empty. Only a socket makes Node wake up as soon as data comes,
 * and trying at intervals instead slows a fast pipe by half. So a socket waits for each first byte.
 */
export class PipeReader {
  readonly #socket: Socket;
  readonly #firstByte = Buffer.alloc(1);
  #wake: (() => void) | undefined;
  #hasEnded = false;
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
      [this.#hasEnded, this.#failure] = [true, failure];
      this.#wake?.();
    };
    this.#socket.on("end", end).on("error", end);
  }

  /** Gives at least one byte, or 0 at the end. */
  async read(buffer: Uint8Array): Promise<number> {
    if (!this.#hasEnded) {
      this.#socket.resume();
      await new Promise<void>((resolve) => (this.#wake = resolve));
    }
    if (this.#failure) throw this.#failure;
    if (this.#hasEnded) return 0;
    buffer.set(this.#firstByte);
    return 1 + (tryRead(this.fd, buffer.subarray(1), null) ?? 0);
  }

  close(): void {
    this.#socket.destroy();
  }
}
