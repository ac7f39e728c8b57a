import { countNewlines } from "../../codec/checksums.js";
import type { EntryPoint } from "../../formats/setup.js";
import type { Cutter, Write } from "../../seek/cutters.js";
import { NEWLINE } from "../../seek/line-counter.js";
import { Content, warnOfFurtherEntries } from "../content.js";
import type { Input } from "../files/input.js";
import { limitedWriter } from "../files/limit.js";
import type { Output } from "../files/output.js";
import { DataProblem } from "../problem.js";
import { Pump, type PumpSetup } from "../pump.js";
import type { Run } from "../run.js";

/** Runs over an input's output from an entry point on, or without one from its start. */
export class Passes {
  /** Where the last bytes that were written end in the decoder's memory. */
  #writtenEnd = -1;
  readonly #writeLimited: Write;

  constructor(
    private readonly run: Run,
    private readonly input: Input,
    private readonly output: Output,
  ) {
    this.#writeLimited = limitedWriter(output, run.decoding.maxOutput);
  }

  readonly write: Write = (bytes) => {
    this.#writtenEnd = bytes.byteOffset + bytes.length;
    this.#writeLimited(bytes);
  };

  /** Says nothing of a fault: the pass that writes meets it again, and reports it after the data. */
  async measure(entry: EntryPoint | undefined): Promise<{ endOffset: number; lineCount: number }> {
    let endOffset = entry?.outputOffset ?? 0;
    let newlineCount = 0;
    let isLineOpen = false;
    const add = (bytes: Uint8Array, offset: number) => {
      endOffset = offset + bytes.length;
      newlineCount += countNewlines(bytes);
      isLineOpen = bytes.at(-1) !== NEWLINE;
      return false;
    };
    await this.#pass({ entry }, { add }).catch((error) => {
      if (!(error instanceof DataProblem)) throw error;
    });
    return { endOffset, lineCount: newlineCount + Number(isLineOpen) };
  }

  async cut(setup: PumpSetup, cutter: Cutter): Promise<void> {
    const { pump, hasFurtherEntry } = await this.#pass(setup, cutter).finally(() => cutter.flush?.());
    if (hasFurtherEntry) warnOfFurtherEntries(this.run, this.input);
    pump.reportEnd();
  }

  async #pass(setup: PumpSetup, cutter: Cutter): Promise<{ pump: Pump; hasFurtherEntry: boolean }> {
    const { run, input } = this;
    const { force, output } = run.settings;
    const content = new Content(run.settings);
    const pump = new Pump(run, input, { maxOutput: undefined, passThrough: force && !output }, setup);
    pump.output = this.output;
    let offset = setup.entry?.outputOffset ?? 0;
    let hasFurtherEntry = false;
    let endsWithPiece = false;
    try {
      await pump.until((event) => {
        hasFurtherEntry = event.type === "header" && content.place(event.header) === "further";
        if (event.type !== "data") return hasFurtherEntry;
        const { bytes } = event;
        const isComplete = cutter.add(bytes, offset);
        offset += bytes.length;
        endsWithPiece = isComplete && this.#writtenEnd === bytes.byteOffset + bytes.length;
        return isComplete;
      });
      if (endsWithPiece && !setup.atEnd) pump.checkTrailer();
    } finally {
      pump.close();
    }
    return { pump, hasFurtherEntry };
  }
}
