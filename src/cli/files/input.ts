// gunzip's rules on which files it takes.

import fs, { type BigIntStats, type Stats } from "node:fs";
import { tmpdir } from "node:os";
import { kindOfName } from "../../archive/suffixes.js";
import { NO_BYTES } from "../../base/bytes.js";
import { copyInto, loadAt } from "../../base/source.js";
import { runSync } from "../../base/work.js";
import { spool } from "../../io/atomic-file.js";
import { readSome } from "../../io/descriptor.js";
import { errorCode, reasonOf } from "../../io/errors.js";
import { FileSource } from "../../io/file-source.js";
import { EXACT, isSameFile } from "../../io/identity.js";
import { NonBlocking } from "../../io/non-blocking.js";
import { systemPath } from "../../io/paths.js";
import { unlink } from "../../io/renaming.js";
import type { Settings } from "../options/settings.js";
import { blame, Problem } from "../problem.js";
import { areSignalsCaught } from "../signals.js";
import { flushStderr } from "../terminal/stderr.js";
import { isTerminal } from "../terminal/terminal.js";
import { impliedPaths } from "./names.js";
import type { Operand } from "./queue.js";

const { O_RDONLY, O_NONBLOCK = 0, O_NOCTTY = 0, O_NOFOLLOW = 0 } = fs.constants;
const SET_USER_ID = 0o4000;
const SET_GROUP_ID = 0o2000;
const STICKY = 0o1000;

export const CHANGED_NOTE = "it changed while it was read";

export class Input {
  /** For messages. */
  readonly name: string;
  readonly stats: Stats;
  source: FileSource;
  #exactStats: BigIntStats | undefined;
  #nonBlocking: NonBlocking | undefined;
  /** What `peek` has read of a stream, which the next reads give again. */
  #peeked: Uint8Array = NO_BYTES;

  /** `path` is undefined for stdin. Only a file that is read from its start can be read at any position. */
  constructor(
    readonly operand: Operand,
    readonly path: string | undefined,
    readonly fd: number,
    isAtStart = true,
  ) {
    this.name = path ?? "stdin";
    this.stats = fs.fstatSync(fd);
    this.source = new FileSource(fd, isAtStart && this.stats.isFile() ? this.stats : undefined);
  }

  /** For the file's identity and times, as they were at the first call. */
  exactStats(): BigIntStats {
    this.#exactStats ??= fs.fstatSync(this.fd, EXACT);
    return this.#exactStats;
  }

  /** Whether these are of another file, or of this one after a write. */
  differsFrom(now: BigIntStats): boolean {
    const opened = this.exactStats();
    return !isSameFile(now, opened) || now.size !== opened.size || now.mtimeNs !== opened.mtimeNs;
  }

  /** The first bytes of a stream of which nothing has been read yet. It may block. */
  peek(count: number): Uint8Array {
    this.#peeked = runSync(loadAt(this.source, 0, count));
    return this.#peeked;
  }

  /** Reads on from the descriptor's own position. Signals are heard while it waits for a stream. */
  async readOn(buffer: Uint8Array): Promise<number> {
    if (this.#peeked.length > 0) return this.#takePeeked(buffer);
    if (this.stats.isFile() || !areSignalsCaught()) return readSome(this.fd, buffer, null);
    await flushStderr();
    this.#nonBlocking ??= new NonBlocking(this.fd);
    return this.#nonBlocking.read(buffer);
  }

  /** Reads what a stream has at hand. Undefined if that is nothing, or if the system cannot tell. */
  readArrived(buffer: Uint8Array): number | undefined {
    this.#nonBlocking ??= new NonBlocking(this.fd);
    return this.#nonBlocking.isAvailable ? this.#nonBlocking.tryRead(buffer) : undefined;
  }

  /** Stdin stays open, since `-` may be named again. */
  close(): void {
    this.#nonBlocking?.end();
    if (this.source.fd !== this.fd) fs.closeSync(this.source.fd);
    if (this.fd !== 0) fs.closeSync(this.fd);
  }

  /** Copies a stream into a temporary file, which becomes the source and can be read at any position. */
  spool(): void {
    try {
      const fd = runSync(spool({ read: (buffer) => this.#takePeeked(buffer) || readSome(this.fd, buffer, null) }));
      this.source = new FileSource(fd, fs.fstatSync(fd));
    } catch (error) {
      throw blameSpooling(error);
    }
  }

  #takePeeked(buffer: Uint8Array): number {
    const count = copyInto(buffer, this.#peeked, 0);
    this.#peeked = this.#peeked.subarray(count);
    return count;
  }
}

/** While a stream is copied to a temporary file, any system call but a read concerns the temporary folder. */
export function blameSpooling(error: unknown): unknown {
  return (error as NodeJS.ErrnoException).syscall === "read" ? error : blame(tmpdir(), error);
}

/** Whether a named file's output takes its place. */
export function replacesInputs({ mode, toStdout, output }: Settings): boolean {
  return (mode === "decompress" || mode === "compress") && !toStdout && output === undefined;
}

export function openInput(operand: Operand, settings: Settings): Input {
  if (operand.name === "-") return openStdin(operand, settings);
  const nonBlocking = mayBeStream(operand, settings) ? 0 : O_NONBLOCK;
  const noFollow = replacesInputs(settings) && !settings.force ? O_NOFOLLOW : 0;
  const { path, fd } = openFile(operand.name, O_RDONLY | O_NOCTTY | nonBlocking | noFollow, settings);
  const input = new Input(operand, path, fd);
  // Note the size and time now, so that a file that changes while it is read is not removed.
  if (replacesInputs(settings)) input.exactStats();
  return input;
}

/** Opening a FIFO blocks until it has a writer. Where we would ignore a FIFO anyway, we do not wait. */
export function mayBeStream({ name, isFound }: Operand, settings: Settings): boolean {
  return name === "-" || !(isFound || replacesInputs(settings));
}

function openStdin(operand: Operand, { force, mode }: Settings): Input {
  if (!force && mode !== "compress" && isTerminal(0)) {
    throw new Problem("error", "compressed data not read from a terminal; use -f to force it, or -h for help");
  }
  return new Input(operand, undefined, 0, false);
}

function openFile(path: string, flags: number, settings: Settings): { path: string; fd: number } {
  try {
    return { path, fd: fs.openSync(systemPath(path), flags) };
  } catch (error) {
    if (errorCode(error) === "ELOOP" && flags & O_NOFOLLOW) {
      throw new Problem("error", "is a symbolic link; use -f or -c to follow it", path);
    }
    if (errorCode(error) !== "ENOENT" || settings.mode === "compress") throw blame(path, error);
    const found = impliedPaths(path, settings.suffix).find((candidate) => fs.existsSync(systemPath(candidate)));
    if (found === undefined && /^(?:https?|ftp):\/\//i.test(path)) {
      const reader = settings.extracts || kindOfName(path.replace(/[?#].*/s, "")) ? "tsgunzip -x" : "tszcat";
      throw new Problem("error", `is a URL; fetch it with curl -fL, and pipe that into ${reader}`, path);
    }
    if (found === undefined) throw blame(path, error);
    return openFile(found, flags, settings);
  }
}

/** Throws for a file that gunzip leaves alone. */
export function checkInput({ operand, stats }: Input, settings: Settings): void {
  const refuse = (reason: string) => new Problem("warning", `${reason} -- ignored`);
  if (stats.isDirectory()) throw refuse("is a directory");
  if (!stats.isFile() && (replacesInputs(settings) || operand.isFound))
    throw refuse("is not a directory or a regular file");
  if (!replacesInputs(settings)) return;
  if (stats.mode & SET_USER_ID) throw refuse("is set-user-ID on execution");
  if (stats.mode & SET_GROUP_ID) throw refuse("is set-group-ID on execution");
  if (settings.force) return;
  if (stats.mode & STICKY) throw refuse("has the sticky bit set");
  if (stats.nlink > 1) throw refuse(`has ${stats.nlink - 1} other link${stats.nlink > 2 ? "s" : ""}`);
}

/** Spares a file that was written to, or replaced, since it was opened: it holds data that the output lacks. */
export function removeInput(path: string, input: Input, readBytes = input.stats.size): void {
  try {
    if (input.differsFrom(fs.statSync(systemPath(path), EXACT))) throw new Error(CHANGED_NOTE);
    if (readBytes !== input.stats.size) throw new Error(`it has ${input.stats.size} bytes, but gave ${readBytes}`);
    unlink(path);
  } catch (error) {
    throw new Problem("warning", `not removed: ${reasonOf(error)}`);
  }
}
