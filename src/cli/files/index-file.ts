import fs from "node:fs";
import type { SeekableSource } from "../../base/source.js";
import { readRegularIndexFile } from "../../io/index-file.js";
import { systemPath } from "../../io/paths.js";
import { isBgzipIndex, startsAsBgzf } from "../../seek/bgzf.js";
import { isReplaceable } from "../../seek/index-format.js";
import type { Run } from "../run.js";
import type { Input } from "./input.js";
import type { Output } from "./output.js";
import { createFile, permissionsFor } from "./target.js";

/** An old index of the same kind is replaced without asking; any other file is somebody's. */
export async function createIndexFile(
  run: Run,
  input: Input,
  path: string,
  isBgzips = false,
): Promise<{ output: Output; earlier: Uint8Array | undefined }> {
  const earlier = run.settings.force ? undefined : readIfPossible(path);
  const isOld = earlier !== undefined && (isReplaceable(earlier) || (isBgzips && isBgzipIndex(earlier)));
  // An index holds pieces of the content, so it is as private as the file.
  const output = await createFile(
    run,
    input,
    path,
    { mode: permissionsFor(input, 0o666) },
    run.settings.force || isOld,
  );
  return { output, earlier };
}

function readIfPossible(path: string): Uint8Array | undefined {
  try {
    return readRegularIndexFile(systemPath(path))?.bytes;
  } catch {
    return undefined;
  }
}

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
