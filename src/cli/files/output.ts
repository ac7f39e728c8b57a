import { Sink } from "../../io/sink.js";
import { blame } from "../problem.js";

/** Where decoded bytes go. As it stands it is a stream, whose bytes are out once they are written. */
export class Output {
  readonly #sink: Sink;

  constructor(
    readonly name: string,
    readonly fd: number,
  ) {
    this.#sink = new Sink(fd);
  }

  write(bytes: Uint8Array): void {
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

  /** The work has ended, well or not. */
  close(): void {
    this.flush();
  }
}
