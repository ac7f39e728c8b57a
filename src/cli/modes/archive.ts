// tsgzip --archive: all inputs become one zip or .tar.gz. Any of them that cannot be read fails it.

import type { BigIntStats } from "node:fs";
import { globPattern } from "../../archive/glob.js";
import { type Found, nameOf, sortedByName, UnfitInput, walk } from "../../disk/walk.js";
import { isSameFile } from "../../io/identity.js";
import { workerCountFor } from "../../parallel/compress/deflate-queue.js";
import { acquirePool, threadCount } from "../../parallel/pool.js";
import type { Packer, Packing } from "../archive/packer.js";
import { workBytesOf } from "../archive/small-files-ahead.js";
import { TarPacker } from "../archive/tar-packer.js";
import { ZipPacker } from "../archive/zip-packer.js";
import { CHANGED_NOTE } from "../files/input.js";
import type { Output } from "../files/output.js";
import { openNamedOutput, refuseTerminal, statsOfNamedOutput } from "../files/target.js";
import { Problem, reasonOf } from "../problem.js";
import type { Run } from "../run.js";

export async function writeArchive(run: Run, path: string): Promise<void> {
  const { settings } = run;
  let output: Output | undefined;
  try {
    // The walk comes first, so that it meets no temporary file, and no folder's time that this has changed.
    const items = findItems(run, statsOfNamedOutput(path));
    output = await openNamedOutput(run, undefined, {}, path);
    refuseTerminal(run, output);
    await pack(run, items, new (settings.format === "zip" ? ZipPacker : TarPacker)(settings, output, items), output);
    await output.commit();
  } catch (error) {
    throw error instanceof UnfitInput ? new Problem("error", reasonOf(error.cause), error.path) : error;
  } finally {
    output?.close();
  }
}

/** Workers start meanwhile, as the work proves worth them. */
function findItems({ settings, report }: Run, outputStats: BigIntStats | undefined): Found[] {
  const { files, folder, excluded } = settings;
  for (const start of new Set(files.map((path) => nameOf(path).lostStart)))
    if (start) report.note(start, "removed from the start of the names");
  let metOutput = false;
  const takes = (path: string, stats: BigIntStats): boolean => {
    if (outputStats && isSameFile(stats, outputStats)) {
      metOutput = true;
      report.note(path, "is the archive itself -- left out");
      return false;
    }
    if (stats.isFile() || stats.isSymbolicLink()) return true;
    report.warning(path, "is not a directory, a regular file or a link -- left out");
    return false;
  };

  const pool = acquirePool();
  const maxWorkers = threadCount(settings.threads) - 1;
  const items: Found[] = [];
  let workBytes = 0;
  for (const item of walk(files, { folder, isExcluded: matcherOf(excluded), takes })) {
    items.push(item);
    workBytes += workBytesOf(item);
    pool.hire(Math.min(workerCountFor(workBytes, settings.level), maxWorkers));
  }
  if (metOutput && items.length === 0) throw new Problem("error", "the archive would overwrite its only input");
  return sortedByName(items);
}

/** As in tar, a glob may match from any folder on, unless it starts as a path does: with `/`, `./` or `../`. */
function matcherOf(globs: string[]): (name: string) => boolean {
  const patterns = globs.flatMap((glob) => {
    const { name, lostStart } = nameOf(glob);
    return (lostStart || /^\.[/\\]/.test(glob) ? [name] : [name, `*/${name}`]).map(globPattern);
  });
  return (name) => patterns.some((pattern) => pattern.test(name));
}

async function pack(run: Run, items: Found[], packer: Packer, output: Output): Promise<void> {
  const { report } = run;
  const totalBytes = items.reduce((total, { type, sizeBytes }) => total + (type === "file" ? sizeBytes : 0), 0);
  let name = "";
  function* steps(): Packing {
    for (const item of items) {
      name = item.path;
      if (item.type !== "file") yield* packer.addBare(item);
      else if (yield* packer.addFile(item)) report.warning(item.path, CHANGED_NOTE);
      report.detail(undefined, item.name);
    }
    yield* packer.finish();
  }
  let doneBytes = 0;
  const bytesLeft = () => Math.max(0, totalBytes - doneBytes);
  for (const byteCount of steps()) {
    if (typeof byteCount === "number") doneBytes += byteCount;
    if (run.isHeartbeatDue)
      await run.heartbeatWith({ name, inputBytes: doneBytes, outputBytes: doneBytes, bytesLeft }, output);
  }
}
