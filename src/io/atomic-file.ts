import fs, { type PathLike } from "node:fs";
import { tmpdir } from "node:os";
import { allocate } from "../base/bytes.js";
import type { Source } from "../base/source.js";
import type { Work } from "../base/work.js";
import { type Attributes, setAttributes } from "./attributes.js";
import { sync, writeAll } from "./descriptor.js";
import { errorOf, ignoring } from "./errors.js";
import { PIECE_BYTES } from "./file-source.js";
import { syncFolder } from "./folders.js";
import { statsAt } from "./identity.js";
import { folderOf, systemPath } from "./paths.js";
import { rename, unlink } from "./renaming.js";

const { O_RDONLY, O_WRONLY, O_RDWR, O_NOFOLLOW, O_NONBLOCK, S_IWUSR } = fs.constants;
const PRIVATE_MODE = 0o600;

export interface AtomicOptions {
  attributes: Attributes;
  overwrites: boolean;
  synchronous: boolean;
  /** The data is safe, but the file's mode or times are not as asked. */
  onAttributeFailure(error: unknown): void;
}

/** A file that has a temporary name until it is complete. Write to `fd`, and always end with `discard`. */
export class AtomicFile {
  fd: number;
  #temporary: string | undefined;
  #isOpen = true;

  constructor(
    private readonly path: string,
    private readonly options: AtomicOptions,
  ) {
    // A file that is given a mode at the commit is private until then. Any other gets the usual mode at once.
    const mode = options.attributes.mode === undefined ? 0o666 : PRIVATE_MODE;
    [this.#temporary, this.fd] = createTemporary(folderOf(path), mode);
  }

  /**
   * Ends the writing, and makes `fd` one for reading the file back. Mounts of cloud storage read nothing through a
   * descriptor that writes, and show a file's content only once that is closed.
   */
  reopen(): void {
    this.#close();
    // Windows sets no times through a descriptor that cannot write.
    const access = process.platform === "win32" ? O_RDWR : O_RDONLY;
    this.fd = fs.openSync(systemPath(this.#temporary as string), access | O_NOFOLLOW | O_NONBLOCK);
    this.#isOpen = true;
  }

  /** Gives the file its attributes and its name. False if the name is taken and may not be overwritten. */
  commit(): boolean {
    const { attributes, overwrites, synchronous, onAttributeFailure } = this.options;
    const failure = setAttributes(this.fd, attributes);
    if (failure) onAttributeFailure(failure);
    if (synchronous) sync(this.fd);
    // A network file system may report a full disk only now.
    this.#close();
    const [temporary, target] = [this.#temporary as string, systemPath(this.path)];
    // Unlike renaming, linking fails if the name has been taken meanwhile. But some file systems have no links.
    const isLinked = !overwrites && !errorOf(() => fs.linkSync(systemPath(temporary), target));
    if (isLinked) {
      unlink(temporary);
      tellWatchers(target);
    } else if (overwrites || !statsAt(this.path)) {
      rename(temporary, this.path);
    } else {
      return false;
    }
    this.#temporary = undefined;
    if (synchronous) syncFolder(folderOf(this.path) || ".");
    return true;
  }

  /** Removes the file unless it was committed. */
  discard(): void {
    const temporary = this.#temporary;
    this.#temporary = undefined;
    // The data is not wanted, and the error that led here says more.
    ignoring("any error", () => this.#close());
    if (temporary) ignoring(["ENOENT"], () => unlink(temporary));
  }

  #close(): void {
    if (!this.#isOpen) return;
    this.#isOpen = false;
    fs.closeSync(this.fd);
  }
}

/** A new name for a temporary item. It leaves out the target's name, which may already be as long as a name can be. */
export function temporaryName(): string {
  return `.tsgunzip-${Math.floor(Math.random() * 2 ** 52)}.tmp`;
}

/** `folder` is empty or ends in a separator. */
function createTemporary(folder: string, mode: number): [path: string, fd: number] {
  const temporary = folder + temporaryName();
  return [temporary, fs.openSync(systemPath(temporary), "wx+", mode)];
}

/** Users of inotify wait for a rename or for a close after writing, and a new link is neither. */
function tellWatchers(path: PathLike): void {
  // After an error the file is still in place, or a watcher has already taken it.
  if (process.platform === "linux") ignoring("any error", () => fs.closeSync(openForWriting(path)));
}

function openForWriting(path: PathLike): number {
  const open = (access: number) => fs.openSync(path, access | O_NOFOLLOW | O_NONBLOCK);
  const writableFd = ignoring(["EACCES"], () => open(O_WRONLY));
  if (writableFd !== undefined) return writableFd;
  // A read-only file is made writable for the moment of opening.
  const fd = open(O_RDONLY);
  try {
    const { mode } = fs.fstatSync(fd);
    fs.fchmodSync(fd, mode | S_IWUSR);
    try {
      return open(O_WRONLY);
    } finally {
      fs.fchmodSync(fd, mode);
    }
  } finally {
    fs.closeSync(fd);
  }
}

/** Copies a stream into a file without a name, so that it can be read at any position. The caller closes the descriptor. */
export function* spool(source: Source): Work<number> {
  const [temporary, fd] = createTemporary(`${tmpdir()}/`, PRIVATE_MODE);
  try {
    unlink(temporary);
    const buffer = allocate(PIECE_BYTES);
    for (let position = 0, count = 1; count > 0; position += count) {
      yield source.load?.(position);
      count = source.read(buffer, position);
      writeAll(fd, buffer.subarray(0, count));
    }
    return fd;
  } catch (error) {
    fs.closeSync(fd);
    throw error;
  }
}
