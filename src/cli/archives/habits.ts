// Command lines that are meant for unzip. Taken as they are, they would unpack everything into the current folder.

import fs from "node:fs";
import type { Entry } from "../../archive/entry.js";
import { systemPath } from "../../io/paths.js";
import { type Input, openInput } from "../files/input.js";
import { impliedPaths } from "../files/names.js";
import { UsageError } from "../options/settings.js";
import { Problem } from "../problem.js";
import type { Run } from "../run.js";
import { Selection } from "../selection.js";
import { shellWord } from "../terminal/printable.js";
import { lookAtEntries } from "./open.js";

/**
 * Throws before anything is written. A pipe cannot be looked at first, so the check that is returned must see each of
 * its entries before they get their names.
 */
export async function refuseUnzipHabits(run: Run): Promise<(entry: Entry) => void> {
  const { files, filesAfterD, archiveAction } = run.settings;
  if (files.length < 2 || archiveAction !== "unpack") return () => {};
  const [archives, strays]: [string[], string[]] = [[], []];
  for (const name of files) {
    const kind = kindOf(run, name);
    if (kind === "file" && (await inInput(run, name, (input) => isArchive(run, input)))) archives.push(name);
    else if (kind !== "other" && !(kind === "folder" && run.settings.recursive)) strays.push(name);
  }
  // A damaged archive has no entry either, but its turn will say so.
  const folder = filesAfterD.find((name) => strays.includes(name) && kindOf(run, name) !== "file");
  if (folder !== undefined)
    throw new UsageError(`-d means --decompress; to unpack into a folder, use -C ${shellWord(folder)}`);
  if (strays.length === 0) return () => {};

  // A word may be an entry's name, a glob, or a folder with all that is in it.
  const meant = new Selection(strays.flatMap((word) => [`${word.replace(/\/$/, "")}/*`, word]));
  const advice = () => `to pick entries, use --member ${shellWord(String(meant.found[0]))}; nothing was unpacked`;
  for (const name of archives) {
    await inInput(run, name, (input) => lookAtEntries(run, input, (entry) => void meant.includes(entry)));
    if (meant.found.length > 0) throw new UsageError(`${name}: ${advice()}`);
  }
  return (entry) => {
    if (meant.includes(entry)) throw new Problem("error", advice());
  };
}

/** Undefined if it cannot be opened, which its turn will report. */
async function inInput<Result>(
  run: Run,
  name: string,
  look: (input: Input) => Promise<Result>,
): Promise<Result | undefined> {
  let input: Input;
  try {
    input = openInput({ name, path: name, isFound: false }, run.settings);
  } catch {
    return undefined;
  }
  return look(input).finally(() => fs.closeSync(input.fd));
}

async function isArchive(run: Run, input: Input): Promise<boolean> {
  let hasEntry = false;
  await lookAtEntries(run, input, () => (hasEntry = true));
  return hasEntry;
}

/** A pipe is not touched, since opening it may wait for its writer, or end it. */
function kindOf(run: Run, name: string): "file" | "folder" | "missing" | "other" {
  const candidates = [name, ...impliedPaths(name, run.settings.suffix)];
  const found = candidates.find((path) => fs.existsSync(systemPath(path)));
  if (name === "-" || found === undefined) return name === "-" ? "other" : "missing";
  const stats = fs.statSync(systemPath(found));
  return stats.isFile() ? "file" : stats.isDirectory() ? "folder" : "other";
}
