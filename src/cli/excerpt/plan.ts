// Finds where decoding must start for an excerpt, and how the output is cut from there.

import {
  type Cutter,
  cutBytes,
  cutLastBytes,
  cutLastLines,
  cutLines,
  cutWholeLines,
  END,
  type Write,
} from "../../excerpt/cutters.js";
import type { EntryPoint } from "../../formats/setup.js";
import type { Locator } from "../../seek/locator.js";
import type { Excerpt } from "../options/settings.js";
import type { DataProblem } from "../problem.js";
import type { Passes } from "./passes.js";

/** A longer tail of a file is found by decoding twice rather than held in memory. */
const MAX_HELD_TAIL = { bytes: 8 * 1024 * 1024, lines: 100_000 };
const FIRST_STEP_BACK_BYTES = 64 * 1024;

export interface Plan {
  entry?: EntryPoint | undefined;
  cutter: Cutter;
  /** To report after the data, since cutting may stop before it meets this. */
  fault?: DataProblem | undefined;
}

export class ExcerptPlanner {
  constructor(
    private readonly passes: Passes,
    private readonly locator: Locator | undefined,
    private readonly canReadTwice: boolean,
    private readonly write: Write,
  ) {}

  async plan(excerpt: Excerpt): Promise<Plan> {
    if (excerpt.unit === "part") return this.#part(excerpt.number, excerpt.count);
    const { unit, start, end } = excerpt;
    if (start >= 0 && start < END) return unit === "bytes" ? this.#bytes(start, end) : this.#lines(start, end);
    const count = Math.max(0, -start);
    const lastEntry = this.locator?.entryBefore(END);
    if (!this.canReadTwice || (!lastEntry && count <= MAX_HELD_TAIL[unit])) {
      return { cutter: unit === "bytes" ? cutLastBytes(count, end, this.write) : cutLastLines(count, this.write) };
    }
    if (unit === "lines" && count > 0) return this.#lastLines(count, lastEntry);
    const { endOffset } = await this.passes.measure(lastEntry);
    return this.#bytes(Math.max(0, endOffset - count), end);
  }

  #bytes(start: number, end: number): Plan {
    const entry = this.locator?.entryBefore(start);
    const entryOffset = entry?.outputOffset ?? 0;
    return { entry, cutter: cutBytes(start - entryOffset, end - entryOffset, this.write) };
  }

  #lines(start: number, end: number): Plan {
    const { entry, newlineCount = 0 } = this.locator?.entryBeforeLine(start + 1) ?? {};
    return { entry, cutter: cutLines(start - newlineCount, end - start, this.write) };
  }

  /** Steps back until there is a line more than is wanted, since the first may be a part of one. */
  async #lastLines(count: number, entry: EntryPoint | undefined): Promise<Plan> {
    const { lineCount, endOffset } = await this.passes.measure(entry);
    if (!entry || lineCount > count)
      return { entry, cutter: cutLines(Math.max(0, lineCount - count), END, this.write) };
    const earlierOffset = entry.outputOffset - Math.max(FIRST_STEP_BACK_BYTES, endOffset - entry.outputOffset);
    return this.#lastLines(count, earlierOffset > 0 ? this.locator?.entryBefore(earlierOffset) : undefined);
  }

  async #part(number: number, count: number): Promise<Plan> {
    if (count === 1) return this.#bytes(0, END);
    const { endOffset, fault } = await this.#findEnd();
    const boundary = (index: number) => Number((BigInt(endOffset) * BigInt(index)) / BigInt(count));
    const [start, end] = [boundary(number - 1), number === count ? END : boundary(number)];
    // The byte before tells whether a line starts at `start`.
    const entry = start > 0 ? this.locator?.entryBefore(start - 1) : undefined;
    const entryOffset = entry?.outputOffset ?? 0;
    return { entry, cutter: cutWholeLines(start - entryOffset, end - entryOffset, this.write), fault };
  }

  async #findEnd(): Promise<{ endOffset: number; fault?: DataProblem | undefined }> {
    const endOffset = this.locator?.outputSize;
    return endOffset === undefined ? this.passes.measure(this.locator?.entryBefore(END)) : { endOffset };
  }
}
