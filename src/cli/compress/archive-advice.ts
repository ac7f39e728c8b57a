// Some commands look as if they made an archive. They do what gzip does, and then say so.

import fs from "node:fs";
import { systemPath } from "../../io/paths.js";
import type { Run } from "../run.js";

export function adviseOnArchive({ settings, report }: Run): void {
  const { files, output, recursive, format = "gzip" } = settings;
  // Without -r a folder has set the status, so a run that went well need not look for one.
  const folder = (recursive ? format === "zip" : report.exitStatus !== 0) ? files.find(isFolder) : undefined;
  if (folder !== undefined && recursive)
    report.note(folder, "-r makes a zip of each file; for one zip of them all, use --archive FILE");
  else if (folder !== undefined)
    report.note(folder, "to pack a folder, use --archive FILE; to compress each of its files, use -r");
  else if (output !== undefined && /\.zip$/i.test(output) && format !== "zip")
    report.note(output, `-o writes ${format} data, whatever the name; for a zip, use --archive instead`);
}

function isFolder(path: string): boolean {
  try {
    return path !== "-" && fs.statSync(systemPath(path)).isDirectory();
  } catch {
    return false;
  }
}
