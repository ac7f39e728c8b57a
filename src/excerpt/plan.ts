// Finds where decoding must start for an excerpt, and how the output is cut from there.

import { runSync } from "../base/work.js";
import type { StartPoint } from "../formats/types.js";
import type { LineStartPoint, Totals } from "../seek/checked-index.js";
import { LineTally } from "../seek/line-counter.js";
import type { Locator } from "../seek/locator.js";
import {
  type Cutter,
  cutBytes,
  cutLastBytes,
  cutLastLines,
  cutLines,
  cutWholeLines,
  END,
  type Write,
} from "./cutters.js";

/** A longer tail of a file is found by decoding twice rather than held in memory. */
const MAX_HELD_TAIL = { bytes: 8 * 1024 * 1024, lines: 100_000 };
const FIRST_STEP_BACK_BYTES = 64 * 1024;

/** A part of the output. Bytes and lines count from 0, the end is excluded, and a negative start counts from the end. */
export type Excerpt =
  | { unit: "bytes" | "lines"; start: number; end: number }
  | { unit: "part"; number: number; count: number; recordLines?: number | undefined };

/** Gives the output from a start point on to `add`, or without one from its start. Returns the fault that ended it. */
export type Scan = (startPoint: StartPoint | undefined, add: Write) => Promise<Error | undefined>;

/** Where the output ends or meets a fault, and how many lines lie between a start point and there. */
interface Measure {
  outputSize: number;
  lineCount: number;
  fault?: Error | undefined;
}

interface Plan {
  startPoint?: StartPoint | undefined;
  cutter: Cutter;
  /** A fault that planning met. It is reported after the data, since cutting may stop before it gets that far. */
  fault?: Error | undefined;
}

export class ExcerptPlanner {
  constructor(
    private readonly scan: Scan,
    private readonly locator: Locator | undefined,
    private readonly canReadTwice: boolean,
    private readonly write: Write,
  ) {}

  async plan(excerpt: Excerpt): Promise<Plan> {
    if (excerpt.unit === "part") {
      const { number, count, recordLines } = excerpt;
      if (count === 1) return this.#bytes(0, END);
      return recordLines ? this.#partOfRecords(number, count, recordLines) : this.#partOfBytes(number, count);
    }
    const { unit, start, end } = excerpt;
    if (start >= 0 && start < END) return unit === "bytes" ? this.#bytes(start, end) : this.#lines(start, end);
    const count = Math.max(0, -start);
    const lastStartPoint = this.#startPointBefore(END);
    if (!this.canReadTwice || (!lastStartPoint && count <= MAX_HELD_TAIL[unit])) {
      return { cutter: unit === "bytes" ? cutLastBytes(count, end, this.write) : cutLastLines(count, this.write) };
    }
    if (unit === "lines" && count > 0) return this.#lastLines(count, lastStartPoint);
    const { outputSize } = await this.#measure(lastStartPoint);
    return this.#bytes(Math.max(0, outputSize - count), end);
  }

  get #totals(): Totals | undefined {
    return this.locator && runSync(this.locator.totals());
  }

  #startPointBefore(outputOffset: number): StartPoint | undefined {
    return this.locator && runSync(this.locator.startPointBefore(outputOffset));
  }

  #startPointBeforeLine(lineNumber: number): LineStartPoint | undefined {
    return this.locator && runSync(this.locator.startPointBeforeLine(lineNumber));
  }

  #bytes(start: number, end: number): Plan {
    const startPoint = this.#startPointBefore(start);
    const pointOffset = startPoint?.outputOffset ?? 0;
    return { startPoint, cutter: cutBytes(start - pointOffset, end - pointOffset, this.write) };
  }

  #lines(start: number, end: number): Plan {
    const { startPoint, newlineCount = 0 } = this.#startPointBeforeLine(start + 1) ?? {};
    return { startPoint, cutter: cutLines(start - newlineCount, end - start, this.write) };
  }

  /** Steps back until there is a line more than is wanted, since the first may be a part of one. */
  async #lastLines(count: number, startPoint: StartPoint | undefined): Promise<Plan> {
    const { lineCount, outputSize } = await this.#measure(startPoint);
    if (!startPoint || lineCount > count)
      return { startPoint, cutter: cutLines(Math.max(0, lineCount - count), END, this.write) };
    const earlierOffset =
      startPoint.outputOffset - Math.max(FIRST_STEP_BACK_BYTES, outputSize - startPoint.outputOffset);
    return this.#lastLines(count, earlierOffset > 0 ? this.#startPointBefore(earlierOffset) : undefined);
  }

  async #partOfBytes(number: number, count: number): Promise<Plan> {
    const { outputSize, fault }: Omit<Measure, "lineCount"> =
      this.#totals ?? (await this.#measure(this.#startPointBefore(END)));
    const [start, end] = shareOf(outputSize, number, count);
    // The byte before tells whether a line starts at `start`.
    const startPoint = start > 0 ? this.#startPointBefore(start - 1) : undefined;
    const pointOffset = startPoint?.outputOffset ?? 0;
    return { startPoint, cutter: cutWholeLines(start - pointOffset, end - pointOffset, this.write), fault };
  }

  /** Lines after the last whole record do not count, so that a blank one at the end moves no cut. */
  async #partOfRecords(number: number, count: number, recordLines: number): Promise<Plan> {
    const { lineCount, fault } = await this.#countLines();
    const [start, end] = shareOf(Math.floor(lineCount / recordLines), number, count);
    return { ...this.#lines(start * recordLines, end * recordLines), fault };
  }

  async #measure(startPoint: StartPoint | undefined): Promise<Measure> {
    const lines = new LineTally();
    let outputSize = startPoint?.outputOffset ?? 0;
    const fault = await this.scan(startPoint, (bytes) => {
      outputSize += bytes.length;
      lines.add(bytes);
    });
    return { outputSize, lineCount: lines.lineCount, fault };
  }

  async #countLines(): Promise<Omit<Measure, "outputSize">> {
    const lineCount = this.#totals?.lineCount;
    if (lineCount !== undefined) return { lineCount };
    const { startPoint, newlineCount = 0 } = this.#startPointBeforeLine(END) ?? {};
    const rest = await this.#measure(startPoint);
    return { lineCount: newlineCount + rest.lineCount, fault: rest.fault };
  }
}

/** Where one of `count` even shares of a total starts and ends. The last has no end. */
function shareOf(total: number, number: number, count: number): [start: number, end: number] {
  const boundary = (index: number) => Number((BigInt(total) * BigInt(index)) / BigInt(count));
  return [boundary(number - 1), number === count ? END : boundary(number)];
}
