// Where starting, headers and system calls are most of the work.

import type { Inputs } from "./inputs.js";
import { isInstalled, OURS, raceCommands } from "./race.js";

export function benchSmallThings(inputs: Inputs, content: Buffer): void {
  const emptyScript = `'${process.execPath}' ${inputs.write("empty.cjs", "")}`;
  const tiny = {
    tsgunzip: `${OURS} -c ${inputs.tiny()}`,
    "an empty node script": emptyScript,
    "GNU gzip": "gzip -dc tiny.gz",
  };
  raceCommands(inputs, "a tiny file", tiny, { outcome: false, isShort: true });

  const files = [inputs.tinyMembers(200_000), inputs.tinyMembers(400_000), inputs.emptyBlocks(1e6)];
  if (isInstalled("compress"))
    files.push(inputs.shell(`compress < ${inputs.write("a", content)} > a.Z; printf a.Z`).toString());
  for (const name of files)
    raceCommands(inputs, name, { tsgunzip: `${OURS} -c ${name}`, "GNU gzip": `gzip -dc ${name}` });

  inputs.slices("small", content, 10_000, 2048);
  const inPlace = { tsgunzip: `${OURS} copy/*`, "GNU gzip": "gzip -d copy/*" };
  const copy = "rm -rf copy; cp -r small copy";
  raceCommands(inputs, "10,000 files of 2 KiB, on disk", inPlace, { prepare: `${copy}; sync`, outcome: "cat copy/*" });
  raceCommands(inputs, "10,000 files of 2 KiB, just written", inPlace, { prepare: copy, outcome: "cat copy/*" });

  if (content.length < 10e6) return;
  inputs.slices("hundred", content, 100, 10e6);
  raceCommands(inputs, "-t 100 files of 10 MB", {
    tsgunzip: `${OURS} -t hundred/*`,
    "--threads 1": `${OURS} -p1 -t hundred/*`,
  });
}
