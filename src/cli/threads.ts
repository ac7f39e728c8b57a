// The command's threads for decoding. This is loaded only once an input is large enough for them.

import type { Purpose } from "../parallel/decode/lookahead.js";
import { type AttachedThreads, Scheduler } from "../parallel/decode/scheduler.js";
import { MIN_FILE_BYTES } from "../parallel/limits.js";
import { threadCount } from "../parallel/pool.js";
import type { Input } from "./files/input.js";
import type { Queue } from "./files/queue.js";
import type { Settings } from "./options/settings.js";

/** Verifying needs few threads: decoding is several times as fast as compressing, and each thread's slots cost memory. */
const COMPRESSING_PER_VERIFYING_THREAD = 4;
/** Only the main thread writes, and it cannot keep up with more threads than this. */
const MAX_DEFAULT_THREADS_FOR_WRITING = 8;

/** A small file gets none, so that a folder of them costs no more than with one thread. */
export type AttachThreads = (input: Input, purpose: Purpose) => AttachedThreads | undefined;

/** With `jobBytes`, all workers start at once and get jobs of that size, which lets tests use small inputs. */
export function threadsFor(
  { settings, queue }: { settings: Settings; queue: Queue },
  jobBytes?: number,
): AttachThreads {
  const { mode } = settings;
  const scheduler = new Scheduler({
    threads: decodingThreadCount(settings),
    verifies: settings.decoding.verify !== false,
    mayStopEarly: mode === "excerpt",
    // Under -x, the next input may be an archive, which has threads of its own.
    upcoming: mode === "compress" || mode === "extract" ? undefined : queue,
    jobBytes,
  });
  return ({ source, stats, operand }, purpose) => {
    const isSmall = stats.isFile() && stats.size < MIN_FILE_BYTES && jobBytes === undefined;
    return isSmall ? undefined : scheduler.attach(source, purpose, stats, operand);
  };
}

function decodingThreadCount({ mode, threads, isChecking }: Settings): number {
  if (mode === "compress") return Math.ceil(threadCount(threads) / COMPRESSING_PER_VERIFYING_THREAD);
  const isWriting = !isChecking && mode !== "list" && mode !== "index";
  return (
    threads ?? Math.min(threadCount(undefined), isWriting ? MAX_DEFAULT_THREADS_FOR_WRITING : Number.POSITIVE_INFINITY)
  );
}
