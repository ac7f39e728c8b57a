import type { Cutter } from "../../excerpt/cutters.js";
import type { StartPoint } from "../../formats/setup.js";
import { LineTally } from "../../seek/line-counter.js";
import type { Input } from "../files/input.js";
import type { Output } from "../files/output.js";
import { DataProblem } from "../problem.js";
import { Pump, type PumpSetup } from "../pump.js";
import type { Run } from "../run.js";
import { warnOfFurtherFiles } from "../zip-as-file.js";

/** What lies between a start point and the end of the output, or a fault. */
export interface Measure {
  endOffset: number;
  lineCount: number;
  fault: DataProblem | undefined;
}

/** Runs over an input's output from a start point on, or without one from its start. */
export class Passes {
  constructor(
    private readonly run: Run,
    private readonly input: Input,
    private readonly output: Output,
  ) {}

  async measure(startPoint: StartPoint | undefined): Promise<Measure> {
    const lines = new LineTally();
    let endOffset = startPoint?.outputOffset ?? 0;
    let fault: DataProblem | undefined;
    const add = (bytes: Uint8Array): undefined => {
      endOffset += bytes.length;
      lines.add(bytes);
    };
    try {
      await this.#pass({ startPoint }, { add });
    } catch (error) {
      if (!(error instanceof DataProblem)) throw error;
      fault = error;
    }
    return { endOffset, lineCount: lines.lineCount, fault };
  }

  async cut(setup: PumpSetup, cutter: Cutter): Promise<void> {
    const pump = await this.#pass(setup, cutter).finally(() => cutter.flush?.());
    if (pump.members.hasFurtherFile) warnOfFurtherFiles(this.run, this.input);
    pump.reportEnd();
  }

  async #pass(setup: PumpSetup, cutter: Cutter): Promise<Pump> {
    const { run, input } = this;
    const { force, output } = run.settings;
    const pump = new Pump(run, input, { maxOutput: undefined, passThrough: force && !output }, setup);
    pump.output = this.output;
    let surplusBytes: number | undefined;
    try {
      await pump.until((event) => {
        if (event.type === "data") surplusBytes = cutter.add(event.bytes);
        return surplusBytes !== undefined;
      });
      if (surplusBytes === 0) pump.checkTrailer();
    } finally {
      pump.close();
    }
    return pump;
  }
}
