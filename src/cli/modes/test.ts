import { readDirectory } from "../../archive/zip/directory.js";
import { isSeekable } from "../../base/source.js";
import { runSync } from "../../base/work.js";
import type { Input } from "../files/input.js";
import { Pump } from "../pump.js";
import type { Run } from "../run.js";

export async function test(run: Run, input: Input): Promise<void> {
  const { source } = input;
  const pump = new Pump(run, input, { passThrough: run.settings.force }, { skipsMemberEvents: true });
  try {
    await pump.until(() => false);
  } finally {
    pump.close();
  }
  // Entries that are sound from the front can still not be unpacked without their directory, whose fault this throws.
  if (pump.format === "zip" && !pump.members.directory && !pump.garbage && isSeekable(source))
    runSync(readDirectory(source, undefined));
  if (pump.members.hasEntryFaults) return;
  run.report.detail(
    input.path,
    run.decoding.verify === false ? " OK, but for the checksums, which were skipped" : " OK",
  );
  pump.reportEnd();
}
