import fs from "node:fs";
import type { SeekableSource } from "../../base/source.js";
import { readRegularIndexFile } from "../../io/index-file.js";
import { systemPath } from "../../io/paths.js";
import { startsAsBgzf } from "../../seek/bgzf-hops.js";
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

/** bgzip aborts at an index of another format under its own name. */
export function indexPathToWrite(path: string, source: SeekableSource): string {
  const usual = gztoolIndexPath(path);
  return usual === bgzipIndexPath(path) && startsAsBgzf(source) ? spareIndexPath(path) : usual;
}

export function findIndexPath(path: string): string | undefined {
  return [spareIndexPath, gztoolIndexPath, bgzipIndexPath]
    .map((rule) => rule(path))
    .find((name) => fs.existsSync(systemPath(name)));
}

export function uncheckedPoints(path: string): IndexPoint[] {
  try {
    const indexPath = findIndexPath(path);
    return indexPath === undefined ? [] : pointsOf(readRegularIndexFile(systemPath(indexPath)));
  } catch {
    return [];
  }
}
