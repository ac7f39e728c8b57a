// The library's threads for decoding a file.

import fs, { type BigIntStats, type PathLike } from "node:fs";
import type { HeldFile } from "../io/held-file.js";
import { EXACT, isSameFile } from "../io/identity.js";
import type { ReaderOptions } from "../library/options.js";
import type { StartThreads, Threads } from "../library/source-decoder.js";
import { Scheduler } from "../parallel/decode/scheduler.js";
import type { IndexBuilder } from "../seek/index-builder.js";
import { pointsOf, type StoredIndex } from "../seek/index-format.js";

/** Every job on it fails, which leaves the work to the calling thread. */
const NO_FILE = -1;

let collector: FinalizationRegistry<() => void> | undefined;

/** @internal Undefined where the options or the file leave no use for threads. */
export function threadStarter(
  file: HeldFile | undefined,
  options: ReaderOptions,
  stored: StoredIndex | undefined,
): StartThreads | undefined {
  const { threads = 1, verify, member } = options;
  if (file?.size === undefined || threads === 1 || member !== undefined) return undefined;
  return (index) => {
    const started = startThreads(file.path, file.stats, threads, verify !== false, stored, index);
    collector ??= new FinalizationRegistry((close) => close());
    collector.register(file, started.close, started);
    return started;
  };
}

/** Workers get a descriptor of their own, since a held file may give up its one at any time. */
function startThreads(
  path: PathLike,
  stats: BigIntStats,
  threads: number,
  verifies: boolean,
  stored: StoredIndex | undefined,
  index: IndexBuilder | undefined,
): Threads {
  let fd: number | undefined;
  const input = {
    get fd() {
      fd ??= reopen(path, stats);
      return fd;
    },
    size: Number(stats.size),
    loadPoints: () => pointsOf(stored),
  };
  const attached = new Scheduler({ threads, verifies }).attach(input, { index });
  const started = {
    ...attached,
    close() {
      collector?.unregister(started);
      attached.close();
      if (fd !== undefined && fd !== NO_FILE) fs.closeSync(fd);
      fd = NO_FILE;
    },
  };
  return started;
}

function reopen(path: PathLike, stats: BigIntStats): number {
  try {
    const fd = fs.openSync(path, fs.constants.O_NONBLOCK ?? "r");
    if (isSameFile(fs.fstatSync(fd, EXACT), stats)) return fd;
    fs.closeSync(fd);
  } catch {
    // The reader's own descriptor still serves.
  }
  return NO_FILE;
}
