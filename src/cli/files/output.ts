import fs from "node:fs";
import { sync } from "../../io/descriptor.js";
import { statsOfInherited } from "../../io/identity.js";
import { Sink } from "../../io/sink.js";
import { blaming, Problem } from "../problem.js";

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
    blaming(this.name, () => this.#sink.write(bytes));
  }

  flush(): void {
    blaming(this.name, () => this.#sink.flush());
  }

  /** All went well. */
  commit(): void {
    this.flush();
  }

  /** Closes the descriptor, since a network file system may report a full disk only then. */
  end(synchronous: boolean): void {
    this.flush();
    if (!this.#isUsed) return;
    const stats = statsOfInherited(this.fd);
    // A pipe has no late errors, and Node needs it open to restore its flags at exit.
    if (stats?.isFIFO() || stats?.isSocket()) return;
    if (synchronous) blaming(this.name, () => sync(this.fd));
    if (this.fd !== STDERR) blaming(this.name, () => fs.closeSync(this.fd));
  }

  /** The work has ended, well or not. */
  close(): void {
    this.flush();
  }
}

/** A device, pipe or descriptor that -o names. It serves one input, and ends with it. */
export class DirectOutput extends Output {
  constructor(
    name: string,
    fd: number,
    private readonly synchronous: boolean,
  ) {
    super(name, fd);
  }

  override commit(): void {
    this.end(this.synchronous);
  }
}

/** --max-output for the modes that write something other than all that the decoder gives. */
export function limitedWriter(output: Output, maxBytes = Number.POSITIVE_INFINITY): (bytes: Uint8Array) => void {
  let roomBytes = maxBytes;
  return (bytes) => {
    output.write(bytes.length > roomBytes ? bytes.subarray(0, roomBytes) : bytes);
    roomBytes -= bytes.length;
    if (roomBytes >= 0) return;
    throw new Problem("error", `the output passes the limit of ${maxBytes} bytes; raise --max-output to allow more`);
  };
}
