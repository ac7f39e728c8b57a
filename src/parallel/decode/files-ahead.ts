import fs, { type PathLike, type Stats } from "node:fs";
import { FileSource } from "../../io/file-source.js";
import { isSameVersion } from "../../io/identity.js";
import { MIN_FILE_BYTES } from "../limits.js";
import type { Lookahead } from "./lookahead.js";
import type { MainSlot } from "./slots.js";

const MAX_FILES_AHEAD = 64;

/** An input that the run will come to. */
export type Upcoming = { readonly path: PathLike };

/** A file that is too small for workers is not opened, and has no lookahead. */
interface FileAhead {
  operand: Upcoming;
  stats: Stats;
  lookahead: Lookahead | undefined;
}

/** The files that are opened before their turn, so that workers can start on them. */
export class FilesAhead {
  readonly #files: FileAhead[] = [];
  /** The lookahead of the file that the main thread is decoding, if that file was opened here. */
  #current: Lookahead | undefined;
  #canLookFurther = true;

  constructor(
    private readonly upcoming: { at(index: number): Upcoming | undefined },
    private readonly createLookahead: (file: FileSource) => Lookahead,
  ) {}

  /** The work that was begun on an input, unless the file has changed since. Call `leave` when the input is done. */
  arriveAt(operand: Upcoming | undefined, stats: Stats): Lookahead | undefined {
    const index = this.#files.findIndex((file) => file.operand === operand);
    const passed = this.#files.splice(0, index < 0 ? this.#files.length : index + 1);
    this.#current = passed.find((file) => file.operand === operand && isSameVersion(file.stats, stats))?.lookahead;
    for (const { lookahead } of passed) if (lookahead !== this.#current) close(lookahead);
    this.#canLookFurther = true;
    return this.#current;
  }

  leave(): void {
    close(this.#current);
    this.#current = undefined;
  }

  startJob(slot: MainSlot): boolean {
    for (let index = 0; index < this.#files.length || this.#openNext(); index++) {
      const lookahead = this.#files[index]?.lookahead;
      if (lookahead && !lookahead.isPlanned && lookahead.startJob(slot)) return true;
    }
    return false;
  }

  /** Stops at anything but a regular file: a folder's files would come first, and a pipe must not be touched. */
  #openNext(): boolean {
    const operand = this.upcoming.at(this.#files.length);
    if (!operand || !this.#canLookFurther || this.#files.length >= MAX_FILES_AHEAD) return false;
    try {
      const stats = fs.statSync(operand.path);
      this.#canLookFurther = stats.isFile();
      if (!stats.isFile()) return false;
      const fd = stats.size < MIN_FILE_BYTES ? undefined : fs.openSync(operand.path, fs.constants.O_NONBLOCK ?? "r");
      const lookahead = fd === undefined ? undefined : this.createLookahead(new FileSource(fd, stats));
      this.#files.push({ operand, stats, lookahead });
    } catch {
      this.#canLookFurther = false;
    }
    return this.#canLookFurther;
  }
}

function close(lookahead: Lookahead | undefined): void {
  if (!lookahead) return;
  lookahead.endJobs();
  fs.closeSync(lookahead.file.fd);
}
