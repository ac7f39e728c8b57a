import { AtomicFile } from "../../io/atomic-file.js";
import type { Attributes } from "../../io/attributes.js";
import { folderOf } from "../../io/paths.js";
import { sync, syncFolder } from "../../io/sync.js";
import { blame, Problem } from "../problem.js";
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
    const file = create(path, options.attributes);
    super(path, file.fd);
    this.#file = file;
    this.#options = options;
  }

  /** Ends the writing, and returns a descriptor from which to read the file back. It stays this output's to close. */
  reopen(): number {
    try {
      this.flush();
      this.#file.reopen();
      return this.#file.fd;
    } catch (error) {
      throw blame(this.name, error);
    }
  }

  override async commit(): Promise<void> {
    const { attributes, overwrites, synchronous, onAttributeFailure } = this.#options;
    try {
      this.flush();
      const failure = this.#file.setAttributes(attributes);
      if (failure) onAttributeFailure(failure);
      if (synchronous) await sync(this.#file.fd);
      if (!this.#file.commit(overwrites)) throw existsProblem(this.name);
      if (synchronous) syncFolder(folderOf(this.name) || ".");
    } catch (error) {
      throw blame(this.name, error);
    }
  }

  /** Removes the file unless it was committed. */
  override close(): void {
    this.#file.discard();
  }
}

/** Without a mode to set later, the file gets the usual one at once. */
function create(path: string, { mode }: Attributes): AtomicFile {
  try {
    return new AtomicFile(path, mode === undefined ? 0o666 : undefined);
  } catch (error) {
    throw blame(path, error);
  }
}
