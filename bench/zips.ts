// -x on a zip of larger files, where the decoding outweighs the system calls.

import { writeZip } from "../src/index.js";
import type { Inputs } from "./inputs.js";
import { distinctSlices } from "./library.js";
import { OURS, raceCommands } from "./race.js";

const ENTRY_COUNT = 1200;
const ENTRY_BYTES = 270_000;
const ENTRIES_PER_FOLDER = 100;

export function benchZips(inputs: Inputs, content: Buffer): void {
  const entries = distinctSlices(content, ENTRY_BYTES, ENTRY_COUNT).map((data, at) => ({
    name: `${Math.floor(at / ENTRIES_PER_FOLDER)}/${at}.txt`,
    data,
  }));
  const name = inputs.write("entries.zip", Buffer.concat([...writeZip(entries)]));
  const commands = {
    tsgunzip: `${OURS} -x -C tree ${name}`,
    "--threads 1": `${OURS} -p1 -x -C tree ${name}`,
    unzip: `unzip -q ${name} -d tree`,
  };
  const options = { prepare: "rm -rf tree", outcome: "cat tree/*/*" };
  raceCommands(inputs, `-x, ${ENTRY_COUNT} entries of ${ENTRY_BYTES / 1000} KB`, commands, options);
}
