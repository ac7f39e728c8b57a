import fs, { type PathLike } from "node:fs";
import type { StoredIndex } from "../seek/index-format.js";

type IndexFile = StoredIndex & { ownerId: number };

export function readIndexFile(path: PathLike): IndexFile {
  const fd = fs.openSync(path, "r");
  try {
    const bytes = fs.readFileSync(fd);
    const { mtimeMs, uid } = fs.fstatSync(fd);
    return { bytes, mtimeMs, ownerId: uid };
  } finally {
    fs.closeSync(fd);
  }
}

/** For an index that nobody has named, where a pipe of that name must not be waited for. */
export function readRegularIndexFile(path: PathLike): IndexFile | undefined {
  return fs.statSync(path, { throwIfNoEntry: false })?.isFile() ? readIndexFile(path) : undefined;
}
