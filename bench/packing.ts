// tsgzip --archive against zip and tar, on a real source tree, and --update against copying the zip.

import { randomBytes } from "node:crypto";
import fs from "node:fs";
import { writeZip } from "../src/index.js";
import type { Inputs } from "./inputs.js";
import { isInstalled, OURS, peakMebibytes, raceCommands, TSGZIP } from "./race.js";

const UPDATED_ZIP_BYTES = 300_000_000;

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

/** An update writes the whole zip anew, so it cannot beat a copy of the zip plus the command's start. */
export function benchUpdating(inputs: Inputs): void {
  const changed = inputs.write("changed.txt", "new\n");
  const update = `${TSGZIP} --archive x.zip --update ${changed}`;
  // Like the update, the copy replaces the zip, and so pays for freeing the old one.
  const copy = `cp x.zip copy.zip && mv copy.zip x.zip && ${TSGZIP} --version`;
  const prepare = "cp old.zip x.zip";
  for (const entryCount of [300, 30_000]) {
    const fd = fs.openSync(inputs.path("old.zip"), "w");
    for (const piece of writeZip(entriesToUpdate(changed, entryCount))) fs.writeFileSync(fd, piece);
    fs.closeSync(fd);
    const title = `--update of one small file in a zip of 300 MB and ${entryCount} entries`;
    raceCommands(inputs, title, { tsgzip: update, "cp and the command's start": copy }, { prepare, outcome: false });
    inputs.shell(prepare);
    console.log(`  the update takes ${peakMebibytes(inputs, update)} MiB`);
    inputs.shell(`${OURS} -t x.zip && ${OURS} -c --member ${changed} x.zip | cmp - ${changed}`);
  }
  inputs.shell("rm old.zip x.zip");
}

/** The entry that will change lies in the middle. */
function entriesToUpdate(changedName: string, entryCount: number) {
  const data = randomBytes(UPDATED_ZIP_BYTES / entryCount);
  return Array.from({ length: entryCount }, (_, at) =>
    at === entryCount / 2 ? { name: changedName, data: "old\n" } : { name: `files/${at}.bin`, data, level: 0 },
  );
}
