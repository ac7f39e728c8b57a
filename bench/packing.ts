// tsgzip --archive against zip and tar, on a real source tree.

import type { Inputs } from "./inputs.js";
import { isInstalled, OURS, peakMebibytes, raceCommands, TSGZIP } from "./race.js";

export function benchPacking(inputs: Inputs): void {
  const tree = inputs.sourceTree();
  if (!tree) return;
  const race = (archive: string, peers: Record<string, string>) => {
    const ours = (threads = "") => `${TSGZIP} ${threads} --archive ${archive} ${tree}`;
    const commands = { tsgzip: ours(), "--threads 1": ours("-p1"), ...peers };
    // The peers take a folder's files in the order in which the system lists them, which wc does not notice.
    const options = {
      prepare: `rm -f ${archive}`,
      outcome: `wc -c < ${archive} >> sizes; ${OURS} -xc ${archive} | wc -lc`,
    };
    inputs.write("sizes", "");
    raceCommands(inputs, `--archive ${archive}, Go's source tree`, commands, options);
    console.log(`  their sizes in bytes: ${inputs.shell("xargs < sizes").toString().trim()}`);
    inputs.shell(`${ours("-f -p1")}; mv ${archive} alone`);
    console.log(`  two threads take ${peakMebibytes(inputs, ours("-p2"))} MiB`);
    inputs.shell(`cmp ${archive} alone`);
  };
  race("x.zip", { "zip -r": `zip -qr x.zip ${tree}` });
  const withPigz = isInstalled("pigz") && { "tar with pigz": `tar -I pigz -cf x.tgz ${tree}` };
  race("x.tgz", { "tar -czf": `tar -czf x.tgz ${tree}`, ...withPigz });
}
