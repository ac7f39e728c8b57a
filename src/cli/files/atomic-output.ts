import fs from "node:fs";
import { errorCode } from "../../io/descriptor.js";
import { blame, Problem } from "../problem.js";
import { Output } from "./output.js";
import { folderOf, systemPath } from "./paths.js";

const PRIVATE_MODE = 0o600;

export interface Attributes {
  mode: number;
  owner?: { uid: number; gid: number };
  times?: { atimeMs: number; mtimeMs: number };
}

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

/** A file that has a temporary name until it is complete. */
export class AtomicOutput extends Output {
  readonly #options: AtomicOptions;
  #temporary: string | Buffer | undefined;
  #isOpen = true;

  constructor(path: string, options: AtomicOptions) {
    const { temporary, fd } = createTemporary(folderOf(path), path);
    super(path, fd);
    this.#temporary = temporary;
    this.#options = options;
  }

  override async commit(): Promise<void> {
    const { synchronous } = this.#options;
    try {
      this.flush();
      this.#setAttributes();
      if (synchronous) await sync(this.fd);
      // A network file system may report a full disk only now.
      this.#closeDescriptor();
      this.#moveIntoPlace(this.#temporary as string | Buffer);
      this.#temporary = undefined;
      if (synchronous && process.platform !== "win32") await syncFolder(folderOf(this.name) || ".");
    } catch (error) {
      throw blame(this.name, error);
    }
  }

  /** Removes the file unless it was committed. */
  override close(): void {
    try {
      this.#closeDescriptor();
    } finally {
      if (this.#temporary) fs.rmSync(this.#temporary, { force: true });
      this.#temporary = undefined;
    }
  }

  #closeDescriptor(): void {
    if (!this.#isOpen) return;
    this.#isOpen = false;
    fs.closeSync(this.fd);
  }

  #setAttributes(): void {
    const { mode, owner, times } = this.#options.attributes;
    // Who may not give a file away may still be able to set its group.
    if (owner && !tryChown(this.fd, owner.uid, owner.gid)) tryChown(this.fd, -1, owner.gid);
    try {
      if (times) fs.futimesSync(this.fd, exactSeconds(times.atimeMs), exactSeconds(times.mtimeMs));
      fs.fchmodSync(this.fd, mode);
    } catch (error) {
      this.#options.onAttributeFailure(error);
    }
  }

  /** Unlike renaming, linking fails if the name has been taken meanwhile. */
  #moveIntoPlace(temporary: string | Buffer): void {
    const target = systemPath(this.name);
    if (!this.#options.overwrites && tryLink(temporary, target)) fs.unlinkSync(temporary);
    else if (this.#options.overwrites || !fs.lstatSync(target, { throwIfNoEntry: false }))
      fs.renameSync(temporary, target);
    else throw existsProblem(this.name);
  }
}

/** The name does not contain the target's, which may be as long as a name can be. */
export function createTemporary(folder: string, subject: string): { temporary: string | Buffer; fd: number } {
  for (;;) {
    const temporary = systemPath(`${folder}.tsgunzip-${Math.floor(Math.random() * 2 ** 30)}.tmp`);
    try {
      return { temporary, fd: fs.openSync(temporary, "wx+", PRIVATE_MODE) };
    } catch (error) {
      if (errorCode(error) !== "EEXIST") throw blame(subject, error);
    }
  }
}

function tryChown(fd: number, uid: number, gid: number): boolean {
  try {
    fs.fchownSync(fd, uid, gid);
    return true;
  } catch {
    return false;
  }
}

/** Some file systems have no links. */
function tryLink(existing: string | Buffer, added: string | Buffer): boolean {
  try {
    fs.linkSync(existing, added);
    return true;
  } catch {
    return false;
  }
}

/** Node cuts a time down to microseconds, and takes a negative number, but not such a string, to mean now. */
function exactSeconds(timeMs: number): number | string {
  const seconds = (Math.floor(timeMs * 1000) + 0.5) / 1e6;
  return seconds < 0 ? String(seconds) : seconds;
}

/** Asynchronous, so that signals are heard meanwhile. */
function sync(fd: number): Promise<void> {
  return new Promise((resolve, reject) => fs.fsync(fd, (error) => (error ? reject(error) : resolve())));
}

async function syncFolder(path: string): Promise<void> {
  const fd = fs.openSync(systemPath(path), "r");
  await sync(fd).finally(() => fs.closeSync(fd));
}
