// Where headers and system calls are most of the work.

import type { Inputs } from "./inputs.js";
import { isInstalled, OURS, raceCommands, TSGZIP } from "./race.js";

export function benchSmallThings(inputs: Inputs, content: Buffer): void {
  const files = [inputs.tinyMembers(400_000), inputs.emptyBlocks(1e6)];
  if (isInstalled("compress"))
    files.push(inputs.shell(`compress < ${inputs.write("a", content)} > a.Z; printf a.Z`).toString());
  for (const name of files)
    raceCommands(inputs, name, { tsgunzip: `${OURS} -c ${name}`, "GNU gzip": `gzip -dc ${name}` });

  if (content.length < 10e6) return;
  inputs.slices("hundred", content, 100, 10e6);
  raceCommands(inputs, "-t 100 files of 10 MB", {
    tsgunzip: `${OURS} -t hundred/*`,
    "--threads 1": `${OURS} -p1 -t hundred/*`,
  });
}

export function benchAudit(inputs: Inputs, content: Buffer, largeName: string): void {
  const folder = inputs.smallFiles(content);
  for (const words of ["-rt", "-rl", "-rc"]) {
    const ours = { tsgunzip: `${OURS} ${words} ${folder}`, "--threads 1": `${OURS} -p1 ${words} ${folder}` };
    const peers = {
      "igzip through xargs": `find ${folder} -type f | xargs igzip -t`,
      "GNU gzip": `gzip -rt ${folder}`,
    };
    const hasPeers = words === "-rt" && isInstalled("igzip");
    raceCommands(inputs, `${words} of 20,000 small files`, { ...ours, ...(hasPeers && peers) });
  }
  const listings = {
    [largeName]: `${OURS} -l --quick ${largeName}`,
    "a tiny file": `${OURS} -l --quick ${inputs.tiny()}`,
  };
  raceCommands(inputs, "-l --quick", listings, { outcome: false, isShort: true });
}

export function benchSourceTree(inputs: Inputs): void {
  const tree = inputs.sourceTree();
  if (!tree) return;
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
    const outcome = `find copy -type f | sort | xargs ${reader}`;
    const prepare = `rm -rf copy; cp -Rp ${source} copy; sync`;
    raceCommands(inputs, `${peer} -r of a source tree`, commands, { prepare, outcome });
  }
}
