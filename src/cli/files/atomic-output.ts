import { AtomicFile } from "../../io/atomic-file.js";
import { type Attributes, setAttributes } from "../../io/attributes.js";
import { folderOf } from "../../io/paths.js";
import { sync, syncFolder } from "../../io/sync.js";
import { blaming, Problem } from "../problem.js";
import { Output } from "./output.js";

export interface AtomicOptions {
  attributes: Attributes;
  overwrites: boolean;
  synchronous: boolean;
  /** The data is safe, but the file's mode or times are not as asked. */
  onAttributeFailure(error: unknown): void;
}

export function existsProblem(path: string): Problem {
  return new Problem("refusal", "already exists; not overwritten", path);
}

/** An output that appears whole or not at all. */
export class AtomicOutput extends Output {
  readonly #file: AtomicFile;
  readonly #options: AtomicOptions;

  constructor(path: string, options: AtomicOptions) {
    // A file that is given no mode later gets the usual one at once.
    const file = blaming(path, () => new AtomicFile(path, options.attributes.mode === undefined ? 0o666 : undefined));
    super(path, file.fd);
    this.#file = file;
    this.#options = options;
  }

  /** Ends the writing, and returns a descriptor from which to read the file back. It stays this output's to close. */
  reopen(): number {
    this.flush();
    blaming(this.name, () => this.#file.reopen());
    return this.#file.fd;
  }

  override commit(): void {
    const { attributes, overwrites, synchronous, onAttributeFailure } = this.#options;
    blaming(this.name, () => {
      this.flush();
      const failure = setAttributes(this.#file.fd, attributes);
      if (failure) onAttributeFailure(failure);
      if (synchronous) sync(this.#file.fd);
      if (!this.#file.commit(overwrites)) throw existsProblem(this.name);
      if (synchronous) syncFolder(folderOf(this.name) || ".");
    });
  }

  /** Removes the file unless it was committed. */
  override close(): void {
    this.#file.discard();
  }
}
