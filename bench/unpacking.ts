// -x on a real source tree, and on zips with a password.

import type { Inputs } from "./inputs.js";
import { isInstalled, OURS, raceCommands } from "./race.js";

/** Writing what the run before has left would fall into the next one's time. */
const FRESH_FOLDER = { prepare: "rm -rf out; mkdir out; sync", outcome: "cd out; find . -type f | sort | xargs cat" };

export function benchUnpacking(inputs: Inputs): void {
  const tree = inputs.sourceTree();
  if (!tree) return;
  inputs.shell(`tar -czf tree.tar.gz ${tree}; zip -qry tree.zip ${tree}`);
  const tarRacers = {
    tsgunzip: `${OURS} -x tree.tar.gz -C out`,
    "--threads 1": `${OURS} -p1 -x tree.tar.gz -C out`,
    "GNU tar": "tar -xzf tree.tar.gz -C out",
    bsdtar: "bsdtar -xzf tree.tar.gz -C out",
  };
  raceCommands(inputs, "-x, a source tree as .tar.gz", tarRacers, FRESH_FOLDER);
  const zipRacers = {
    tsgunzip: `${OURS} -x tree.zip -C out`,
    "--threads 1": `${OURS} -p1 -x tree.zip -C out`,
    unzip: "unzip -q tree.zip -d out",
  };
  raceCommands(inputs, "-x, the same tree as a zip", zipRacers, FRESH_FOLDER);
}

export function benchPasswords(inputs: Inputs, content: Buffer): void {
  if (!isInstalled("7z")) return;
  inputs.write("entry", content);
  const pack = (options: string) => inputs.shell(`7z a -mx=1 ${options} entry entry2 entry3 entry4`);
  inputs.shell("for copy in 2 3 4; do ln -f entry entry$copy; done");
  for (const options of ["plain.zip", "-psecret -mem=AES256 aes.zip", "-psecret -mem=ZipCrypto old.zip"]) pack(options);
  const racers = {
    "AES-256": `${OURS} -x -P secret aes.zip -C out`,
    "no password": `${OURS} -x plain.zip -C out`,
    "the old cipher": `${OURS} -x -P secret old.zip -C out`,
    "7-Zip, AES-256": "7z x -psecret -oout aes.zip > /dev/null",
  };
  raceCommands(inputs, "-x, four large entries", racers, FRESH_FOLDER);
}
