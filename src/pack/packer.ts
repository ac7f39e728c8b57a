// What packing a zip and packing a tar share.

import { type NewEntry, usualMode } from "../archive/entry.js";
import { Encoder } from "../engine/encoder.js";
import type { Container } from "../formats/types.js";
import { systemPath } from "../io/paths.js";
import { DeflateQueue } from "../parallel/compress/deflate-queue.js";
import type { Pool } from "../parallel/pool.js";
import type { FoundFile } from "./found-file.js";
import type { Found } from "./walk.js";

const OWNER_EXECUTES = 0o100;

/** What packing passes over or goes on after. */
export type Notice = "startRemoved" | "isArchive" | "isSpecial" | "hasChanged";

export interface PackOptions {
  format: "zip" | "tar.gz";
  /** Where relative paths start. Default: the working folder. */
  folder: string | undefined;
  /** Globs for the names that are left out. */
  excluded: string[];
  level: number | undefined;
  rsyncable: boolean;
  threads: number | undefined;
  /** If false, only the owner's execute bit of a mode counts. */
  storesModes: boolean;
  storesTimes: boolean;
  /** The subject is a path, or for `"startRemoved"` the start that some paths lose in their names. */
  onNotice(notice: Notice, subject: string): void;
  /** Follows each packed entry. */
  onEntry(item: Found): void;
  /** The counts are of all files' data. The total is that of the walk, which growing files may exceed. */
  onProgress(path: string, doneBytes: number, totalBytes: number): void;
}

/** Yields an archive's bytes, each piece valid until the next step, and nothing where it could pause. */
export type Pieces<Result = void> = Generator<Uint8Array | undefined, Result, void>;

/** Takes one archive's items in order, and reports on them. A format says what bytes an item becomes. */
export class Packer {
  readonly #queue: DeflateQueue;
  readonly totalBytes: number;
  #doneBytes = 0;

  constructor(
    readonly items: Found[],
    readonly options: PackOptions,
    readonly pool: Pool,
  ) {
    this.#queue = new DeflateQueue(options.threads, pool);
    this.totalBytes = items.reduce((total, { type, sizeBytes }) => total + (type === "file" ? sizeBytes : 0), 0);
  }

  /** `packItem` returns whether the item changed while it was read. */
  *packEach(packItem: (item: Found) => Pieces<boolean>): Pieces {
    for (const item of this.items) {
      this.countRead(item, 0);
      if (yield* packItem(item)) this.options.onNotice("hasChanged", item.path);
      this.options.onEntry(item);
      yield;
    }
  }

  /** Windows has no modes that would suit a Unix, so none is stored there. */
  entryOf({ name, type, mode, mtimeMs }: Found): NewEntry<Found["type"]> {
    const storesMode = this.options.storesModes && process.platform !== "win32";
    return {
      name: systemPath(name),
      type,
      mode: storesMode ? mode : usualMode(type, (mode & OWNER_EXECUTES) !== 0),
      mtime: this.options.storesTimes ? new Date(mtimeMs) : undefined,
    };
  }

  /** An encoder whose chunks the threads share. It writes gzip, unless it is given another container. */
  encoderFor(expectedBytes: number, container?: Container): Encoder {
    const { level, rsyncable } = this.options;
    this.#queue.expect(expectedBytes);
    return Encoder.with({ level, rsyncable }, { container, queue: this.#queue, lendsOutput: true });
  }

  /** A file's data, with progress and a pause after each piece. */
  *dataOf(item: Found, file: FoundFile): Pieces {
    for (const piece of file.pieces()) {
      yield piece;
      this.countRead(item, piece.length);
      yield;
    }
  }

  countRead({ path }: Found, byteCount: number): void {
    this.#doneBytes += byteCount;
    this.options.onProgress(path, this.#doneBytes, this.totalBytes);
  }
}
