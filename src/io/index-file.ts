import fs, { type PathLike } from "node:fs";
import type { StoredIndex } from "../seek/index-format.js";

export function readIndexFile(path: PathLike): StoredIndex {
  return { bytes: fs.readFileSync(path), mtimeMs: fs.statSync(path).mtimeMs };
}

/** For an index that nobody has named, where a pipe of that name must not be waited for. */
export function readRegularIndexFile(path: PathLike): StoredIndex | undefined {
  return fs.statSync(path, { throwIfNoEntry: false })?.isFile() ? readIndexFile(path) : undefined;
}
