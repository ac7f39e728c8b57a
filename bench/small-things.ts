// Where headers and system calls are most of the work.

import { buildSync } from "esbuild";
import type { Inputs } from "./inputs.js";
import { isInstalled, NODE, OURS, raceCommands, TSGZIP } from "./race.js";

export function benchSmallThings(inputs: Inputs, content: Buffer): void {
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

export function benchSourceTree(inputs: Inputs): void {
  const tree = inputs.sourceTree();
  if (!tree) return;
  const outfile = inputs.path("bare-loop.cjs");
  buildSync({ entryPoints: ["bench/bare-loop.ts"], bundle: true, platform: "node", outfile });
  inputs.shell(`cp -Rp ${tree}/src plain; find plain -name '*.gz' -delete; cp -Rp plain gzipped; gzip -r gzipped`);
  const jobs = [
    { peer: "gunzip", ours: OURS, source: "gzipped", reader: "cat" },
    { peer: "gzip", ours: TSGZIP, source: "plain", reader: "zcat" },
  ];
  for (const { peer, ours, source, reader } of jobs) {
    const commands = {
      [`ts${peer}`]: `${ours} -r copy`,
      [`GNU ${peer}`]: `${peer} -r copy`,
      "--threads 1": `${ours} -p1 -r copy`,
    };
    // On disk it is no floor, since it waits while the system frees each input's blocks.
    const floor = { "a bare loop on two threads": `${NODE} bare-loop.cjs ${peer} copy` };
    const copy = `rm -rf copy; cp -Rp ${source} copy`;
    const outcome = `find copy -type f | sort | xargs ${reader}`;
    raceCommands(inputs, `${peer} -r of a source tree, on disk`, commands, { prepare: `${copy}; sync`, outcome });
    raceCommands(
      inputs,
      `${peer} -r of a source tree, just written`,
      { ...commands, ...floor },
      { prepare: copy, outcome },
    );
  }
}
