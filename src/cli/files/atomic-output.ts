import { AtomicFile, type AtomicOptions } from "../../io/atomic-file.js";
import { blaming, Problem } from "../problem.js";
import { Output } from "./output.js";

export function existsProblem(path: string): Problem {
  return new Problem("refusal", "already exists; not overwritten", path);
}

/** An output that appears whole or not at all. */
export class AtomicOutput extends Output {
  readonly #file: AtomicFile;

  constructor(path: string, options: AtomicOptions) {
    const file = blaming(path, () => new AtomicFile(path, options));
    super(path, file.fd);
    this.#file = file;
  }

  /** Ends the writing, and returns a descriptor from which to read the file back. It stays this output's to close. */
  reopen(): number {
    this.flush();
    blaming(this.name, () => this.#file.reopen());
    return this.#file.fd;
  }

  override commit(): void {
    this.flush();
    if (!blaming(this.name, () => this.#file.commit())) throw existsProblem(this.name);
  }

  /** Removes the file unless it was committed. */
  override close(): void {
    this.#file.discard();
  }
}
