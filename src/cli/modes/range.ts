import { isSeekable } from "../../base/source.js";
import { isWholeGzip } from "../../formats/options.js";
import type { EntryPoint } from "../../formats/setup.js";
import { readIndexFile } from "../../io/index-file.js";
import type { StoredIndex } from "../../seek/checked-index.js";
import { Locator } from "../../seek/locator.js";
import { TailBuffer } from "../../seek/tail-buffer.js";
import { isFurtherEntry, warnOfFurtherEntries } from "../content.js";
import { findIndexPath } from "../files/index-paths.js";
import type { Input } from "../files/input.js";
import { limitedWriter } from "../files/limit.js";
import type { Output } from "../files/output.js";
import { systemPath } from "../files/paths.js";
import { openNamedOutput, permissionsFor } from "../files/target.js";
import type { Range } from "../options/settings.js";
import { DataProblem, reasonOf } from "../problem.js";
import { Pump } from "../pump.js";
import type { Handler, Run } from "../run.js";

/** A longer tail of a file is found by decoding twice rather than held in memory. */
const MAX_HELD_TAIL_BYTES = 8 * 1024 * 1024;

export function rangeWriter(run: Run): Handler {
  return {
    async handle(input) {
      const output = await openNamedOutput(run, input, { mode: permissionsFor(input) });
      try {
        await new RangeWriter(run, input, output).write(run.settings.range as Range);
        await output.commit();
      } finally {
        output.close();
      }
    },
  };
}

class RangeWriter {
  readonly #locator: Locator | undefined;
  readonly #write: (bytes: Buffer) => void;
  /** Where in the output the next decoded byte belongs. */
  #position = 0;

  constructor(
    private readonly run: Run,
    private readonly input: Input,
    private readonly output: Output,
  ) {
    this.#locator = openLocator(run, input);
    this.#write = limitedWriter(output, run.decoding.maxOutput);
  }

  async write({ start, end }: Range): Promise<void> {
    if (start >= 0) return this.#writeBetween(start, end);
    const lastEntry = this.#locator?.entryBefore(Number.POSITIVE_INFINITY);
    if (!isSeekable(this.input.source) || (!lastEntry && -start <= MAX_HELD_TAIL_BYTES))
      return this.#writeTail(-start, end);
    // The second pass meets any fault again, and reports it after the data.
    await this.#decode(lastEntry, () => false, true).catch((error) => {
      if (!(error instanceof DataProblem)) throw error;
    });
    return this.#writeBetween(Math.max(0, this.#position + start), end);
  }

  #writeBetween(start: number, end: number): Promise<void> {
    return this.#decode(this.#locator?.entryBefore(start), (bytes) => {
      this.#writePart(bytes, this.#position - bytes.length, start, end);
      return this.#position >= end;
    });
  }

  async #writeTail(tailBytes: number, end: number): Promise<void> {
    const tail = new TailBuffer(tailBytes);
    try {
      await this.#decode(undefined, (bytes) => void tail.add(bytes));
    } finally {
      let offset = Math.max(0, this.#position - tailBytes);
      for (const piece of tail.pieces()) {
        this.#writePart(piece, offset, 0, end);
        offset += piece.length;
      }
    }
  }

  #writePart(bytes: Buffer, offset: number, start: number, end: number): void {
    this.#write(bytes.subarray(Math.max(0, start - offset), Math.max(0, end - offset)));
  }

  async #decode(
    entry: EntryPoint | undefined,
    take: (bytes: Buffer) => boolean | undefined,
    isSilent = false,
  ): Promise<void> {
    const { run, input } = this;
    const pump = new Pump(
      run,
      input,
      { maxOutput: undefined, passThrough: run.settings.force && !run.settings.output },
      { entry },
    );
    pump.output = this.output;
    this.#position = entry?.outputOffset ?? 0;
    try {
      await pump.until((event) => {
        if (event.type === "data") {
          this.#position += event.bytes.length;
          return take(event.bytes);
        }
        if (isFurtherEntry(run, event) && !isSilent) warnOfFurtherEntries(run, input);
        return isFurtherEntry(run, event);
      });
      if (!pump.isDone && this.#position === run.settings.range?.end) pump.checkTrailer();
    } finally {
      pump.close();
    }
    if (!isSilent) pump.reportEnd();
  }
}

function openLocator({ settings, decoding, report }: Run, { path, source, name }: Input): Locator | undefined {
  const indexPath = settings.indexPath ?? findIndexPath(name);
  const ignore = (reason: string) => report.note(indexPath as string, `index ignored: ${reason}`);
  if (path === undefined || !isSeekable(source) || !isWholeGzip(decoding)) {
    if (settings.indexPath) ignore("it serves only a whole gzip file that is given by name");
    return undefined;
  }
  let stored: StoredIndex | undefined;
  try {
    if (indexPath) stored = readIndexFile(systemPath(indexPath));
  } catch (error) {
    ignore(reasonOf(error));
  }
  return new Locator(source, stored, ignore);
}
