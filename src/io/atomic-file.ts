import fs, { type PathLike } from "node:fs";
import { type Attributes, setAttributes } from "./attributes.js";
import { errorCode } from "./descriptor.js";
import { folderOf, systemPath } from "./paths.js";

const { O_RDONLY, O_WRONLY, O_RDWR, O_NOFOLLOW, O_NONBLOCK, S_IWUSR } = fs.constants;
const PRIVATE_MODE = 0o600;

/** A file that has a temporary name until it is complete. Write to `fd`, and always end with `discard`. */
export class AtomicFile {
  fd: number;
  #temporary: PathLike | undefined;
  #isOpen = true;

  /** The file is created with `mode`, less the umask. By default it is private. */
  constructor(
    readonly path: string,
    mode = PRIVATE_MODE,
  ) {
    const { temporary, fd } = createTemporary(folderOf(path), mode);
    this.#temporary = temporary;
    this.fd = fd;
  }

  /**
   * Ends the writing, and makes `fd` one for reading the file back. Mounts of cloud storage read nothing through a
   * descriptor that writes, and show a file's content only once that is closed.
   */
  reopen(): void {
    this.#close();
    // Windows sets no times through a descriptor that cannot write.
    const access = process.platform === "win32" ? O_RDWR : O_RDONLY;
    this.fd = fs.openSync(this.#temporary as PathLike, access | O_NOFOLLOW | O_NONBLOCK);
    this.#isOpen = true;
  }

  /** Call after the last write. Returns the error if the times or the mode could not be set. */
  setAttributes(attributes: Attributes): unknown {
    return setAttributes(this.fd, attributes);
  }

  /**
   * Closes the file and gives it its name. False if the name is taken and may not be overwritten.
   * In a folder that is the caller's own, a look before renaming does instead of the slower link.
   */
  commit(overwrites: boolean, isOwnFolder = false): boolean {
    // A network file system may report a full disk only now.
    this.#close();
    if (!giveName(this.#temporary as PathLike, systemPath(this.path), overwrites, isOwnFolder)) return false;
    this.#temporary = undefined;
    return true;
  }

  /** Removes the file unless it was committed. */
  discard(): void {
    const temporary = this.#temporary;
    this.#temporary = undefined;
    try {
      this.#close();
    } catch {
      // The data is not wanted, and the error that led here says more.
    }
    try {
      if (temporary) fs.unlinkSync(temporary);
    } catch (error) {
      if (errorCode(error) !== "ENOENT") throw error;
    }
  }

  #close(): void {
    if (!this.#isOpen) return;
    this.#isOpen = false;
    fs.closeSync(this.fd);
  }
}

interface Temporary {
  temporary: PathLike;
  fd: number;
}

/** `folder` is empty or ends in a separator. The name leaves out the target's, which may be as long as a name can be. */
export function createTemporary(folder: string, mode = PRIVATE_MODE): Temporary {
  for (;;) {
    const temporary = systemPath(`${folder}${temporaryStem()}.tmp`);
    try {
      return { temporary, fd: openTemporary(temporary, mode) };
    } catch (error) {
      if (errorCode(error) !== "EEXIST") throw error;
    }
  }
}

/** A new start for a temporary file's name. */
export function temporaryStem(): string {
  return `.tsgunzip-${Math.floor(Math.random() * 2 ** 30)}`;
}

export function openTemporary(path: PathLike, mode = PRIVATE_MODE): number {
  return fs.openSync(path, "wx+", mode);
}

/** `AtomicFile.commit` for a temporary file that is closed. */
export function giveName(temporary: PathLike, target: PathLike, overwrites: boolean, isOwnFolder = false): boolean {
  // Unlike renaming, linking fails if the name has been taken meanwhile.
  if (!overwrites && !isOwnFolder && tryLink(temporary, target)) {
    fs.unlinkSync(temporary);
    tellWatchers(target);
  } else if (overwrites || !fs.lstatSync(target, { throwIfNoEntry: false })) {
    fs.renameSync(temporary, target);
  } else {
    return false;
  }
  return true;
}

/** Some file systems have no links. */
function tryLink(existing: PathLike, added: PathLike): boolean {
  try {
    fs.linkSync(existing, added);
    return true;
  } catch {
    return false;
  }
}

/** Users of inotify wait for a rename or for a close after writing, and a new link is neither. */
function tellWatchers(path: PathLike): void {
  if (process.platform !== "linux") return;
  try {
    fs.closeSync(openForWriting(path));
  } catch {
    // The file is in place, or a watcher has already taken it.
  }
}

function openForWriting(path: PathLike): number {
  const open = (access: number) => fs.openSync(path, access | O_NOFOLLOW | O_NONBLOCK);
  try {
    return open(O_WRONLY);
  } catch (error) {
    if (errorCode(error) !== "EACCES") throw error;
  }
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
