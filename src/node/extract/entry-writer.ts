// Writes one file or link, in a folder that is known to be safe. Any thread can.

import fs from "node:fs";
import type { ZipRecord } from "../../archive/zip/record.js";
import { type Bytes, concat, NO_BYTES } from "../../base/bytes.js";
import { DecompressError } from "../../base/errors.js";
import type { Source } from "../../base/source.js";
import { Decoder } from "../../engine/decoder.js";
import { AtomicFile } from "../../io/atomic-file.js";
import { nanosecondsOf } from "../../io/attributes.js";
import { writeAll } from "../../io/descriptor.js";
import { EXACT } from "../../io/identity.js";
import { folderOf, pathFromBytes, systemPath } from "../../io/paths.js";
import { checkLinkTarget, EntryRefusal, MAX_PATH_BYTES, namesOf } from "./entry-path.js";

/** What all entries of one extraction share. It can be sent to a worker. */
export interface WriteRules {
  /** Ends in a separator. */
  root: string;
  overwrites: boolean;
  verifies: boolean;
  /** No entry may give more than the directory says. */
  holdsToSizes: boolean;
  syncs: boolean;
  /** The permissions that a new file may lack until they are set. */
  umask: number;
  archive: { dev: bigint; ino: bigint } | undefined;
}

export function pathOf({ root }: WriteRules, record: ZipRecord): string {
  return root + namesOf(record).join("/");
}

/** Makes a file to find out, since `process.umask()` clears the mask for a moment, and for all threads. */
export function umaskIn(root: string): number {
  let probe: AtomicFile | undefined;
  try {
    probe = new AtomicFile(root, 0o777);
    return ~fs.fstatSync(probe.fd).mode & 0o777;
  } catch {
    // The folders further down may still be writable.
    return 0o777;
  } finally {
    probe?.discard();
  }
}

/** Yields the size of each piece that it has written. Ending it early leaves nothing behind. */
export function* writeFile(
  source: Source,
  record: ZipRecord,
  rules: WriteRules,
  isInNewFolder: boolean,
): Generator<number, void, void> {
  const path = pathOf(rules, record);
  if (!isInNewFolder) checkPlace(path, rules);
  const { mode: storedMode, mtime } = record;
  const mode = storedMode === null ? (record.isReadOnly ? 0o444 : 0o666) : storedMode & 0o777;
  const file = new AtomicFile(path, mode);
  try {
    for (const bytes of dataOf(source, record, rules, rules.holdsToSizes ? record.size : Number.POSITIVE_INFINITY)) {
      writeAll(file.fd, bytes);
      yield bytes.length;
    }
    const timeNs = mtime && nanosecondsOf(mtime);
    // A file system without times or modes still gets the data.
    file.setAttributes({
      ...(timeNs !== null && { times: { atimeNs: timeNs, mtimeNs: timeNs } }),
      ...(storedMode !== null && mode & rules.umask && { mode }),
    });
    if (rules.syncs) fs.fsyncSync(file.fd);
    if (!file.commit(rules.overwrites && !isInNewFolder, isInNewFolder)) throw exists();
  } finally {
    file.discard();
  }
}

export function writeLink(source: Source, record: ZipRecord, rules: WriteRules): void {
  const path = pathOf(rules, record);
  if (record.size > MAX_PATH_BYTES)
    throw new EntryRefusal("UNSAFE_LINK", `its target is longer than ${MAX_PATH_BYTES} bytes`);
  let target = NO_BYTES;
  for (const bytes of dataOf(source, record, rules, record.size)) target = concat([target, bytes]);
  checkLinkTarget(pathFromBytes(target), namesOf(record).length - 1);
  const isTaken = checkPlace(path, rules);
  const firstPath = systemPath(isTaken ? `${folderOf(path)}.tsgunzip-${process.pid}.tmp` : path);
  fs.symlinkSync(target, firstPath);
  try {
    if (isTaken) fs.renameSync(firstPath, systemPath(path));
  } catch (error) {
    fs.unlinkSync(firstPath);
    throw error;
  }
  if (record.mtime) fs.lutimesSync(systemPath(path), record.mtime, record.mtime);
}

function exists(): EntryRefusal {
  return new EntryRefusal("EXISTS", "already exists; not overwritten");
}

/** Tells whether something is there that may be replaced. */
function checkPlace(path: string, { overwrites, archive }: WriteRules): boolean {
  const stats = fs.lstatSync(systemPath(path), { ...EXACT, throwIfNoEntry: false });
  if (!stats) return false;
  if (!overwrites) throw exists();
  if (stats.isDirectory()) throw new EntryRefusal("EXISTS", "a folder has that name; not overwritten");
  if (stats.ino === archive?.ino && stats.dev === archive.dev)
    throw new EntryRefusal("EXISTS", "it would replace the archive");
  return true;
}

function* dataOf(source: Source, record: ZipRecord, { verifies }: WriteRules, maxBytes: number): Generator<Bytes> {
  const decoder = Decoder.with({ verify: verifies }, { listing: record.listing, wants: () => true });
  try {
    for (let event = decoder.nextFrom(source); event.type !== "done"; event = decoder.nextFrom(source)) {
      if (event.type !== "data") continue;
      if (decoder.position.outputOffset > maxBytes) {
        const reason = `the entry is longer than the ${record.size} bytes that the directory says`;
        throw new DecompressError("LENGTH_MISMATCH", reason, record.offset, record.number);
      }
      yield event.bytes;
    }
  } finally {
    decoder.close();
  }
}
