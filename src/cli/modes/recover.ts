import { readAt, type SeekableSource } from "../../base/source.js";
import { BGZF_CUT_NOTE, bgzfMemberSize } from "../../formats/gzip.js";
import { recover } from "../../recovery/recover.js";
import { recoverZlib } from "../../recovery/zlib-streams.js";
import type { Input } from "../files/input.js";
import { withoutSuffix } from "../files/names.js";
import { limitedWriter, type Output } from "../files/output.js";
import { createFile, openNamedOutput, permissionsFor } from "../files/target.js";
import { DataProblem } from "../problem.js";
import { Pump } from "../pump.js";
import type { Run } from "../run.js";
import { warnOfFurtherFiles } from "../zip-as-file.js";

const MAX_SEPARATOR_BYTES = 4;

/** The input must be readable at any position. */
export async function recoverFile(run: Run, input: Input): Promise<void> {
  const output = await openOutput(run, input);
  const rescue = new Rescue(run, input, output);
  try {
    const source = input.source as SeekableSource;
    if (!(await rescue.decodeWhole())) await rescue.search(source);
    if (rescue.outputBytes > 0 || !rescue.isDamaged) output.commit();
  } finally {
    output.close();
  }
  rescue.summarize();
}

function openOutput(run: Run, input: Input): Promise<Output> {
  const { toStdout, output, suffix } = run.settings;
  const attributes = { mode: permissionsFor(input, 0o666) };
  if (toStdout || output !== undefined || input.path === undefined) return openNamedOutput(run, input, attributes);
  return createFile(run, input, `${withoutSuffix(input.path, suffix) ?? input.path}.recovered`, attributes);
}

/** Writes what can be had of one input, and tells of the damage. */
class Rescue {
  outputBytes = 0;
  isDamaged = false;
  #unknownBytes = 0;
  #verifiedBytes = 0;
  #isBgzf = false;
  #isZlib = false;
  readonly #write: (bytes: Uint8Array) => void;

  constructor(
    private readonly run: Run,
    private readonly input: Input,
    private readonly output: Output,
  ) {
    this.#write = limitedWriter(output, run.decoding.maxOutput);
  }

  /** A format that cannot be searched gives what comes before its fault. False for gzip and zlib, and for none of them. */
  async decodeWhole(): Promise<boolean> {
    const pump = new Pump(this.run, this.input, { maxOutput: undefined });
    pump.output = this.output;
    try {
      await pump.until((event) => {
        if (event.type === "data") this.#add(event.bytes, 0);
        if (event.type === "memberEnd" && event.member.checksum !== null && pump.isWanted)
          this.#verifiedBytes += event.member.size;
        if (event.type !== "header") return false;
        this.#isBgzf = bgzfMemberSize(event.header) !== undefined;
        this.#isZlib = event.header.format === "zlib" && event.header.number === 1;
        return this.#isZlib || (event.header.format === "gzip" && event.header.number === 1);
      });
      if (pump.members.hasFurtherFile) warnOfFurtherFiles(this.run, this.input);
      if (pump.garbage) this.#damage(pump.garbage.finding);
      return pump.isDone || pump.members.hasFurtherFile;
    } catch (error) {
      if (!(error instanceof DataProblem)) throw error;
      const { code, detail, finding } = error.fault;
      if (this.outputBytes > 0) this.#damage(finding);
      else if (code === "UNKNOWN_FORMAT" && detail)
        this.run.report.note(this.input.name, new DataProblem(error.fault, "plain").message);
      return this.outputBytes > 0;
    } finally {
      pump.close();
    }
  }

  async search(source: SeekableSource): Promise<void> {
    const { run } = this;
    let inputBytes = 0;
    for (const finding of this.#isZlib ? recoverZlib(source, run.decoding.dictionary) : recover(source)) {
      if (finding.type === "data") this.#add(finding.bytes, finding.unknownBytes);
      else if (finding.type === "progress") inputBytes = Math.max(inputBytes, finding.offset);
      else if (finding.type === "verified") this.#verifiedBytes += finding.count;
      else if (finding.type === "fault") this.#damage(finding.message + this.#suspicion(finding.suspectOutputOffset));
      else {
        const span = `${finding.startOffset} to ${finding.endOffset}`;
        const message = `skipped compressed bytes ${span}; the gap is at output byte ${this.outputBytes}`;
        this.isDamaged = true;
        // A log may have a separator after every record, and those are not worth a line each.
        if (finding.endOffset - finding.startOffset > MAX_SEPARATOR_BYTES) this.#damage(message);
        else run.report.aboutEntry("error", this.input.name, message, { code: "TRAILING_GARBAGE" });
      }
      if (run.isHeartbeatDue) await run.heartbeat(this.input, inputBytes, this.outputBytes, this.output);
    }
    const endsWithData = readAt(source, Math.max(0, source.size - 4), 4).some(Boolean);
    if (this.#isBgzf && !this.isDamaged && endsWithData) run.report.note(this.input.name, BGZF_CUT_NOTE);
  }

  summarize(): void {
    const { report } = this.run;
    const { name } = this.input;
    report.countRepeats();
    const written = `${this.outputBytes} bytes written to ${this.output.name}`;
    if (!this.isDamaged) report.detail(name, ` no damage; ${written}`);
    else if (this.outputBytes === 0) report.error(name, "nothing could be recovered");
    else {
      const unchecked = `${this.outputBytes - this.#verifiedBytes} passed no checksum`;
      report.error(
        name,
        `damaged; ${written}, of which ${unchecked} and ${this.#unknownBytes} are unknown, written as ?`,
      );
    }
  }

  #add(bytes: Uint8Array, unknownBytes: number): void {
    this.#write(bytes);
    this.outputBytes += bytes.length;
    this.#unknownBytes += unknownBytes;
  }

  #suspicion(outputOffset: number): string {
    return outputOffset < this.outputBytes ? `; output bytes ${outputOffset} to ${this.outputBytes} are suspect` : "";
  }

  #damage(message: string): void {
    this.isDamaged = true;
    this.run.report.error(this.input.name, message);
  }
}
