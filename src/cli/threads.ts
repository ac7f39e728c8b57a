// The command's workers. This is loaded only once an input is large enough for them.

import type { DecodeOptions } from "../engine/options.js";
import type { Position } from "../formats/position.js";
import type { Lookahead } from "../parallel/decode/lookahead.js";
import { buffersBesideWorkers, Scheduler } from "../parallel/decode/scheduler.js";
import { Slots } from "../parallel/decode/slots.js";
import { acquirePool, threadCount } from "../parallel/pool.js";
import { uncheckedPoints } from "./files/index-paths.js";
import type { Input } from "./files/input.js";
import type { Run } from "./run.js";

/** Decoding is several times as fast, and its slots come on top of the memory for compressing. */
const COMPRESSING_PER_VERIFYING_THREAD = 4;

/** Workers ahead of one decoder. */
export interface Help {
  lookahead: Lookahead;
  buffers: DecodeOptions;
  end(position: Position): void;
}

export function helperFor({ settings, decoding, queue }: Run): (input: Input) => Help {
  const { mode } = settings;
  const threads =
    mode === "compress"
      ? Math.ceil(threadCount(settings.threads) / COMPRESSING_PER_VERIFYING_THREAD)
      : settings.threads;
  const scheduler = new Scheduler(new Slots(acquirePool()), {
    threads,
    verifies: decoding.verify !== false,
    isForIndex: mode === "index",
    mayStopEarly: mode === "excerpt",
    ...(mode !== "compress" && { upcoming: queue }),
  });
  return ({ fd, path, source: { size }, stats, operand }) => ({
    lookahead: scheduler.follow(
      { fd, size, loadPoints: path === undefined ? undefined : () => uncheckedPoints(path) },
      stats,
      operand,
    ),
    buffers: mode === "excerpt" ? {} : buffersBesideWorkers(size),
    end: (position) => scheduler.finish(position),
  });
}
