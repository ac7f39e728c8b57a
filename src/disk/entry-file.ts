// Writes an entry's file, on any thread.

import fs from "node:fs";
import type { Entry } from "../archive/entry.js";
import type { Work } from "../base/work.js";
import { setAttributes } from "../io/attributes.js";
import { writeAll } from "../io/descriptor.js";
import { systemPath } from "../io/paths.js";
import { sync } from "../io/sync.js";

/** Takes a piece of an entry's data, or the length of a hole. */
export type WritePiece = (piece: Uint8Array | number) => void;

/** Fails with `EEXIST` if anything has the name, so it never writes through a link. */
export function createFile(path: string, entry: Entry): number {
  return fs.openSync(systemPath(path), "wx", entry.permissions.bits);
}

/** Gives a new file its data and attributes, and closes it. After a failure, the caller must remove the file. */
export function* fillFile(fd: number, entry: Entry, syncs: boolean, copyData: (write: WritePiece) => Work): Work {
  const { mtimeNs, permissions } = entry;
  let position = 0;
  let hasHoles = false;
  try {
    yield* copyData((piece) => {
      if (typeof piece === "number") hasHoles = true;
      else writeAll(fd, piece, hasHoles ? position : null);
      position += typeof piece === "number" ? piece : piece.length;
    });
    if (hasHoles) fs.ftruncateSync(fd, position);
    // A file system without times or modes still gets the data.
    setAttributes(fd, {
      mode: permissions.areExact ? permissions.bits : undefined,
      times: mtimeNs === null ? undefined : { atimeNs: mtimeNs, mtimeNs },
    });
    if (syncs) sync(fd);
  } finally {
    // A network file system may report a full disk only now.
    fs.closeSync(fd);
  }
}
