// Which index belongs to a file.

import fs from "node:fs";
import { isSeekable, type SeekableSource } from "../../base/source.js";
import { reasonOf } from "../../io/errors.js";
import { readIndexFile, readRegularIndexFile } from "../../io/index-file.js";
import { systemPath } from "../../io/paths.js";
import { startsAsBgzf } from "../../seek/bgzf.js";
import type { StoredIndex } from "../../seek/index-format.js";
import type { Run } from "../run.js";
import type { Input } from "./input.js";

export interface FoundIndex {
  stored: StoredIndex;
  onIgnored(reason: string): void;
}

/**
 * The index that --index-file names, or else the one beside the input. An index can dictate the output, so with
 * `mustBeTrusted` the latter counts only if it belongs to someone who could as well have changed the input.
 */
export function findIndex(
  { settings, report }: Run,
  { path, source, stats }: Input,
  { canServe = true, mustBeTrusted = false },
): FoundIndex | undefined {
  const indexPath = settings.indexPath ?? (path === undefined ? undefined : findIndexPath(path));
  if (indexPath === undefined) return undefined;
  const onIgnored = (reason: string) => report.note(indexPath, `index ignored: ${reason}`);
  if (path === undefined || !isSeekable(source) || !canServe) {
    if (settings.indexPath) onIgnored("it serves only a whole gzip file that is given by name");
    return undefined;
  }
  try {
    if (settings.indexPath) return { stored: readIndexFile(systemPath(indexPath)), onIgnored };
    const stored = readRegularIndexFile(systemPath(indexPath));
    // Whoever owns a link chooses what it leads to.
    const ownerIds = stored ? [stored.ownerId, fs.lstatSync(systemPath(indexPath)).uid] : [];
    if (mustBeTrusted && !ownerIds.every((id) => id === 0 || id === stats.uid || id === process.geteuid?.()))
      return void onIgnored("it belongs to another user; to trust it, name it with --index-file");
    return stored && { stored, onIgnored };
  } catch (error) {
    return void onIgnored(reasonOf(error));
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
