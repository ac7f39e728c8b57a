import { readDirectory } from "../../archive/zip/directory.js";
import { isSeekable } from "../../base/source.js";
import { runSync } from "../../base/work.js";
import type { Totals } from "../audit.js";
import type { Input } from "../files/input.js";
import { Pump } from "../pump.js";
import type { Run } from "../run.js";

export async function test(run: Run, input: Input): Promise<void> {
  const { source } = input;
  const pump = new Pump(run, input, { passThrough: run.settings.force }, { skipsMemberEvents: true });
  try {
    await pump.until((event) => {
      if (event.type === "header" && run.audit && event.header.format !== "plain")
        run.audit.format ??= event.header.format;
    });
  } finally {
    pump.close();
  }
  // Entries that are sound from the front can still not be unpacked without their directory, whose fault this throws.
  if (pump.format === "zip" && !pump.members.directory && !pump.garbage && isSeekable(source))
    runSync(readDirectory(source, undefined));
  if (pump.members.hasEntryFaults) return;
  // Under -f, data that is not compressed passes without any check.
  const format = run.audit?.format ?? (pump.format === "zip" ? "zip" : undefined);
  const { outputBytes: size, memberCount, hasChecksums, inputBytes: readBytes } = pump;
  reportSound(run, input.path, format, format ? { size, memberCount, hasChecksums, readBytes } : undefined);
  pump.reportEnd();
}

export function reportSound(run: Run, path: string | undefined, format?: string, totals?: Totals): void {
  if (run.audit) Object.assign(run.audit, { format, totals });
  run.report.detail(path, run.decoding.verify === false ? " OK, but for the checksums, which were skipped" : " OK");
}
