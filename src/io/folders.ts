// Making, syncing and removing folders. Node's recursive calls are no help: `mkdir` loops for ever in a working folder
// that was deleted and fails at a Windows drive's root, and `rm` does nothing on some paths with some Nodes.

import fs from "node:fs";
import { sync } from "./descriptor.js";
import { errorCode, errorOf, ignoring } from "./errors.js";
import { statsAt } from "./identity.js";
import { folderOf, namesIn, systemPath } from "./paths.js";
import { removeEmptyFolder, unlink } from "./renaming.js";

/** How many names of a folder are in memory at a time. */
const BATCH_NAME_COUNT = 32_768;

/** False if something has that name. */
export function tryMakingFolder(path: string, mode?: number): boolean {
  const error = errorOf(() => fs.mkdirSync(systemPath(path), mode));
  if (error && errorCode(error) !== "EEXIST") throw error;
  return !error;
}

/** Makes a folder and those that lead to it, as far as they are missing. Paths end in a separator. */
export function makeMissingFolders(path: string, onMade: (path: string) => void): void {
  if (path === "" || fs.existsSync(systemPath(path))) return;
  makeMissingFolders(folderOf(path.slice(0, -1)), onMade);
  if (tryMakingFolder(path)) onMade(path);
}

export function syncFolder(path: string): void {
  if (process.platform === "win32") return;
  // A drop box may be written to but not read.
  const fd = ignoring(["EACCES"], () => fs.openSync(systemPath(path), "r"));
  if (fd === undefined) return;
  try {
    sync(fd);
  } finally {
    fs.closeSync(fd);
  }
}

/** Offers every name in a folder of any size. The caller takes each out of the folder, or adds it to `staying`. */
export function* namesToTake(folder: string, staying?: ReadonlySet<string>): Generator<string, void, void> {
  for (let isFull = true; isFull; ) {
    const names: string[] = [];
    const listing = fs.opendirSync(systemPath(folder));
    try {
      for (let item = listing.readSync(); item && names.length < BATCH_NAME_COUNT; item = listing.readSync())
        if (!staying?.has(item.name)) names.push(item.name);
    } finally {
      listing.closeSync();
    }
    // A name that is not UTF-8 has lost bytes, and Bun and Deno give the bytes only for a whole folder at once.
    if (names.some((name) => name.includes("\ufffd")))
      return yield* namesIn(folder)
        .filter((name) => !staying?.has(name))
        .sort();
    isFull = names.length === BATCH_NAME_COUNT;
    yield* names.sort();
  }
}

/** The path ends in a separator. No link is followed. */
export function removeTree(folder: string): void {
  for (const name of namesToTake(folder)) {
    if (statsAt(folder + name)?.isDirectory()) removeTree(`${folder}${name}/`);
    else unlink(folder + name);
  }
  removeEmptyFolder(folder);
}
