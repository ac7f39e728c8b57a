// Writes and reads the file of an entry, on any thread.

import fs from "node:fs";
import type { Entry } from "../archive/entry.js";
import { NO_BYTES } from "../base/bytes.js";
import type { Work } from "../base/work.js";
import { sync, writeAll } from "../io/descriptor.js";
import { FileSource } from "../io/file-source.js";
import { statsAt } from "../io/identity.js";
import { linkTargetAt, systemPath } from "../io/paths.js";
import { type AttributeRules, giveAttributes, type Loss } from "./entry-attributes.js";

/** Takes a piece of an entry's data, or the length of a hole. */
export type WritePiece = (piece: Uint8Array | number) => void;
/** Gives all of an entry's data to `write`. */
export type CopyData = (write: WritePiece) => Work;

export interface FileRules extends AttributeRules {
  syncs: boolean;
}

/** Fails with `EEXIST` if anything has the name, so it never writes through a link. */
export function createFile(path: string, entry: Entry): number {
  return fs.openSync(systemPath(path), "wx", entry.permissions.bits);
}

/** Gives a new file its data and attributes, and closes it. After a failure, the caller must remove the file. */
export function* fillFile(fd: number, entry: Entry, rules: FileRules, copyData: CopyData): Work<Loss[]> {
  let position = 0;
  let hasHoles = false;
  try {
    yield* copyData((piece) => {
      if (typeof piece === "number") hasHoles = true;
      else writeAll(fd, piece, hasHoles ? position : null);
      position += typeof piece === "number" ? piece : piece.length;
    });
    if (hasHoles) fs.ftruncateSync(fd, position);
    const losses = giveAttributes(fd, entry, rules);
    if (rules.syncs) sync(fd);
    return losses;
  } finally {
    // A network file system may report a full disk only now.
    fs.closeSync(fd);
  }
}

/** The data of a file on disk. */
export function dataOfFile(path: string): CopyData {
  return function* (write) {
    for (const piece of piecesOf(path)) yield void write(piece);
  };
}

/** Whether two staged items are files with the same data, or links with the same target. */
export function haveSameContent(path: string, otherPath: string): boolean {
  const [stats, otherStats] = [statsAt(path), statsAt(otherPath)];
  if (stats?.size !== otherStats?.size || stats?.isFile() !== otherStats?.isFile()) return false;
  if (!stats?.isFile()) return linkTargetAt(path) === linkTargetAt(otherPath);
  const otherPieces = piecesOf(otherPath);
  try {
    for (const piece of piecesOf(path)) if (!piece.equals(otherPieces.next().value ?? NO_BYTES)) return false;
    return true;
  } finally {
    otherPieces.return();
  }
}

function* piecesOf(path: string): Generator<Buffer, void, void> {
  const fd = fs.openSync(systemPath(path), "r");
  try {
    yield* new FileSource(fd).pieces();
  } finally {
    fs.closeSync(fd);
  }
}
