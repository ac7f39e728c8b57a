// The library's threads for decoding a file.

import type { FileSource } from "../io/file-source.js";
import type { Threads } from "../library/source-decoder.js";
import { Scheduler, type SchedulerOptions } from "../parallel/decode/scheduler.js";
import type { IndexBuilder } from "../seek/index-builder.js";

let collector: FinalizationRegistry<() => void> | undefined;

/** @internal */
export function startThreads(file: FileSource, options: SchedulerOptions, index: IndexBuilder | undefined): Threads {
  return closedWhenDropped(new Scheduler(options).attach(file, { index }));
}

/** A reader that is never closed would otherwise keep the workers' slots and its descriptor for good. */
function closedWhenDropped(threads: Threads): Threads {
  const close = () => {
    collector?.unregister(threads);
    threads.close();
  };
  const watched = { ...threads, close };
  collector ??= new FinalizationRegistry((closeDropped) => closeDropped());
  collector.register(watched, close, threads);
  return watched;
}
