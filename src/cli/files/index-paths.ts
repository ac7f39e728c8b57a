import fs from "node:fs";
import type { SeekableSource } from "../../base/source.js";
import { readRegularIndexFile } from "../../io/index-file.js";
import { systemPath } from "../../io/paths.js";
import { startsAsBgzf } from "../../seek/bgzf.js";
import { type IndexPoint, pointsOf } from "../../seek/index-format.js";

/** gztool's rule. */
export function gztoolIndexPath(path: string): string {
  return path.endsWith(".gz") ? `${path}i` : `${path}.gzi`;
}

export function bgzipIndexPath(path: string): string {
  return `${path}.gzi`;
}

function spareIndexPath(path: string): string {
  return `${path}.tsgzi`;
}

function exists(path: string): boolean {
  return fs.existsSync(systemPath(path));
}

/** bgzip aborts at an index of another format under its own name, and an old spare one would hide the new. */
export function indexPathToWrite(path: string, source: SeekableSource): string {
  const [usual, spare] = [gztoolIndexPath(path), spareIndexPath(path)];
  return exists(spare) || (usual === bgzipIndexPath(path) && startsAsBgzf(source)) ? spare : usual;
}

export function findIndexPath(path: string): string | undefined {
  return [spareIndexPath(path), gztoolIndexPath(path), bgzipIndexPath(path)].find(exists);
}

export function uncheckedPoints(path: string): IndexPoint[] {
  try {
    const indexPath = findIndexPath(path);
    return indexPath === undefined ? [] : pointsOf(readRegularIndexFile(systemPath(indexPath)));
  } catch {
    return [];
  }
}
