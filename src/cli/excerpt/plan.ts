// Finds where decoding must start for an excerpt, and how the output is cut from there.

import type { EntryPoint } from "../../formats/setup.js";
import { type Cutter, cutBytes, cutLastBytes, cutLastLines, cutLines, cutWholeLines } from "../../seek/cutters.js";
import type { Locator } from "../../seek/locator.js";
import type { Excerpt } from "../options/settings.js";
import type { Passes } from "./passes.js";

/** A longer tail of a file is found by decoding twice rather than held in memory. */
const MAX_HELD_TAIL = { bytes: 8 * 1024 * 1024, lines: 100_000 };
const FIRST_STEP_BACK_BYTES = 64 * 1024;
const END = Number.POSITIVE_INFINITY;

export interface Plan {
  entry?: EntryPoint | undefined;
  cutter: Cutter;
}

export class ExcerptPlanner {
  constructor(
    private readonly passes: Passes,
    private readonly locator: Locator | undefined,
    private readonly canReadTwice: boolean,
  ) {}

  async plan(excerpt: Excerpt): Promise<Plan> {
    if (excerpt.unit === "part") return this.#part(excerpt.number, excerpt.count);
    const { unit, start, end } = excerpt;
    if (start >= 0 && start < END) return unit === "bytes" ? this.#bytes(start, end) : this.#lines(start, end);
    const count = Math.max(0, -start);
    const lastEntry = this.locator?.entryBefore(END);
    if (!this.canReadTwice || (!lastEntry && count <= MAX_HELD_TAIL[unit])) {
      return {
        cutter: unit === "bytes" ? cutLastBytes(count, end, this.passes.write) : cutLastLines(count, this.passes.write),
      };
    }
    const { endOffset, lineCount } = await this.passes.measure(lastEntry);
    if (unit === "bytes" || count === 0) return this.#bytes(Math.max(0, endOffset - count), end);
    return this.#lastLines(count, lastEntry, lineCount, endOffset);
  }

  #bytes(start: number, end: number): Plan {
    return { entry: this.locator?.entryBefore(start), cutter: cutBytes(start, end, this.passes.write) };
  }

  #lines(start: number, end: number): Plan {
    const { entry, newlineCount = 0 } = this.locator?.entryBeforeLine(start + 1) ?? {};
    return { entry, cutter: cutLines(start - newlineCount, end - start, this.passes.write) };
  }

  /** Steps back until there is a line more than is wanted, since the first may be a part of one. */
  async #lastLines(count: number, entry: EntryPoint | undefined, lineCount: number, endOffset: number): Promise<Plan> {
    if (!entry || lineCount > count)
      return { entry, cutter: cutLines(Math.max(0, lineCount - count), END, this.passes.write) };
    const stepBytes = Math.max(FIRST_STEP_BACK_BYTES, endOffset - entry.outputOffset);
    const earlier =
      entry.outputOffset > stepBytes ? this.locator?.entryBefore(entry.outputOffset - stepBytes) : undefined;
    return this.#lastLines(count, earlier, (await this.passes.measure(earlier)).lineCount, endOffset);
  }

  async #part(number: number, count: number): Promise<Plan> {
    const { locator } = this;
    const size =
      count === 1 ? 0 : (locator?.outputSize ?? (await this.passes.measure(locator?.entryBefore(END))).endOffset);
    const boundary = (index: number) => Number((BigInt(size) * BigInt(index)) / BigInt(count));
    const start = boundary(number - 1);
    const cutter = cutWholeLines(start, number === count ? END : boundary(number), this.passes.write);
    return { entry: locator?.entryBefore(Math.max(0, start - 1)), cutter };
  }
}
