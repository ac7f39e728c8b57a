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
import { isSameVersion, statsAt, type Version } from "./identity.js";
import { folderOf, namesIn, systemPath } from "./paths.js";
import { rename, unlink } from "./renaming.js";

const { O_RDONLY, O_WRONLY, O_RDWR, O_NOFOLLOW, O_NONBLOCK, S_IWUSR } = fs.constants;
const PRIVATE_MODE = 0o600;

/** Whether a file of the target's name is replaced. Given a version, only that version of the file is, as in an update. */
export type Overwriting = boolean | Version;

export interface AtomicOptions {
  attributes: Attributes;
  overwrites: Overwriting;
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
    [this.#temporary, this.fd] = createTemporary(folderOf(path), mode, tagOf(options.overwrites));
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
    } else if (typeof overwrites === "object") {
      replaceVersion(temporary, this.path, overwrites);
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

/**
 * Of two updates of one version, the later rename would drop the other's work. Node has no file locks, and a lock file
 * would outlive a killed run. So each update removes its rivals' temporary files before it looks at the target. A rival
 * has then either renamed its file already, which the look shows, or can no longer do so.
 */
function replaceVersion(temporary: string, path: string, version: Version): void {
  const folder = folderOf(path);
  const names = ignoring(["EACCES"], () => namesIn(folder || ".")) ?? [];
  const rivals = names.filter((name) => name.startsWith(`.tsgunzip-${tagOf(version)}`) && folder + name !== temporary);
  const isReplaced = ignoring(["ENOENT"], () => {
    // An update that has lost already must not take the winner with it.
    fs.statSync(systemPath(temporary));
    for (const name of rivals) ignoring(["ENOENT", "EPERM"], () => unlink(folder + name));
    if (!isSameVersion(version, fs.statSync(systemPath(path)))) return false;
    rename(temporary, path);
    return true;
  });
  if (!isReplaced) throw new Error("another program has changed it meanwhile; it was not updated");
}

/** Marks the temporary files of the updates of one version. */
function tagOf(overwrites: Overwriting): string {
  return typeof overwrites === "object" ? `${overwrites.ino}-${overwrites.size}-` : "";
}

/** A new name for a temporary item. It leaves out the target's name, which may already be as long as a name can be. */
export function temporaryName(tag = ""): string {
  return `.tsgunzip-${tag}${Math.floor(Math.random() * 2 ** 52)}.tmp`;
}

/** `folder` is empty or ends in a separator. */
function createTemporary(folder: string, mode: number, tag?: string): [path: string, fd: number] {
  const temporary = folder + temporaryName(tag);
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
