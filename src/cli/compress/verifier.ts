import type { SeekableSource } from "../../base/source.js";
import { runSync } from "../../base/work.js";
import { crc32 } from "../../codec/checksums.js";
import { rangeCrc } from "../../seek/fingerprints.js";
import type { AtomicOutput } from "../files/atomic-output.js";
import { Input } from "../files/input.js";
import type { WrittenFormat } from "../options/settings.js";
import { DataProblem, Problem } from "../problem.js";
import { Pump } from "../pump.js";
import type { Run } from "../run.js";

/** Signals get their turn between steps. */
const CRC_STEP_BYTES = 16 * 1024 * 1024;

function failure(reason: string): Problem {
  return new Problem("error", `kept, since its compressed form failed the check: ${reason}`);
}

/** Watches an input and its output pass, and then reads the output's temporary file back. */
export class Verifier {
  #inputBytes = 0;
  /** For raw deflate alone. The other formats store a checksum that was computed from the input. */
  #inputCrc: number | undefined;
  #outputCrc = 0;

  constructor(
    private readonly run: Run,
    private readonly format: WrittenFormat,
  ) {
    if (format === "raw") this.#inputCrc = 0;
  }

  addInput(bytes: Uint8Array): void {
    this.#inputBytes += bytes.length;
    if (this.#inputCrc !== undefined) this.#inputCrc = crc32(bytes, this.#inputCrc);
  }

  addOutput(bytes: Uint8Array): void {
    this.#outputCrc = crc32(bytes, this.#outputCrc);
  }

  async verify(input: Input, output: AtomicOutput): Promise<void> {
    const readBack = new Input(input.operand, undefined, output.reopen());
    this.run.progress.isFrozen = true;
    try {
      await this.#compareWithWritten(readBack);
      await this.#decode(readBack);
    } finally {
      this.run.progress.isFrozen = false;
    }
  }

  /** Decoding passes over fields that other readers rely on, such as the size of a BGZF member. */
  async #compareWithWritten(readBack: Input): Promise<void> {
    const source = readBack.source as SeekableSource;
    let crc = 0;
    for (let offset = 0; offset < source.size; offset += CRC_STEP_BYTES) {
      if (this.run.isHeartbeatDue) await this.run.heartbeat(readBack, 0, 0, undefined);
      crc = runSync(rangeCrc(source, offset, Math.min(offset + CRC_STEP_BYTES, source.size), crc));
    }
    if (crc !== this.#outputCrc) throw failure("the file does not hold what was written to it");
  }

  async #decode(readBack: Input): Promise<void> {
    const format = this.format === "bgzf" ? "gzip" : this.format;
    const pump = new Pump(this.run, readBack, { format }, { skipsMemberEvents: true });
    let crc = this.#inputCrc === undefined ? undefined : 0;
    try {
      await pump.until((event) => {
        if (event.type === "data" && crc !== undefined) crc = crc32(event.bytes, crc);
      });
    } catch (error) {
      throw error instanceof DataProblem ? failure(error.fault.finding) : error;
    } finally {
      pump.close();
    }
    if (pump.garbage || pump.outputBytes !== this.#inputBytes || crc !== this.#inputCrc)
      throw failure("it decodes to other data");
  }
}
