// Packs files and folders into one zip or .tar.gz: the one code behind --archive and `createArchive`.

import type { Work } from "../base/work.js";
import type { KnownFile } from "../io/identity.js";
import { type Progress, reporting } from "../library/progress.js";
import { workerCountFor } from "../parallel/compress/deflate-queue.js";
import { acquirePool, type Pool, threadCount } from "../parallel/pool.js";
import type { Found } from "./found-file.js";
import { OldZip } from "./old-zip.js";
import type { PackOptions } from "./options.js";
import { Packer, type Pieces } from "./packer.js";
import { renamed } from "./renaming.js";
import { workBytesOf } from "./small-files.js";
import { type GzipWatcher, packTar } from "./tar.js";
import { sortedByName, Walk } from "./walk.js";
import { packZip } from "./zip.js";

const GATHERED_BYTES = 256 * 1024;
/** Below this, copying a piece is cheaper than writing it by itself. */
const SMALL_PIECE_BYTES = 64 * 1024;

/** Where the archive goes. The work waits for any promise that a method returns. */
export interface Destination {
  /** The file that the archive is written to or will replace, if there is one yet. That file is not packed. */
  file: KnownFile | undefined;
  /**
   * Follows the walk, which therefore meets no temporary file, and no folder whose time that file has changed.
   * For an update, it is given the zip that it must replace.
   */
  open(old: Pick<OldZip, "attributes" | "stats"> | undefined): Promise<unknown> | undefined;
  /** Once it is open: the maker of a .tar.gz's index, if there is to be one. */
  index?: GzipWatcher | undefined;
  /** The bytes are valid only during the call. */
  write(bytes: Uint8Array): Promise<unknown> | undefined;
  /** All went well. */
  commit(): Promise<unknown> | undefined;
}

/** Throws `UnfitInputs` for inputs that fail the archive, and `DecompressError` for a zip that cannot be updated. */
export function pack(paths: readonly string[], options: PackOptions, destination: Destination): Work {
  const progress: Progress = { inputBytes: 0, totalInputBytes: undefined, outputBytes: 0, name: undefined };

  function* steps(): Work {
    const { file } = destination;
    const old = options.update && file ? new OldZip(file.path as string) : undefined;
    const pool = acquirePool();
    try {
      if (old) yield* old.readDirectory(options.nameEncoding);
      const packer = new Packer(yield* findItems(paths, options, file, pool), options, pool, progress);
      yield destination.open(old);
      for (const piece of gathered(
        options.format === "zip" ? packZip(packer, old) : packTar(packer, destination.index),
      )) {
        progress.outputBytes += piece?.length ?? 0;
        yield piece && destination.write(piece);
      }
    } finally {
      pool.release();
      old?.close();
    }
    yield destination.commit();
  }

  // Files may have grown, shrunk or vanished since they were counted.
  const progressOf = (isDone: boolean) => ({ ...progress, ...(isDone && { totalInputBytes: progress.inputBytes }) });
  return reporting(steps(), progressOf, options.onProgress);
}

/** Workers start during the walk, as soon as it has found enough work for them. */
function* findItems(
  paths: readonly string[],
  options: PackOptions,
  own: KnownFile | undefined,
  pool: Pool,
): Work<Found[]> {
  const maxWorkers = threadCount(options.threads) - 1;
  const items: Found[] = [];
  let workBytes = 0;
  for (const item of new Walk(options, own).items(paths)) {
    if (item) {
      items.push(item);
      workBytes += workBytesOf(item);
      pool.hire(Math.min(workerCountFor(workBytes, options.level), maxWorkers));
    }
    yield;
  }
  const sorted = sortedByName(items);
  return options.rename ? sortedByName(renamed(sorted, options.rename)) : sorted;
}

/** The same bytes in fewer pieces. */
function* gathered(pieces: Pieces): Pieces {
  const buffer = Buffer.alloc(GATHERED_BYTES);
  let filledBytes = 0;
  for (const piece of pieces) {
    const isSmall = piece !== undefined && piece.length < SMALL_PIECE_BYTES;
    if (piece && filledBytes > 0 && (!isSmall || filledBytes + piece.length > GATHERED_BYTES)) {
      yield buffer.subarray(0, filledBytes);
      filledBytes = 0;
    }
    if (isSmall) {
      buffer.set(piece, filledBytes);
      filledBytes += piece.length;
    } else yield piece;
  }
  if (filledBytes > 0) yield buffer.subarray(0, filledBytes);
}
