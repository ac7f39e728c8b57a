// The command on zips.

import fs from "node:fs";
import { writeZip } from "../src/index.js";
import type { Inputs } from "./inputs.js";
import { distinctSlices } from "./library.js";
import { OURS, peakMebibytes, raceCommands } from "./race.js";

function zipOf(inputs: Inputs, content: Buffer, count: number, sizeBytes: number, perFolder: number): string {
  const entries = distinctSlices(content, sizeBytes, count).map((data, at) => ({
    name: `${Math.floor(at / perFolder)}/${at}.txt`,
    data,
    mtime: new Date(0x6000_0000 * 1000),
  }));
  fs.writeFileSync(inputs.path(`${count}.zip`), Buffer.concat([...writeZip(entries)]));
  return `${count}.zip`;
}

export function benchZips(inputs: Inputs, content: Buffer): void {
  for (const [count, sizeBytes, perFolder] of [
    [1200, 270_000, 100],
    [20_000, 2000, 1000],
  ] as const) {
    const name = zipOf(inputs, content, count, sizeBytes, perFolder);
    raceCommands(
      inputs,
      `-x, ${count} entries of ${sizeBytes / 1000} KB`,
      {
        tsgunzip: `${OURS} -x -C tree ${name}`,
        "--threads 1": `${OURS} -p1 -x -C tree ${name}`,
        unzip: `unzip -q ${name} -d tree`,
      },
      { prepare: "rm -rf tree", outcome: "cat tree/*/*" },
    );
  }
  const [large, huge] = [200_000, 1_000_000].map((count) => zipOf(inputs, content, count, 20, 1000));
  raceCommands(inputs, "one entry out of 200,000", {
    tsgunzip: `${OURS} -c --member 150/150000.txt ${large}`,
    unzip: `unzip -p ${large} 150/150000.txt`,
  });
  const list = (name = "") => `${OURS} -l --no-verify ${name}`;
  raceCommands(
    inputs,
    "-l --no-verify",
    { "1,000,000 entries": list(huge), "200,000 entries": list(large) },
    { outcome: false },
  );
  console.log(`  the million take ${peakMebibytes(inputs, list(huge))} MiB`);
}
