import fs from "node:fs";
import { statsOfInherited } from "../../io/identity.js";
import { Sink } from "../../io/sink.js";
import { sync } from "../../io/sync.js";
import { blame } from "../problem.js";

const STDERR = 2;

/** Where decoded bytes go. As it stands it is a stream, whose bytes are out once they are written. */
export class Output {
  readonly #sink: Sink;
  #isUsed = false;

  constructor(
    readonly name: string,
    readonly fd: number,
  ) {
    this.#sink = new Sink(fd);
  }

  write(bytes: Uint8Array): void {
    this.#isUsed = true;
    try {
      this.#sink.write(bytes);
    } catch (error) {
      throw blame(this.name, error);
    }
  }

  flush(): void {
    try {
      this.#sink.flush();
    } catch (error) {
      throw blame(this.name, error);
    }
  }

  /** All went well. */
  async commit(): Promise<void> {
    this.flush();
  }

  /** Closes the descriptor, since a network file system may report a full disk only then. */
  async end(synchronous: boolean): Promise<void> {
    this.flush();
    if (!this.#isUsed) return;
    try {
      const stats = statsOfInherited(this.fd);
      // A pipe has no late errors, and Node needs it open to restore its flags at exit.
      if (stats?.isFIFO() || stats?.isSocket()) return;
      if (synchronous) await sync(this.fd);
      if (this.fd !== STDERR) fs.closeSync(this.fd);
    } catch (error) {
      throw blame(this.name, error);
    }
  }

  /** The work has ended, well or not. */
  close(): void {
    this.flush();
  }
}
