// Windows has links to files and links to folders, and Node chooses by what is at the target when the link is made.

import fs from "node:fs";
import { dirname, resolve } from "node:path";
import { statsAt } from "../io/identity.js";
import { unlink } from "../io/renaming.js";

/** As many as Windows follows. */
const MAX_LINK_COUNT = 63;

/** Makes a link anew if it has turned out to lead to a folder. */
export function markIfToFolder(path: string): void {
  if (!statsAt(path)?.isSymbolicLink()) return;
  // A link of the wrong kind cannot be followed by the system, and the next in a chain may still be one.
  let end = path;
  for (let count = 0; count < MAX_LINK_COUNT && statsAt(end)?.isSymbolicLink(); count++)
    end = resolve(dirname(end), fs.readlinkSync(end));
  if (!statsAt(end)?.isDirectory()) return;
  const [target, { atime, mtime }] = [fs.readlinkSync(path), fs.lstatSync(path)];
  unlink(path);
  fs.symlinkSync(target, path, "dir");
  fs.lutimesSync(path, atime, mtime);
}
