// Packs files and folders into one zip or .tar.gz. Any input that cannot be read fails it, with `UnfitInput`.

import type { BigIntStats } from "node:fs";
import type { Work } from "../base/work.js";
import { matcherOf, nameOf } from "../disk/entry-names.js";
import { isSameFile } from "../io/identity.js";
import { workerCountFor } from "../parallel/compress/deflate-queue.js";
import { acquirePool, type Pool, threadCount } from "../parallel/pool.js";
import { Packer, type PackOptions } from "./packer.js";
import { workBytesOf } from "./small-files.js";
import { packTar } from "./tar.js";
import { type Found, sortedByName, walk } from "./walk.js";
import { packZip } from "./zip.js";

/** Where the archive goes. The work waits for any promise that a method returns. */
export interface Destination {
  /** The file that the archive is written to or will replace, if there is one yet. That file is not packed. */
  file: { stats: BigIntStats; path?: string } | undefined;
  /** Follows the walk, which therefore meets no temporary file, and no folder whose time that file has changed. */
  open(): Promise<unknown> | undefined;
  /** The bytes are valid only during the call. */
  write(bytes: Uint8Array): Promise<unknown> | undefined;
}

export function* pack(paths: string[], options: PackOptions, destination: Destination): Work {
  const pool = acquirePool();
  try {
    const items = yield* findItems(paths, options, destination.file, pool);
    yield destination.open();
    const packer = new Packer(items, options, pool);
    for (const piece of options.format === "zip" ? packZip(packer) : packTar(packer))
      yield piece && destination.write(piece);
  } finally {
    pool.release();
  }
}

/** Workers start during the walk, as soon as it has found enough work for them. */
function* findItems(paths: string[], options: PackOptions, own: Destination["file"], pool: Pool): Work<Found[]> {
  const { folder, excluded, threads, level, onNotice } = options;
  for (const start of new Set(paths.map((path) => nameOf(path).lostStart))) if (start) onNotice("startRemoved", start);
  let hasMetArchive = false;
  const takes = (path: string, stats: BigIntStats): boolean => {
    const isArchive = own !== undefined && isSameFile(stats, own.stats, path, own.path);
    if (!isArchive && (stats.isFile() || stats.isSymbolicLink())) return true;
    hasMetArchive ||= isArchive;
    onNotice(isArchive ? "isArchive" : "isSpecial", path);
    return false;
  };

  const maxWorkers = threadCount(threads) - 1;
  const items: Found[] = [];
  let workBytes = 0;
  for (const item of walk(paths, { folder, isExcluded: matcherOf(excluded), takes })) {
    items.push(item);
    workBytes += workBytesOf(item);
    pool.hire(Math.min(workerCountFor(workBytes, level), maxWorkers));
    yield;
  }
  if (hasMetArchive && items.length === 0) throw new Error("the archive would overwrite its only input");
  return sortedByName(items);
}
