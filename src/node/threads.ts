// The library's threads for decoding a file.

import { fileOf } from "../io/file-source.js";
import type * as portable from "../library/input.js";
import type { Threads } from "../library/source-decoder.js";
import { Scheduler } from "../parallel/decode/scheduler.js";

let collector: FinalizationRegistry<() => void> | undefined;

/** @internal Undefined where the options or the source leave no use for threads. */
export const threadsFor: typeof portable.threadsFor = (source, { threads = 1, verify, member }) => {
  const file = fileOf(source);
  if (file?.size === undefined || threads === 1 || member !== undefined) return undefined;
  return (index) => {
    const scheduler = new Scheduler({ threads, verifies: verify !== false });
    return closedWhenDropped(scheduler.attach({ file }, { index }));
  };
};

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
