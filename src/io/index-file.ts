import fs, { type PathLike } from "node:fs";
import type { StoredIndex } from "../seek/checked-index.js";

export function readIndexFile(path: PathLike): StoredIndex {
  return { bytes: fs.readFileSync(path), mtimeMs: fs.statSync(path).mtimeMs };
}
