// Command lines that are meant for unzip. Taken as they are, they would unpack everything into the current folder.

import fs from "node:fs";
import { systemPath } from "../../io/paths.js";
import { type Input, openInput } from "../files/input.js";
import { impliedPaths } from "../files/names.js";
import { UsageError } from "../options/settings.js";
import type { Run } from "../run.js";
import { Selection } from "../selection.js";
import { shellWord } from "../terminal/printable.js";
import { lookAtEntries } from "./open.js";

/** Throws before anything is written. */
export async function refuseUnzipHabits(run: Run): Promise<void> {
  const { files, filesAfterD, recursive, archiveAction } = run.settings;
  if (files.length < 2 || archiveAction !== "unpack") return;
  const kinds = files.map((name) => kindOf(run, name));
  const strays = files.filter((_, at) => kinds[at] === "missing" || (kinds[at] === "folder" && !recursive));
  const folder = filesAfterD.find((name) => strays.includes(name));
  if (folder !== undefined)
    throw new UsageError(`-d means --decompress; to unpack into a folder, use -C ${shellWord(folder)}`);

  const missing = files.filter((_, at) => kinds[at] === "missing");
  for (const name of missing.length === 0 ? [] : files.filter((_, at) => kinds[at] === "file")) {
    const input = openInput({ name, path: name, isFound: false }, run.settings);
    const choice = await findMeant(run, input, missing).finally(() => fs.closeSync(input.fd));
    if (choice !== undefined)
      throw new UsageError(`${name}: to pick entries, use --member ${shellWord(choice)}; nothing was unpacked`);
  }
}

/** A pipe is not touched, since opening it may wait for its writer, or end it. */
function kindOf(run: Run, name: string): "file" | "folder" | "missing" | "other" {
  const candidates = [name, ...impliedPaths(name, run.settings.suffix)];
  const found = candidates.find((path) => fs.existsSync(systemPath(path)));
  if (name === "-" || found === undefined) return name === "-" ? "other" : "missing";
  const stats = fs.statSync(systemPath(found));
  return stats.isFile() ? "file" : stats.isDirectory() ? "folder" : "other";
}

/** The --member that one of the words would be: an entry's name, a glob, or a folder with all that is in it. */
async function findMeant(run: Run, input: Input, words: string[]): Promise<string | undefined> {
  const choices = words.flatMap((word) => [`${word.replace(/\/$/, "")}/*`, word]);
  const selection = new Selection(choices);
  await lookAtEntries(run, input, (entry) => selection.includes(entry));
  return selection.found[0] as string | undefined;
}
