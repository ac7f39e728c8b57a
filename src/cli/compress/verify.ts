import { crc32 } from "../../codec/checksums.js";
import { Input } from "../files/input.js";
import type { Output } from "../files/output.js";
import type { WrittenFormat } from "../options/settings.js";
import { DataProblem, Problem } from "../problem.js";
import { Pump } from "../pump.js";
import type { Run } from "../run.js";
import type { Compression } from "./compression.js";

/** Reads a temporary file back and decodes it. The checksum that it must match was computed from the input. */
export async function verifyOutput(
  run: Run,
  input: Input,
  { fd }: Output,
  format: WrittenFormat,
  written: Compression,
): Promise<void> {
  const failure = (reason: string) =>
    new Problem("error", `kept, since its compressed form did not decode to it: ${reason}`);
  const readBack = new Input(input.entry, undefined, fd);
  const pump = new Pump(run, readBack, { format: format === "bgzf" ? "gzip" : format }, { checksAgreement: true });
  let crc = written.crc === undefined ? undefined : 0;
  if (crc === undefined) pump.leaveDataTo({});
  run.progress.isFrozen = true;
  try {
    await pump.until((event) => {
      if (event.type === "data" && crc !== undefined) crc = crc32(event.bytes, crc);
      return false;
    });
  } catch (error) {
    throw error instanceof DataProblem ? failure(error.fault.message) : error;
  } finally {
    pump.close();
    run.progress.isFrozen = false;
  }
  if (pump.garbage || pump.outputBytes !== written.readBytes || crc !== written.crc)
    throw failure("the length or the CRC differs");
}
